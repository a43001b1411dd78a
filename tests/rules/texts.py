"""Parts of station files, and options."""

from tests.support.stations import EXAMPLES

GAS = {"methane": 0.925, "nitrogen": 0.015, "carbon_dioxide": 0.01, "ethane": 0.04, "propane": 0.01}
COMPOSITION = "gas.composition = { " + ", ".join(f"{name} = {part}" for name, part in GAS.items()) + " }\n"
ORIFICE = (
    'meter = { type = "orifice", taps = "flange", pipe_diameter = "200 mm", bore_diameter = "100 mm" }\n'
)
VOLUME = 'meter = { type = "volume" }\n'
TWO_WAY = (EXAMPLES / "two-way.toml").read_text()
STATE = ("--pressure", "50 bar", "--temperature", "15 degC")
ALL_TIME = ("--from", "2020-01-01", "--to", "2090-01-01", "--reason", "Test")


def station(run=ORIFICE + COMPOSITION, top="", celsius=15, pressure="101.325 kPa", burnt_at="25 degC"):
    base = f'pressure = "{pressure}", temperature = "{celsius} degC", combustion_temperature = "{burnt_at}"'
    return f'name = "S"\n{top}\nbase = {{ {base} }}\n[[run]]\nname = "A"\n{run}'


def log(headings, *rows):
    """The rows are an hour apart."""
    lines = [f"2026-01-01 {hour:02}:00,{row}" for hour, row in enumerate(rows)]
    return "\n".join([f"time,{headings}", *lines]) + "\n"

import numpy as np
import pytest

from flowcomp.declared.kinds import Kind
from flowcomp_host.errors import InputError
from flowcomp_host.report.tables import Tables
from flowcomp_host.station.load import load_station
from flowcomp_host.units import parse
from flowcomp_host.units.choices import WORDS
from flowcomp_host.units.wording import Wording
from tests.support.stations import EXAMPLES, STATION_FILES, configure

# NIST SP 811, appendix B.
CUBIC_FOOT, BTU, PSI, POUND = 0.028316846592, 1055.05585262, 6894.757293168, 0.45359237

NORMAL, STANDARD, US = ("101.325 kPa", "0 degC"), ("101.325 kPa", "15 degC"), ("14.73 psia", "60 degF")


def station(base, **keys):
    conditions = {"pressure": base[0], "temperature": base[1], "combustion_temperature": "25 degC"}
    return configure(base=conditions, atmospheric_pressure="100 kPa", **keys)


@pytest.mark.parametrize(
    ("base", "choice", "quantity", "one", "unit"),
    [
        (US, "us", "mass", POUND, "lbm"),
        (US, "us", "base_volume", 1000 * CUBIC_FOOT, "Mscf"),
        (US, "us", "actual_volume", 1000 * CUBIC_FOOT, "Macf"),
        (US, "us", "energy", 1e6 * BTU, "MMBtu"),
        (US, "us", "calorific_value", BTU / CUBIC_FOOT, "Btu/scf"),
        (US, "us", "pressure", PSI, "psia"),
        (US, "us", "temperature", 460.67 / 1.8, "°F"),
        (US, "us", "temperature_difference", 1 / 1.8, "°F"),
        (US, "us", "dp", 248.84, "inH₂O@60F"),
        (US, "us", "molar_mass", 1e-3, "lbm/lbmol"),
        (US, "us, psig", "pressure", 1e5 + PSI, "psig"),
        (US, "us MMscf /h", "base_volume_flow", 1e6 * CUBIC_FOOT / 3600, "MMscf/h"),
        (US, "si", "base_volume", 1, "m³(b)"),
        (("14.73 psia", "15 degC"), "si", "base_volume", 1, "m³(b)"),
        (("14.696 psia", "15 degC"), "Sm3", "base_volume", 1, "Sm³"),
        (STANDARD, "us", "base_volume_flow", 1000 * CUBIC_FOOT / 86400, "Mscf/d@15C"),
        (STANDARD, "si", "base_volume", 1, "Sm³"),
        (STANDARD, "si", "actual_volume", 1, "am³"),
        (STANDARD, "e3m3", "base_volume_flow", 1000 / 86400, "e3Sm³/d"),
        (NORMAL, "BAR,Nm³,kwh", "calorific_value", 3.6e6, "kWh/Nm³"),
        (NORMAL, "metric", "pressure", 1e5, "bar"),
        (NORMAL, "metric", "dp", 100, "mbar"),
        (NORMAL, "metric", "energy", 3.6e6, "kWh"),
        (NORMAL, "metric, MWh", "energy", 3.6e9, "MWh"),
        (NORMAL, "t", "mass_flow", 1000 / 3600, "t/h"),
    ],
)
def test_one_of_each_unit(base, choice, quantity, one, unit):
    shown = Wording(station(base), choice).display(quantity)
    assert (shown(one), shown.symbol) == (pytest.approx(1, rel=5e-7), unit)


@pytest.mark.parametrize("base", [NORMAL, STANDARD, US])
def test_every_choice_shows_every_kind_and_tells_base_from_actual_volume(base):
    config = station(base)
    for word in WORDS.keys() - {"Nm3", "Sm3"}:
        units = {kind: Wording(config, word).display(kind).unit for kind in Kind}
        assert units[Kind.VOLUME] in ("am3", "Macf")
        assert any(mark in units[Kind.BASE_VOLUME] for mark in ("Nm3", "Sm3", "(b)", "scf"))


@pytest.mark.parametrize(("base", "unit"), [(STANDARD, "Nm3"), (NORMAL, "Sm3"), (US, "Sm3")])
def test_a_unit_of_another_base_is_refused(base, unit):
    with pytest.raises(InputError, match=f"units: {unit} is a volume at .* but the station's base is"):
        station(base, units=unit)


def test_the_option_goes_over_the_choice_of_the_station():
    config = station(NORMAL, units="Bar,KWH")
    assert config["units"] == "bar, kWh"
    shown = [Wording(config, choice).display("pressure").unit for choice in (None, "MWh", "si")]
    assert shown == ["bar", "bar", "kPa"]


def test_the_base_pressure_is_never_shown_as_gauge():
    assert Wording(station(US), "us, psig").base() == "14.73 psia and 60 °F"


def test_flow_time_is_in_hours():
    table = Tables(Wording(station(US))).totals([{"name": "A", "flow_time_s": 5400}])
    assert (table.headings[-1], table.rows[0][-1]) == ("Flow time\nh", "1.50")


@pytest.mark.parametrize(
    ("choice", "said"),
    [
        ("furlong", '--units: "furlong" is not a choice'),
        ("", "not a choice"),
        ("Nm3", "0 °C"),
        ("barg", "atmos"),
    ],
)
def test_a_choice_that_cannot_be_shown_is_bad_input(cli, tmp_path, choice, said):
    lines = (EXAMPLES / "station.toml").read_text().splitlines()
    (tmp_path / "s.toml").write_text("\n".join(line for line in lines if "atmospheric" not in line))
    point = ("--pressure", "50 bar", "--temperature", "15 degC", "--dp", "200 mbar")
    outcome = cli("calc", tmp_path / "s.toml", *point, "--units", choice)
    assert outcome.status == 2
    assert said in outcome.err


@pytest.mark.parametrize(
    ("kind", "setting", "old", "shown"),
    [
        ("hold", "dp", 2e4, "200 mbar"),
        ("preset", "actual_volume", 12345678.125, "12345678.125 am³"),
        ("restarts", "", 1796101200, "2026-12-01 06:00:00"),
        ("change", "inputs.pressure.applied.2", 5e6, "50 bar"),
    ],
)
def test_the_values_of_events(kind, setting, old, shown):
    event = {"time": 0, "run": "A", "event": kind, "setting": setting, "old": old, "new": None}
    assert Tables(Wording(station(NORMAL), "metric")).events([event]).rows[0][-2:] == (shown, "")


@pytest.mark.parametrize(
    ("units", "kind", "typed"),
    [
        ("us", Kind.TEMPERATURE, "60 °F"),
        ("us", Kind.TEMPERATURE, "0 °F"),
        ("us", Kind.TEMPERATURE, "68.5 °F"),
        ("si", Kind.TEMPERATURE, "0 °C"),
        ("si", Kind.TEMPERATURE, "60 °F"),
        ("us", Kind.PRESSURE, "14.73 psia"),
        ("si", Kind.PRESSURE, "14.73 psia"),
        ("metric", Kind.PRESSURE, "1.01325 bar"),
        ("us", Kind.LENGTH, "3.068 in"),
        ("si", Kind.LENGTH, "50.8 mm"),
        ("si", Kind.LENGTH, "202.717 mm"),
        ("us", Kind.PER_VOLUME, "12.5 /ft³"),
    ],
)
def test_a_value_that_a_board_has_stored_reads_as_it_was_typed(units, kind, typed):
    stored = float(str(np.float32(parse(typed, kind))))
    assert Wording(configure(units=units)).typed(kind, stored) == typed


def test_a_meter_a_method_and_a_gas_in_the_trades_words():
    config = load_station(EXAMPLES / "aga3.toml")
    wording, (run,) = Wording(config), config["runs"]
    assert wording.meter(run["meter"]) == (
        "Orifice 2 in, in a 4.026 in tube. Flange taps, downstream pressure. AGA 3 (1992)."
    )
    assert wording.method(run) == "AGA 8 Detail, without a Joule-Thomson correction"
    assert wording.gas(run["gas"]).startswith("Mol %: methane 90.6724, ethane 4.5279, nitrogen 3.1284")
    assert wording.setting("meter.pipe_expansion", run["meter"]["pipe_expansion"]) == "11.16 ppm/K"


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_no_example_is_described_by_the_names_of_its_keys(path):
    config = load_station(path, with_models=False)
    wording = Wording(config)
    for run in config["runs"]:
        text = f"{wording.meter(run['meter'])} {wording.method(run)} {wording.gas(run['gas'])}"
        assert "_" not in text

"""Columns that are known by their cells, or by a heading in another language."""

import pytest

from tests.support.logs import HEADINGS, METER, START_UNIX, mass_flow, stamp, steady
from tests.support.stations import EXAMPLES

READINGS = HEADINGS.partition(",")[2]
FIXED = ("--fixed", "pressure=1.04 bar", "--fixed", "temperature=12 degC")


@pytest.fixture
def meter(replay, saved):
    station = saved(METER, "meter.toml")
    return lambda log, *options: replay(log, *FIXED, *options, station=station)


def volume(outcome):
    return pytest.approx(outcome.json()["runs"][0]["actual_volume_m3"], rel=2e-6)


TIMES = {
    "unknown heading": ("CreateDate", stamp(0), stamp(60)),
    "beside the day of the export": ("Exported,Moment", f"2025-02-01,{stamp(0)}", f"2025-02-01,{stamp(60)}"),
    "date and clock": ("Dag,Klok", "15.01.2025,06:00", "15.01.2025,07:00"),
    "clock beside a date": ("Date,Clock", "15.01.2025,06:00", "15.01.2025,07:00"),
    "unix": ("moment", START_UNIX, START_UNIX + 1800, START_UNIX + 3600),
    "start and end": ("A,B", f"{stamp(0)},{stamp(30)}", f"{stamp(30)},{stamp(60)}"),
    "Dutch": ("Tijdstip", "wo 15 januari 2025 06:00", "wo 15 januari 2025 07.00 uur"),
    "French": ("Horodatage", "mer. 15 janv. 2025 06h00", "mercredi 15 janvier 2025 à 07:00"),
    "German": ("Datum,Uhrzeit", "15. Jänner 2025,06:00", "15. Jan. 2025,07:00"),
    "Spanish": ("Fecha y hora", "15 de enero de 2025 06:00", "15-ene-2025 7:00 a. m."),
    "from and to": (
        "Van (datum),Van (tijdstip),Tot (datum),Tot (tijdstip)",
        "15-01-2025,6:00,15-01-2025,7:00",
    ),
}


@pytest.mark.parametrize("form", TIMES)
def test_the_times_are_found(replay, form):
    headings, *times = TIMES[form]
    result = replay(steady(times, f"{headings},{READINGS}")).json()
    assert (result["start"], result["end"]) == (START_UNIX, START_UNIX + 3600)


def test_it_says_which_column_it_took_and_takes_none_of_two(replay):
    assert '"Made" is taken as the time' in replay(steady([stamp(0), stamp(1)], f"Made,{READINGS}")).err
    two = steady([f"{stamp(at)},{stamp(at + 7)}" for at in range(3)], f"Made,Sent,{READINGS}")
    assert "no column is time" in replay(two).err


@pytest.mark.parametrize(
    ("headings", "kpa"),
    [
        ("Druk [kPa],Temperatuur [°C],Verschildruk [kPa]", 5000),
        ("Pression (K Pa),Température (°C),Pression différentielle (kPa)", 5000),
        ("Überdruck [kPa],Temperatur [°C],Wirkdruck [kPa]", 5101.325),
        ("Relativdruck [kPa],Temperatur [°C],Wirkdruck [kPa]", 5101.325),
        ("Presión relativa [kPa],Temperatura [°C],dp [kPa]", 5101.325),
        ("Pression effective [kPa],Température [°C],dp [kPa]", 5101.325),
        ("Druck [kPa ü],Temperatur [°C],Differenzdruck [kPa]", 5101.325),
        ("Presión manométrica [kPa],Temperatura [°C],Presion diferencial [kPa]", 5101.325),
    ],
)
def test_headings_in_other_languages(replay, headings, kpa):
    (run,) = replay(steady([stamp(0), stamp(1)], f"time,{headings}")).json()["runs"]
    assert run["mass_kg"] == pytest.approx(60 * mass_flow(kpa, 15, 20), rel=2e-5)


def test_a_translated_heading_yields_to_an_english_one(meter):
    log = f"time,Von,flow [m3/u],Zählerstand [m3]\n{stamp(0)},{stamp(5)},7,1\n{stamp(60)},{stamp(65)},7,2\n"
    assert volume(meter(log)) == 7


def test_a_midnight_shows_which_is_the_day(replay):
    for night, start in (("10-01-2022 23:00", 1641852000), ("01-10-2022 23:00", 1641852000)):
        outcome = replay(steady([night, night.replace("10", "11").replace("23:", "00:")]))
        assert outcome.json()["start"] == start
        assert "first, since the rows then go on at midnight" in outcome.err


def with_units(*units, heading="Unit", values=(0.42, 0.55, 0.61)):
    rows = (
        f"{stamp(60 * at)};{stamp(60 * at + 60)};{value * (11.2 if 'Wh' in unit else 1):.4f};{unit}\n"
        for at, value in enumerate(values)
        for unit in units
    )
    return f"Start;End;Quantity;{heading}\n" + "".join(rows)


@pytest.mark.parametrize("heading", ["Unit", "Eenheid", "X"])
@pytest.mark.parametrize("options", [(), ("--unit", "volume=m3"), ("--where", "4=m³")])
def test_a_column_of_units_keeps_energy_out_of_the_volume(meter, heading, options):
    outcome = meter(with_units("kWh", "m³", heading=heading), "--column", "volume=Quantity", *options)
    assert volume(outcome) == 1.58


@pytest.mark.parametrize(
    ("units", "options", "message"),
    [
        (("kWh", "m³"), ("--where", "Unit=kWh", "--unit", "volume=m3"), 'is in "kWh", which is no unit of'),
        (("Nm³",), ("--unit", "volume=m3"), 'is in "Nm³"'),
        (("kWh", "kuub"), ("--unit", "volume=m3"), 'is in "kWh", "kuub"'),
        (("m3", "kWh", "EUR"), ("--unit", "volume=m3"), 'the units "m3", "EUR"'),
        (("m3", "CCF"), (), 'the units "m3", "CCF"'),
    ],
)
def test_rows_of_another_quantity_are_refused(meter, units, options, message):
    outcome = meter(with_units(*units), "--column", "volume=Quantity", *options)
    assert outcome.status == 2 and message in outcome.err


def test_a_heading_of_another_quantity_gets_no_hint_to_call_it_a_volume(meter):
    log = f"Start,End,Actual Volume [kWh]\n{stamp(0)},{stamp(60)},11\n"
    assert "--unit" not in meter(log).err
    assert "which is another quantity" in meter(log, "--unit", "volume=m3").json()["log"]["warnings"][0]


def test_an_operators_estimate_is_gas(meter):
    rows = (f"{stamp(60 * at)},2,{word}" for at, word in enumerate(["Gevalideerd", "Geschat", "Uitgelezen"]))
    log = "\n".join(["Start,Actual Volume [m3],Status", *rows])
    assert volume(outcome := meter(log)) == 6 and '"Geschat" are metered' in outcome.err
    assert volume(meter(log, "--good", "Gevalideerd")) == 2


@pytest.mark.parametrize(
    ("offset", "day", "suspected"),
    [
        ("+08:00", "2024-10-20", 0),
        ("+01:00", "2024-10-27", 0),
        ("+01:00", "2024-03-31", 1),
        ("+10:00", "2024-10-06", 1),
    ],
)
def test_a_missing_row_is_a_clock_change_only_where_clocks_went_forward(
    replay, edited, offset, day, suspected
):
    log = steady(f"{day} {hour:02}:00" for hour in (0, 1, 3, 4, 5))
    result = replay(log, station=edited(('"+01:00"', f'"{offset}"'))).json()
    assert result["runs"][0]["flow_time_s"] == 3600 * (5 - 2 * suspected)
    assert result["log"]["suspected_clock_changes"]["count"] == suspected


SGERG = """name = "S"
base = {{ pressure = "101.325 kPa", temperature = "0 degC", combustion_temperature = "25 degC" }}
[[run]]
name = "A"
meter.type = "volume"
method.properties = "sgerg"
gas = {{ calorific_value = "{} kWh/m3", relative_density = {}, carbon_dioxide = "{} %" }}
"""


def test_a_gas_without_an_analysis_follows_its_columns(replay, saved):
    def run(gas, headings="", cells=""):
        log = f"time,P [bar],T [degC],flow [m3/h]{headings}\n{stamp(0)},50,5,100{cells}\n{stamp(60)},,,\n"
        return replay(log, station=saved(SGERG.format(*gas), "s.toml")).json()

    right = run((11.6, 0.64, 1.5))["runs"][0]
    found = run((11.1, 0.58, 0.5), ",Brennwert [kWh/Nm³],Relative density,CO2 [mol %]", ",11.6,0.64,1.5")
    for key in ("energy_mj", "mass_kg", "base_volume_m3"):
        assert found["runs"][0][key] == pytest.approx(right[key], rel=1e-6)
    assert "heating value" in run((11.1, 0.58, 0.5), ",Hs", ",11.6")["log"]["warnings"][0]
    assert run((11.1, 0.58, 0.5), ",Hs [kWh/m3]", ",0")["log"]["bad_analyses"]["lines"] == [2]


def test_a_calorific_value_beside_an_analysis_is_pointed_out(replay):
    log = f"time,P [bar],T [degC],flow [m3/h],PCS\n{stamp(0)},5,5,100,11.2\n{stamp(60)},,,\n"
    assert "looks like the gas's heating value" in replay(log, station=EXAMPLES / "turbine.toml").err


def test_a_counter_between_from_and_to_is_read_at_the_end_that_is_said(meter):
    def log(heading):
        days = ((1, 1000), (2, 5000), (3, 5500), (4, 9500))
        rows = (f"2026-01-0{day} 00:00,2026-01-0{day} 23:59:59,{index}" for day, index in days)
        return "\n".join([f"From,To,{heading} [m3]", *rows])

    def daily(outcome):
        return [round(day["actual_volume_m3"]) for day in outcome.json()["runs"][0]["daily"]]

    assert daily(meter(log("Meter Reading"), "--stamp", "end")) == [0, 4000, 500, 4000]
    assert daily(meter(log("Index de fin"))) == [0, 4000, 500, 4000]
    unsaid = meter(log("Meter Reading"))
    assert daily(unsaid) == [4000, 500, 4000, 0] and "booked a period early" in unsaid.err


def test_a_long_running_total_is_never_summed_as_volumes(meter):
    rows = (f"{stamp(60 * at)},{5000 + at * at}" for at in range(60))
    refused = meter("\n".join(["Start,Actual Volume [m3]", *rows]))
    assert refused.status == 2 and "running total" in refused.err


def test_each_notice_of_rows_that_are_left_out_has_their_time_or_gas(meter):
    rows = [(0, 2, "Good"), (1, 3, "Bad"), (2, 7, "Good"), (2, 4, "Good"), (5, 1, "Good"), (6, 1, "Good")]
    log = "\n".join(["Start,Actual Volume [m3],Quality", *(f"{stamp(60 * h)},{v},{q}" for h, v, q in rows)])
    told = meter(log, "--keep-last").err
    for words in ("from line 6, with 2 h: not", "with 1 h and 3 am³ at the meter", "from line 5, with 7 am³"):
        assert words in told


def test_a_flow_that_cannot_be_true_is_never_metered_in_silence(meter):
    rows = (f"{stamp(60 * at)},{186420 if at == 5 else 20 + at}" for at in range(12))
    told = meter("\n".join(["time,flow [m3/h]", *rows])).err
    assert "warning" in told and "from line 7, with 1 h and 186420 am³" in told

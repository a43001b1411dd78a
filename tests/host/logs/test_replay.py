"""What a log's rows mean: holding, gaps, bad cells, clock changes, runs and counters."""

import pytest

from flowcomp_host.station.load import load_station
from tests.support.logs import HEADINGS, START_UNIX, STATION, mass_flow, stamp, steady
from tests.support.stations import EXAMPLES, reference_of

TURBINE = EXAMPLES / "turbine.toml"


def minutes(*times):
    return steady(map(stamp, times))


def flow_time(result):
    return result["runs"][0]["flow_time_s"]


def test_the_example_day_agrees_with_the_reference(cli):
    config = load_station(STATION)
    reference = reference_of(config)
    rows = [map(float, line.split(",")[1:]) for line in (EXAMPLES / "day.csv").read_text().splitlines()[2:-1]]
    rates = [
        reference.rates({"pressure": 1e3 * p, "temperature": t + 273.15, "dp": 1e3 * dp}) for p, t, dp in rows
    ]
    mass, volume, energy = (60 * sum(column) for column in zip(*rates, strict=True))

    (run,) = cli("replay", STATION, EXAMPLES / "day.csv", "--json").json()["runs"]
    totals = (run["mass_kg"], run["base_volume_m3"], run["energy_mj"])
    assert totals == pytest.approx((mass, volume, energy / 1e6), rel=2e-5)
    assert (run["name"], run["flow_time_s"], len(run["hourly"]), len(run["daily"])) == ("A", 86400, 24, 1)
    assert sum(hour["mass_kg"] for hour in run["hourly"]) == pytest.approx(run["mass_kg"], rel=1e-7)


@pytest.mark.parametrize("span", [1, 60, 1440])
def test_a_row_holds_until_the_next_and_the_last_only_ends_the_log(replay, span):
    result = replay(minutes(0) + f"{stamp(span)},,,").json()
    assert result["runs"][0]["mass_kg"] == pytest.approx(60 * span * mass_flow(5000, 15, 20), rel=2e-5)
    assert result["log"]["bad_cells"]["count"] == result["log"]["gaps"]["count"] == 0


def test_a_row_is_shared_between_hours_and_contract_days(replay):
    (run,) = replay(minutes(-20, 70)).json()["runs"]
    assert [hour["flow_time_s"] for hour in run["hourly"]] == [1200, 3600, 600]
    assert [(day["end"] - START_UNIX, day["flow_time_s"]) for day in run["daily"]] == [
        (0, 1200),
        (4200, 4200),
    ]


def test_a_gap_is_reported_and_not_metered(replay):
    log = minutes(0, 1, 2, 32, 33, 36)
    outcome = replay(log)
    result = outcome.json()
    assert result["log"]["gaps"] == {"count": 1, "time_s": 1800, "lines": [5]}
    assert result["log"]["long_steps"] == {"count": 1, "time_s": 180, "lines": [7]}
    assert (flow_time(result), result["runs"][0]["hourly"][0]["fault_time_s"]) == (360, 1800)
    assert "gaps: 1" in outcome.err
    assert flow_time(replay(log, "--max-gap", "30 min").json()) == 2160
    assert flow_time(replay(log, "--max-gap", "90 s").json()) == 180


@pytest.mark.parametrize("cell", ["Bad", "", "#N/A", "NaN", "inf", "1e999", "-9999", "about 20", "777"])
def test_a_bad_cell_is_reported_and_not_metered(replay, cell):
    log = minutes(0, 1, 2, 3).replace(f"{stamp(1)},5000,15,20", f"{stamp(1)},5000,15,{cell}")
    result = replay(log, "--missing", "777").json()
    assert result["log"]["bad_cells"] == {"count": 1, "time_s": 60, "lines": [3]}
    assert flow_time(result) == 120


@pytest.mark.parametrize(("heading", "lost"), [("Quality", 60), ("DP quality", 60), ("Valve status", 0)])
def test_a_quality_column_speaks_for_the_row_or_for_the_column_it_names(replay, heading, lost):
    rows = [
        f"{stamp(at)},5000,15,20,{verdict}" for at, verdict in enumerate(["Good", "Uncertain", "", "Good"])
    ]
    assert flow_time(replay("\n".join([f"{HEADINGS},{heading}", *rows])).json()) == 180 - lost


def test_faults_and_limits_show_by_name_with_their_time(replay):
    cells = ["5000,15,20", "-5,15,20", "5000,15,0", "5000,15,0", "13000,15,20", ",,"]
    result = replay("\n".join([HEADINGS, *(f"{stamp(at)},{row}" for at, row in enumerate(cells))])).json()
    expected = {"pressure_invalid": 60, "low_flow": 120, "aga8_pressure_range": 60}
    assert expected.items() <= result["runs"][0]["status_time_s"].items()
    assert (result["alarms"][0]["alarm"], result["alarms"][0]["time"]) == (
        "status.pressure_invalid",
        START_UNIX + 60,
    )


def test_the_longer_of_two_steps_is_metered_and_reported(replay):
    result = replay(minutes(0, 1, 60)).json()
    assert (flow_time(result), result["log"]["long_steps"]["lines"]) == (3600, [4])


def test_an_identical_row_counts_once(replay):
    result = replay(minutes(0, 1, 1, 2)).json()
    assert (flow_time(result), result["log"]["repeated_times"]["count"]) == (120, 1)


def test_the_hour_that_repeats_in_autumn(replay):
    log = steady(f"2025-10-26 {time}" for time in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00"))
    assert "line 5" in replay(log).err and "--timezone" in replay(log).err
    result = replay(log, "--timezone", "Europe/Berlin").json()
    assert (flow_time(result), result["log"]["clock_changes"]["lines"]) == (9000, [5])


@pytest.mark.parametrize(
    "periods", ["06:00-07:00 07:00-08:00 08:00-09:00", "06:00-06:15 06:15-06:30 06:30-06:45"]
)
def test_the_end_of_a_period_is_no_offset_from_utc(replay, periods):
    found = replay(steady(f"2025-11-02 {each}" for each in periods.split()), "--stamp", "start")
    assert found.status and "keep only its start" in found.err, found.err


def test_a_clock_west_of_greenwich_may_go_back_more_than_once(replay):
    times = ["2025-11-02 00:00-05:00", "2025-11-02 01:00-05:00", "2025-11-02 02:00-06:00"]
    times += ["2025-11-02 04:00-05:00", "2025-11-02 04:00-06:00"]
    assert replay(steady(times), "--max-gap", "2 h").json()["log"]["clock_changes"]["count"] == 3


def test_the_hour_that_is_skipped_in_spring_is_never_metered(replay):
    log = steady(f"2025-03-30 {time}" for time in ("00:30", "01:00", "01:30", "03:00", "03:30"))
    result = replay(log).json()
    assert (flow_time(result), result["log"]["suspected_clock_changes"]["count"]) == (5400, 1)
    result = replay(log, "--timezone", "Europe/Berlin").json()
    assert (flow_time(result), result["log"]["clock_changes"]["count"]) == (7200, 1)
    assert "skipped by the clock change" in replay(log.replace("03:00", "02:00"), "--timezone", "CET").err


@pytest.fixture
def two_runs(saved):
    top, run = TURBINE.read_text().split("[[run]]")
    return saved("[[run]]".join([top, *(run.replace('"Turbine"', f'"{name}"') for name in "AB")]), "two.toml")


def volumes(outcome):
    return {run["name"]: round(run["actual_volume_m3"]) for run in outcome.json()["runs"]}


def test_plain_columns_feed_one_run_and_say_so(replay, two_runs):
    log = f"time,P [bar],T [degC],actual_flow [m3/h]\n{stamp(0)},5,15,100\n{stamp(60)},,,"
    first = replay(log, station=two_runs)
    assert volumes(first) == {"A": 100} and "run A only" in first.err
    assert volumes(replay(log, "--run", "B", station=two_runs)) == {"B": 100}


def test_runs_with_their_own_flow_may_share_the_rest(replay, two_runs):
    log = f"time,P [bar],T [degC],Run A flow [m3/h],FT2 [m3/h]\n{stamp(0)},5,15,100,200\n{stamp(60)},,,,"
    assert volumes(replay(log, station=two_runs)) == {"A": 100}
    assert volumes(replay(log, "--column", "B.actual_flow=FT2", station=two_runs)) == {"A": 100, "B": 200}


def counted(readings, unit="m3"):
    rows = (f"{stamp(6 * at)},5,15,{reading}" for at, reading in enumerate(readings))
    return "\n".join([f"time,P [bar],T [degC],Counter [{unit}]", *rows])


@pytest.mark.parametrize(("unit", "per_m3"), [("m3", 1), ("pulses", 450), ("acf", 0.3048**-3)])
def test_a_counter_gives_the_totals_of_its_flow(replay, unit, per_m3):
    config = load_station(TURBINE)
    inputs = {"pressure": 5e5, "temperature": 288.15, "actual_flow": 100 / 3600}
    expected = 720 * reference_of(config).rates(inputs).base_volume_flow
    log = counted([per_m3 * (87_654_321 + volume) for volume in (0, 10, 20)], unit)
    assert replay(log, station=TURBINE).json()["runs"][0]["base_volume_m3"] == pytest.approx(
        expected, rel=5e-6
    )


@pytest.mark.parametrize(
    ("readings", "metered", "faults"),
    [
        ((9980, 9990, 0, 10), 30, 0),  # a rollover
        ((9480, 9490, 0, 10), 20, 1),  # a reset from near the top
        ((500, 510, 0, 10), 20, 1),  # a reset
        ((500, 510, 0, 0, 540, 550), 50, 2),  # a lost link
        ((9980, 9990, 0, 9995), 15, 2),  # a lost link near the top
        ((500, 510, 3000, 530, 540), 40, 2),  # a spike
        ((500, 510, 520, 900_000, 900_010), 30, 1),  # another meter
        ((500, 510, "Bad", 0, 540, 550), 50, 2),
        ((500, 510, "Bad", 530, 540), 40, 0),
    ],
)
def test_a_broken_counter_invents_no_volume(replay, readings, metered, faults):
    result = replay(counted(readings), "--rollover", "10000", station=TURBINE).json()
    assert result["runs"][0]["actual_volume_m3"] == pytest.approx(metered, rel=0.005)  # the meter's curve
    assert result["log"]["counter_faults"]["count"] == faults


def test_tables_and_page_report_the_flaws_and_keep_names_as_text(cli, saved, tmp_path):
    station = saved(STATION.read_text().replace('name = "A"', 'name = "<b>A"'), "station.toml")
    log, page = saved(minutes(0, 1, 2, 32, 33).replace(",20\n", ",Bad\n", 1)), tmp_path / "day.html"
    outcome = cli("replay", station, log, "--units", "us", "--report", page)
    for text in (outcome.out, page.read_text("utf-8")):
        assert all(word in text for word in ("Gaps", "30 min", "Bad or empty cells", "Mscf", "MMBtu"))
    assert "<b>A" not in page.read_text("utf-8") and "<svg" in page.read_text("utf-8")


def test_the_report_cannot_replace_the_log(cli, saved):
    log = saved(minutes(0, 1))
    assert cli("replay", STATION, log, "--report", log).status == 2
    assert log.read_text() == minutes(0, 1)


@pytest.mark.parametrize(
    ("readings", "metered"),
    [
        ((500, 510, 520, 0, 519, 530, 540), 40),  # back just under the last good reading
        ((5000, 5010, 5020, 0, 4000, 4010, 4020), 40),  # back far under it
        ((5000, 5010, 5020, 4800, 4860, 5020, 5030, 5040), 40),  # back in stages
        ((5000, 5010, 5020, 4900, 0, 4950, 5020, 5030, 5040), 40),
        ((500, 510, 520, "Bad", 440, 520, 530, 540), 40),  # the fall is hidden
        ((500, 510, 520, 3000, 3000, 3000, 520, 530, 540), 40),  # high for a while
        ((0, 5000, 5010, 5020), 20),  # the log begins in a dropout
        ((500, 510, 520, 1020, 1030, 1040), 540),  # a real burst
    ],
)
def test_a_dropout_books_no_gas_wherever_the_counter_returns(replay, readings, metered):
    for options in ((), ("--max-flow", "6000 m3/h")):
        (run,) = replay(counted(readings), *options, station=TURBINE).json()["runs"]
        assert run["actual_volume_m3"] == pytest.approx(metered, rel=0.005)


def test_a_counter_with_a_scaled_unit_in_a_row_of_units(replay):
    log = counted((100, 101, 102)).replace(" [m3]\n", "\n,,,100 ft3\n")
    volume = replay(log, station=TURBINE).json()["runs"][0]["actual_volume_m3"]
    assert volume == pytest.approx(200 * 0.3048**3, rel=0.01)


def test_local_times_are_in_the_stations_zone(replay, saved):
    station = saved(
        STATION.read_text().replace('utc_offset = "+01:00"', 'time_zone = "Europe/Berlin"'), "s.toml"
    )
    log = steady(["2025-10-24 06:00", "2025-10-25 06:00", "2025-10-26 06:00"])
    (run,) = replay(log, "--stamp", "start", station=station).json()["runs"]
    assert [day["flow_time_s"] / 3600 for day in run["daily"]] == [24, 25, 24]


@pytest.mark.parametrize("order", [1, -1])
def test_a_word_in_another_row_than_its_heading_gets_a_warning(cli, saved, order):
    headings = [",,Gauge,", "time,dp [kPa],pressure [bar],temperature [degC]"][::order]
    rows = [f"2025-01-13 0{hour}:00,20,49,10" for hour in (6, 7)]
    found = cli("replay", STATION, saved("\n".join(headings + rows)))
    assert '"Gauge" is not read, since it stands in another row than "pressure [bar]"' in found.err, found.err

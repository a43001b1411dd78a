"""A bare date is a gas day, by the contract hour of that time."""

from datetime import datetime, timedelta

import pytest

import flowcomp_host
from tests.rules.texts import COMPOSITION, VOLUME, station
from tests.rules.ways import Rule
from tests.support.logs import workbook
from tests.support.site import HOUR, unix

rule = Rule(beside="c99 station_file calc size uncertainty compare calibrate train chromatograph modbus")
BERLIN = station(VOLUME + COMPOSITION, 'contract_hour = 6\ntime_zone = "Europe/Berlin"')
FIXED = {"pressure": "1.04 bar", "temperature": "12 degC"}
OPTIONS = [word for name, value in FIXED.items() for word in ("--fixed", f"{name}={value}")]
DAYS = "date,Actual Volume [m3]\n2026-03-27,120\n2026-03-28,860\n2026-03-29,140\n"  # the second has 23 hours
STARTS = [
    unix(text) for text in ("2026-03-27T06:00+01:00", "2026-03-28T06:00+01:00", "2026-03-29T06:00+02:00")
]


def days_of(result):
    return [(day["start"], round(day["actual_volume_m3"], 2)) for day in result["runs"][0]["daily"]]


@rule.through("replay")
def a_column_of_dates(cli, written):
    for rows in (DAYS, DAYS.replace("2026-03-", "202603")):
        found = cli(
            "replay", written(BERLIN), written(rows, "log.csv"), *OPTIONS, "--stamp", "start", "--json"
        )
        assert days_of(found.json()) == list(zip(STARTS, (120, 860, 140), strict=True))


@rule.through("replay")
def midnight_among_hours_is_a_time(cli, written):
    rows = "time,actual_flow [m3/h]\n2026-01-05,10\n2026-01-05 01:00,10\n"
    found = cli("replay", written(BERLIN), written(rows, "log.csv"), *OPTIONS, "--json").json()
    assert (found["start"], found["end"]) == (unix("2026-01-05T00:00+01:00"), unix("2026-01-05T01:00+01:00"))


@rule.through("replay")
def the_last_day_and_a_span_of_days(cli, written):
    for rows, hours in (
        ("date,flow [m3/h]\n2026-10-23,1\n2026-10-24,1\n", 24 + 25),
        ("From,To,flow [m3/h]\n2026-10-01,2026-10-31,1\n", 31 * 24 + 1),
        ("From,To,flow [m3/h]\n2026-10-01,2026-11-01,1\n", 31 * 24 + 1),
        ("From,To,flow [m3/h]\n2026-10-24,2026-10-24,1\n2026-10-25,2026-10-25,1\n", 25 + 24),
    ):
        found = cli(
            "replay", written(BERLIN), written(rows, "log.csv"), *OPTIONS, "--stamp", "start", "--json"
        )
        assert found.json()["runs"][0]["flow_time_s"] == hours * HOUR, rows


@rule.through("replay")
def into_a_folder(cli, written, tmp_path):
    cli(
        "replay",
        written(BERLIN),
        written(DAYS, "log.csv"),
        *OPTIONS,
        "--stamp",
        "start",
        "-o",
        tmp_path / "f",
    )
    found = cli("statement", tmp_path / "f", "--days", "27-29", "--json")
    assert days_of(found.json()) == list(zip(STARTS, (120, 860, 140), strict=True))


@rule.through("python")
def a_replay(written):
    berlin = flowcomp_host.load_station(written(BERLIN))
    found = flowcomp_host.replay(berlin, written(DAYS, "log.csv"), fixed=FIXED, stamp="start")
    assert [start for start, _ in days_of(found)] == STARTS


@rule.through("set")
def the_clock(cli, served):
    site = served(BERLIN)
    cli("set", site.address, "--time", "2026-03-29", "--yes")
    assert site.computer.clock.now() == pytest.approx(STARTS[2], abs=10)


def with_a_later_contract_hour(site):
    """Gas days began at 06:00 on 1 and 2 December, and begin at midnight now."""
    site.meter(54 * HOUR)
    site.change({("contract_hour",): 0})
    site.collect()
    return site.folder


@rule.through("recalculate")
def a_span(cli, collected):
    span = ("--from", "2026-12-01", "--to", "2026-12-01", "--error", "actual_flow=+10 %", "--reason", "Test")
    (run,) = cli("recalculate", with_a_later_contract_hour(collected(BERLIN)), *span, "--json").json()["runs"]
    assert (run["start"], run["end"]) == (unix("2026-12-01T06:00+01:00"), unix("2026-12-02T06:00+01:00"))


@rule.through("recalculate")
def an_estimate(cli, collected):
    site = collected(BERLIN)
    site.meter(22 * HOUR)
    site.restart(4 * HOUR)
    span = ("--from", "2026-12-01", "--to", "2026-12-01", "--estimate", "neighbours", "--reason", "Test")
    (run,) = cli("recalculate", with_a_later_contract_hour(site), *span, "--json").json()["runs"]
    assert (run["start"], run["end"]) == (unix("2026-12-02T04:00+01:00"), unix("2026-12-02T06:00+01:00"))


@rule.through("statement")
def its_days(cli, collected):
    found = cli("statement", with_a_later_contract_hour(collected(BERLIN)), "--days", "1-1", "--json").json()
    assert days_of(found) == [(unix("2026-12-01T06:00+01:00"), 8640)]


@rule.through("replay")
def a_workbooks_midnight_beside_an_end_that_has_a_time(cli, written, tmp_path):
    starts = [datetime(2026, 1, day) for day in (5, 6, 7)]
    for seconds, hours in ((86399, 72), (43200, 36)):
        rows = [[start, start + timedelta(seconds=seconds), 1] for start in starts]
        (tmp_path / "log.xlsx").write_bytes(workbook(Log=[["From", "To", "flow [m3/h]"], *rows]))
        found = cli("replay", written(BERLIN), tmp_path / "log.xlsx", *OPTIONS, "--json").json()
        assert found["start"] == unix("2026-01-05T00:00+01:00")
        assert found["runs"][0]["flow_time_s"] == hours * HOUR


@rule.through("replay")
def the_last_days_of_months(cli, written):
    rows = written("Period end,Actual Volume [m3]\n2026-01-31,3100\n2026-02-28,5600\n", "log.csv")
    found = cli("replay", written(BERLIN), rows, *OPTIONS, "--json")
    days = days_of(found.json())
    assert days[0][0] == unix("2026-01-01T06:00+01:00") and "day before" not in found.err
    assert [volume for _, volume in days] == [100] * 31 + [200] * 28


@rule.through("replay")
def what_dates_are_taken_for_is_said(cli, written):
    found = cli("replay", written(BERLIN), written(DAYS, "log.csv"), *OPTIONS, "--stamp", "end", "--json")
    assert days_of(found.json())[1] == (STARTS[0], 860) and "the day before its date" in found.err
    options = (*OPTIONS, "--stamp", "start", "--timezone", "UTC")
    found = cli("replay", written(BERLIN), written(DAYS, "log.csv"), *options)
    assert "gas day, at 06:00 by the station's clock" in found.err


@rule.through("replay")
def a_daily_tag_among_hourly_ones(cli, written):
    rows = [f"2026-01-{5 + hour // 24:02} {hour % 24:02}:00,flow,10,m3/h" for hour in range(6, 55)]
    rows += [f"2026-01-0{day},pressure,{day - 4},bar" for day in (5, 6, 7)]
    path = written("\n".join(["time,tag,value,unit", *sorted(rows)]), "log.csv")
    (run,) = cli("replay", written(BERLIN), path, *OPTIONS[2:], "--json").json()["runs"]
    assert [day["pressure_pa"] for day in run["daily"]] == pytest.approx([1e5, 2e5])


@rule.through("statement")
def days_meet_where_the_contract_hour_changes(cli, collected):
    site = collected(BERLIN)
    site.meter(20 * HOUR)
    site.restart(54 * HOUR)  # two days without a record
    site.meter(2 * HOUR)
    site.change({("contract_hour",): 0})
    site.meter(40 * HOUR)
    site.collect()
    (run,) = cli("statement", site.folder, "--days", "1-5", "--json").json()["runs"]
    assert [(day["end"] - day["start"]) / HOUR for day in run["daily"]] == [24, 24, 24, 18, 24]
    assert [round(day["missing_time_s"] / HOUR) for day in run["daily"]] == [4, 24, 24, 2, 0]


@rule.through("replay")
def a_tag_with_one_date(cli, written):
    for midnight, hours in ((" 00:00", 24), ("", 18)):  # the second log writes every midnight as a date
        times = [f"2026-01-{5 + hour // 24:02} {hour % 24:02}:00" for hour in range(6, 55)]
        rows = [f"{each.replace(' 00:00', midnight)},dp,10,kPa" for each in times]
        path = written("\n".join(["time,tag,value,unit", *rows, "2026-01-06,Plate Size,120,mm"]), "log.csv")
        found = cli("replay", written(station(top="contract_hour = 6")), path, *OPTIONS, "--json").json()
        (change,) = (each for each in found["events"] if "bore" in str(each["setting"]))
        assert change["time"] - found["start"] == hours * HOUR


@rule.through("replay")
def dates_that_a_database_wrote_with_a_time(cli, written):
    for hour, clock in ((6, " 00:00:00"), (6, "T00:00:00Z"), (6, " 06:00"), (6, ""), (0, " 00:00")):
        rows = "date,flow [m3/h]\n" + "".join(f"2026-01-0{day}{clock},1\n" for day in (5, 6, 7))
        path = written(station(VOLUME + COMPOSITION, f"contract_hour = {hour}"))
        found = cli("replay", path, written(rows, "log.csv"), *OPTIONS, "--stamp", "start", "--json")
        assert found.status == 0, found.err
        assert ("taken as midnight" in found.err) == ("00:00:00" in clock), (clock, found.err)


@rule.through("replay")
def quarters(cli, written):
    for heading, dates in (("Period end", ("03-31", "06-30")), ("Period start", ("01-01", "04-01"))):
        rows = f"{heading},flow [m3/h]\n" + "".join(f"2026-{each},1\n" for each in dates)
        found = cli("replay", written(BERLIN), written(rows, "log.csv"), *OPTIONS, "--json").json()
        assert found["start"] == unix("2026-01-01T06:00+01:00"), heading
        assert found["end"] == unix("2026-07-01T06:00+02:00"), heading


@rule.through("set")
def a_point_between_hour_and_minute(cli, served):
    site = served(BERLIN)
    for typed in ("2026-12-20 14.45", "2026-12-20T14.45+01:00", "20.12.2026 14.45"):
        cli("set", site.address, "--time", typed, "--yes")
        assert site.computer.clock.now() == pytest.approx(unix("2026-12-20T14:45+01:00"), abs=10), typed


@rule.through("recalculate")
def a_span_that_begins_within_an_hour(cli, collected):
    site = collected(BERLIN)
    site.meter(4 * HOUR)
    site.collect()
    edit = ("--to", "2026-12-01", "--error", "actual_flow=+10 %", "--reason", "Test", "--dry-run", "--json")
    (run,) = cli("recalculate", site.folder, "--from", "2026-12-01 07.45", *edit).json()["runs"]
    assert run["start"] == unix("2026-12-01T08:00+01:00")
    for typed in ("2026-12-01+01:00", "2026-12-01T07,75"):
        assert "is not a time" in cli("recalculate", site.folder, "--from", typed, *edit).err, typed


@rule.through("replay")
def only_seconds_have_a_fraction(cli, written):
    for clock, seconds in ((".30", 1800), (".30.15", 1815), (":30.15", 1815), (":30:15.5", 1815.5)):
        rows = "time,flow [m3/h]\n" + "".join(f"2026-01-05 0{hour}{clock},1\n" for hour in (6, 7, 8))
        found = cli("replay", written(BERLIN), written(rows, "log.csv"), *OPTIONS, "--json").json()
        assert found["start"] == unix("2026-01-05T06:00+01:00") + seconds, clock


test_the_rule_holds = rule.test()

"""A bare date is a gas day, by the contract hour of that time."""

import pytest

import flowcomp_host
from tests.rules.texts import COMPOSITION, VOLUME, station
from tests.rules.ways import Rule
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


test_the_rule_holds = rule.test()

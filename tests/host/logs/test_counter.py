"""A counter in a log books what the board's would, across gaps, bad cells and late stamps."""

import random

import numpy as np
import pytest

from flowcomp_host.logs.arrays import new_rows, overlapping
from flowcomp_host.logs.counter import Counter
from flowcomp_host.logs.findings import no_findings
from tests.support.logs import stamp
from tests.support.stations import EXAMPLES

TURBINE = EXAMPLES / "turbine.toml"
HOURS = [0, 1, 2, 3, 15, 16, 17]


def log_of(rows):
    return "\n".join(["time,P [bar],T [degC],Counter [m3]", *(f"{stamp(60 * at)},{row}" for at, row in rows)])


@pytest.mark.parametrize("options", [(), ("--stamp", "end"), ("--stamp", "start")])
@pytest.mark.parametrize("by_tag", [False, True])
def test_the_gas_of_a_gap_is_booked_and_marked(replay, options, by_tag):
    log = log_of((at, f"5,15,{500 + 100 * at}") for at in HOURS)
    if by_tag:
        rows = [f"P [bar],{stamp(60 * at)},5\nT [degC],{stamp(60 * at)},15" for at in range(18)]
        rows += [f"Counter [m3],{stamp(60 * at)},{500 + 100 * at}" for at in HOURS]
        log = "\n".join(["tag,time,value", *rows])
    result = replay(log, *options, station=TURBINE).json()
    (run,) = result["runs"]
    assert run["actual_volume_m3"] == pytest.approx(1700, rel=0.005)  # the meter's curve
    assert run["fallback_base_volume_m3"] / run["base_volume_m3"] == pytest.approx(12 / 17)
    assert run["status_time_s"]["input_fallback"] == result["log"]["counter_gaps"]["time_s"] == 12 * 3600


def test_the_gas_of_an_empty_row_is_converted_at_the_last_good_conditions(replay):
    log = log_of(enumerate(["5,15,500", "5,15,600", ",,", "5,15,800", "5,15,900"]))
    (run,) = replay(log, station=TURBINE).json()["runs"]
    assert run["fallback_base_volume_m3"] / run["base_volume_m3"] == pytest.approx(2 / 4)
    assert (run["flow_time_s"], run["unconverted_volume_m3"]) == (4 * 3600, 0)


@pytest.mark.parametrize("options", [(), ("--max-flow", "150 m3/h")])
def test_a_late_stamp_loses_no_gas_and_makes_no_peak(replay, options):
    log = log_of((at, f"5,15,{500 + 100 * row}") for row, at in enumerate([0, 1, 2, 3.999, 4, 5]))
    (run,) = replay(log, *options, station=TURBINE).json()["runs"]
    volumes = [hour["actual_volume_m3"] for hour in run["hourly"]]
    assert volumes == pytest.approx([100] * 5, rel=0.005)


def test_a_jump_is_told_with_its_two_readings(replay):
    log = log_of(enumerate(f"5,15,{count}" for count in (500, 600, 700, 12_345_678.5, 12_345_778.5)))
    assert 'line 5: "Counter [m3]" went from 700 to 12345678.5' in replay(log, station=TURBINE).err


def messy_counter(chance):
    rows, index, time = new_rows(300, 1), 9000, 0
    for at in range(len(rows)):
        time += chance.choice([60_000] * 30 + [1000, 3_600_000])
        index = (index + chance.choice([0, 0, 5, 10, 20] * 9 + [-3, 400, 3000])) % 10_000
        rows[at] = at + 2, time, 0, chance.choice([index] * 30 + [0, np.nan])
    return rows


@pytest.mark.parametrize("seed", range(12))
def test_the_short_cut_for_plain_rises_gives_what_the_state_machine_does(seed, monkeypatch):
    rows = messy_counter(random.Random(seed))

    def judged(size):
        blocks, findings = np.array_split(rows, size), no_findings()
        counter = Counter(blocks, 0, 10_000, [None, 0.5][seed % 2], 300_000, findings)
        flows = np.concatenate([counter.flows(each) for each in overlapping(blocks)])
        return flows.round(9).astype(str).tolist(), counter.bridged(rows["time"]).tolist(), findings

    quick = judged(1)
    assert judged(17) == quick
    monkeypatch.setattr(Counter, "_are_plain", lambda _, some: np.zeros(len(some.times) - 1, bool))
    assert judged(1) == quick


def test_a_gap_in_which_the_counter_may_have_gone_round_is_a_jump(replay):
    log = log_of((at, f"5,15,{(500 + 100 * at) % 10_000}") for at in [*range(9), *range(120, 129)])
    result = replay(log, "--rollover", "10000", station=TURBINE)
    assert '"Counter [m3]" went from 1300 to 2500' in result.err


def test_the_hours_that_a_lowered_index_swallows_are_not_taken_for_a_standstill(replay):
    log = log_of((at, f"5,15,{50_000 + 100 * at - 900 * (at > 11)}") for at in range(48))
    result = replay(log, station=TURBINE)
    assert '"Counter [m3]" went from 51100 to 50300' in result.err
    (run,) = result.json()["runs"]
    assert run["fault_time_s"] == 8 * 3600 and run["actual_volume_m3"] == pytest.approx(3800, rel=0.005)


@pytest.mark.parametrize("lowered", [500, 5000])
def test_a_lowered_index_that_passes_its_old_value_in_a_gap_is_no_false_reading(replay, lowered):
    hours = [*range(15), *range(75, 90)]
    log = log_of((at, f"5,15,{50_000 + 100 * at - lowered * (at > 11)}") for at in hours)
    result = replay(log, station=TURBINE)
    assert f'"Counter [m3]" went from 51100 to {51_200 - lowered}' in result.err
    assert result.json()["runs"][0]["fault_time_s"] >= 3600


def test_a_zero_before_a_gap_loses_no_gas(replay):
    log = log_of((at, f"5,15,{(5000 + 100 * at) * (at != 14)}") for at in [*range(15), *range(75, 90)])
    (run,) = replay(log, station=TURBINE).json()["runs"]
    assert run["actual_volume_m3"] == pytest.approx(8900, rel=0.005) and not run["fault_time_s"]

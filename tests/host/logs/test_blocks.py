"""Reading and metering by blocks gives exactly what one row at a time gives."""

import random
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from flowcomp import slots
from flowcomp.records.recorder import Recorder
from flowcomp.settings import replaced
from flowcomp.station import Station
from flowcomp_host.logs.arrays import read_numbers
from flowcomp_host.logs.times import choose_format
from flowcomp_host.reading.block import Block
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.numbers import read_number
from flowcomp_host.reading.plain import plain_block
from flowcomp_host.records.decode import read_alarms, read_records
from flowcomp_host.station.load import load_station
from host_sim.engines import NativeEngine
from host_sim.replay.memory_log import MemoryLog
from host_sim.replay.metering import Intervals, Replay
from tests.support.logs import HEADINGS, START, START_UNIX, stamp
from tests.support.stations import EXAMPLES

USUAL = {
    "pressure": 5e6,
    "temperature": 288,
    "dp": 2e4,
    "actual_flow": 0.1,
    "inlet_pressure": 6.5e6,
    "inlet_temperature": 300,
    "outlet_pressure": 1.8e6,
    "outlet_temperature": 277,
}
WILD = (np.nan, 0, -1, 1e-9, 1e3, 1e31)  # times the usual value


def with_alarms(config, signal):
    limits = {
        name: {"low": 0.97 * usual, "high": 1.02 * usual, "high_high": 1.04 * usual, "deadband": usual / 100}
        for name, usual in (("pressure", 5e6), (signal, USUAL[signal]))
    }
    run = Station(config, NativeEngine()).runs[0]
    run.inputs.update({name: USUAL[name] for name in run.inputs})
    run.calculate()
    limits["mass_flow"] = {"high": float(run.value(slots.MASS_FLOW))}
    config = replaced(config, [(("runs", 0, "alarms"), limits), (("utc_offset",), 20_700)])
    return replaced(config, [(("runs",), [config["runs"][0], config["runs"][0] | {"name": "other"}])])


def wandering(chance, usual, count):
    """It crosses the limits slowly, chatters at them, lands on them exactly, and fails now and then."""
    factor = 1 + 0.05 * np.sin(np.cumsum(chance.uniform(0, 0.02, count))) + chance.normal(0, 0.002, count)
    factor = np.where(np.arange(count) % 500 < 100, factor.round(2), factor)
    for start in chance.integers(0, count, 12):
        factor[start : start + chance.integers(1, 30)] = chance.choice(WILD)
    return usual * factor


def outcome(recorder):
    for book in recorder.books:
        recorder.close(book, True)
    books = [(book.counts, read_records(book.hourly), read_records(book.daily)) for book in recorder.books]
    return books, read_alarms(recorder), recorder.time_ms


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("example", ["station", "turbine", "throttle"])
def test_totals_records_and_alarms_are_those_of_a_cycle_for_each_row(example, seed):
    config, chance, count = load_station(EXAMPLES / f"{example}.toml"), np.random.default_rng(seed), 2500
    config = with_alarms(config, "dp" if "dp" in config["runs"][0]["inputs"] else "actual_flow")
    start_ms = 1000 * START_UNIX + seed * 777
    by_row, by_block = (
        Recorder(Station(config, NativeEngine()), start_ms, MemoryLog),
        Replay(config, start_ms),
    )
    steps = chance.choice(
        [1000, 10_000, 60_000, 1 + 6 * seed, 9_000_000], count, p=[0.4, 0.4, 0.19, 0.008, 0.002]
    )
    steps = steps if seed else np.full(count, 12_000)  # which end on the hour
    gaps = chance.random(count) < 0.002
    inputs = [{name: wandering(chance, USUAL[name], count) for name in run.inputs} for run in by_block.runs]

    for row in range(count):
        for run, values in zip(by_row.station.runs, inputs, strict=True):
            run.inputs.update(
                {name: np.nan if gaps[row] else each.item(row) for name, each in values.items()}
            )
        by_row.cycle(steps.item(row))
    cuts = [0, 1, 9, *sorted(chance.choice(range(10, count), 4, replace=False)), count]
    for begin, end in pairwise(cuts):
        by_block.meter(Intervals(steps, gaps, inputs).part(begin, end))

    expected = outcome(by_row)
    assert outcome(by_block.recorder) == expected
    assert any(alarm["chattering"] for alarm in expected[1]) and len(expected[0][0][1]) > 5


@pytest.mark.parametrize("style", ["point", "comma"])
def test_numbers_read_alike_by_columns_and_one_by_one(style):
    chance = random.Random(3)
    for _ in range(300):
        letters = chance.choice(["0123456789" * 2 + "+-eE.,", "0123456789" * 2 + ".,", "15_ naif.-٣"])
        texts = [
            "".join(chance.choices(letters, k=chance.choice([0, 1, 3, 5, 15, 16, 18]))) for _ in range(20)
        ]
        expected = [read_number(text.strip(), style) for text in texts]
        for block in (Block(range(20), [texts]), plain_block(";x\n".join(texts) + ";x", ";", 1)):
            np.testing.assert_array_equal(read_numbers(block, 0, style), expected)


@pytest.mark.parametrize(
    "pattern",
    ["%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S.%f+05:30", "%d.%m.%Y %H:%M", "%d-%b-%y %I:%M:%S %p", "%s"],
)
def test_a_step_between_two_times_is_that_of_the_parser_or_unknown(pattern):
    chance, time, texts = random.Random(5), START, []
    for _ in range(3000):
        time += timedelta(milliseconds=chance.choice([1, 250, 1000, 1000, 7000, 60_000, -1000, 3_600_000]))
        text, at = time.strftime(pattern), chance.randrange(200)
        texts.append(
            text[:at] + chance.choice("079:. ") + text[at + 1 :] if texts and at < len(text) else text
        )
    found = choose_format(None, lambda: [(1, texts[0])], "", Hints(day_first=True))
    steps = found.steps(np.array(texts, np.bytes_))
    assert np.count_nonzero(steps) > 200
    for at in np.flatnonzero(steps):
        try:
            before = found.parse(texts[at - 1])
        except ValueError:
            continue  # the log is refused there
        true_step = (found.parse(texts[at]) - before) / timedelta(milliseconds=1)
        assert steps[at] == pytest.approx(true_step, abs=0.999), texts[at - 1 : at + 1]


def messy_rows(chance):
    minute, counter = 0, 500
    for _ in range(150):
        minute += chance.choice([0.25] * 20 + [0, 0.5, 9])
        counter += chance.randint(0, 2)
        cells = [5000 + chance.randint(0, 9), 15, chance.choice([counter] * 30 + [0])]
        yield stamp(minute), [chance.choice([cell] * 30 + ["", "Bad"]) for cell in cells]


@pytest.mark.parametrize("options", [(), ("--hold",), ("--stamp", "end"), ("--stamp", "start")])
@pytest.mark.parametrize("by_tag", [False, True])
def test_the_size_of_a_block_changes_nothing(replay, monkeypatch, by_tag, options):
    chance, names = random.Random(11), HEADINGS.replace("dp [kPa]", "counter [m3]").split(",")
    rows = ["tag,time,value" if by_tag else ",".join(names)]
    for time, cells in messy_rows(chance):
        tags = [f"{name},{time},{cell}" for name, cell in zip(names[1:], cells, strict=True)]
        rows += (
            chance.sample(tags, chance.choice([2, 3, 3])) if by_tag else [",".join(map(str, [time, *cells]))]
        )
        rows += [chance.choice(["", "# note", rows[0]])] * (chance.random() < 0.05)
    results = []
    for size in (1 << 20, 300, 1):
        monkeypatch.setattr("flowcomp_host.reading.separated.PART_SIZE", size)
        results.append(
            replay("\n".join(rows), "--keep-last", *options, station=EXAMPLES / "turbine.toml").json()
        )
    assert results[0] == results[1] == results[2]
    assert results[0]["runs"][0]["mass_kg"] and results[0]["log"]["counter_faults"]["count"]

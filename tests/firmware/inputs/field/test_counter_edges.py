"""What a counter hands to its run, reading by reading. The top of its range is 2,000 counts in a second."""

import math
import struct

import pytest

from flowcomp import faults, totals
from flowcomp.inputs.field.counter import Counter, count_of
from flowcomp.inputs.field.tally import COUNTING, RESTARTED, STRAYED
from flowcomp.records import record
from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.site import Site
from tests.support.stations import digital

START, KEY = 1_000_000, "0.inputs.actual_flow"


class Reader:
    """It stands in for the field port and for the cycle."""

    def __init__(self, start=START, **keys):
        inputs = mapped() | {"actual_flow": counter(**keys)}
        del inputs["dp"]
        self.site = Site(digital({"meter": ULTRASONIC, "inputs": inputs, "chromatograph": None}), exact=False)
        self.channels = self.site.computer.inputs.channels[0]
        self.counter, self.count = self.channels["actual_flow"], start
        self.channels["pressure"].value = self.channels["temperature"].value = 300.0
        self.gain(0)

    def gain(self, counts, after_ms=1000):
        self.site.board.time.sleep_ms(after_ms)
        self.count += counts
        self.counter.take_count(self.count)
        self.counter.advance(1000)
        return self.counter


@pytest.mark.parametrize(
    ("form", "data", "count"),
    [
        ("bcd32", bytes.fromhex("00123456"), 123_456),
        ("bcd32", bytes.fromhex("0012345a"), None),
        ("uint32", bytes.fromhex("fffffffe"), 2**32 - 2),
        ("float32", struct.pack(">f", 1.5), 1500),
        ("float32", struct.pack(">f", 0), 0),
        ("float32", struct.pack(">f", 2**24 + 2), 1000 * (2**24 + 2)),
        ("float32", struct.pack(">f", 2**50), 1000 * 2**50),
        ("float32", struct.pack(">f", 2**51), None),
        ("float32", struct.pack(">f", -1), None),
        ("float64", struct.pack(">d", 123_456_789_012.125), 123_456_789_012_125),
        ("float64", struct.pack(">d", math.nan), None),
    ],
)
def test_a_count_keeps_every_digit(form, data, count):
    assert count_of(form, data) == count


def test_the_signal_is_the_number_that_the_meter_shows_and_no_number_is_a_fault():
    whole, real = Reader().counter, Reader(format="float32", scale=1).counter
    whole.take(START.to_bytes(4))
    real.take(struct.pack(">f", 1000.5))
    assert (whole.signal, real.signal, real.age_ms) == (START, 1000.5, 0)
    for _ in range(5):
        real.take(struct.pack(">f", math.nan))
    assert real.fault == faults.NOT_A_NUMBER


@pytest.mark.parametrize(
    ("start", "keys", "most"), [(START, {}, 12_001), (1 << 32, {"format": "float32", "scale": 1}, 13_025)]
)
@pytest.mark.parametrize("more", [0, 1])
def test_it_may_gain_twice_its_range_with_two_seconds_of_slack_and_its_last_digit(start, keys, most, more):
    found = Reader(start, **keys).gain(most + more)
    assert (found.pulses, found.fault) == ((None, faults.COUNTER_RESET) if more else (most, 0))


def test_a_gain_is_never_faster_than_twice_the_range():
    found = Reader().gain(10_000)
    assert (found.span_ms, found.value) == (2500, pytest.approx(4))


def test_the_flow_stands_for_a_minute_without_a_gain():
    reader = Reader()
    assert (reader.counter.value, reader.gain(500).value) == (0, pytest.approx(0.5))
    assert (reader.gain(0, 60_000).value, reader.gain(0, 1).value) == (pytest.approx(0.5), 0)


def test_over_range_takes_two_gains_in_a_row_that_are_over_by_one_percent():
    reader = Reader()
    found = [reader.gain(counts).fault for counts in (2030, 2020, 2010, 2030, 2030, 0)]
    assert found == [0, 0, 0, 0, faults.OVER_RANGE, 0]


def test_the_gas_of_more_than_five_seconds_is_marked():
    reader = Reader()
    assert [reader.gain(100, after_ms).estimated for after_ms in (5000, 5001, 1000)] == [False, True, False]


def test_after_a_gap_it_waits_thirty_seconds_for_the_pressure_each_time():
    reader = Reader()
    reader.channels["pressure"].value = math.nan
    assert reader.gain(100).pulses == 100
    for _ in range(2):
        steps_ms = [10_000] + 30 * [1000]
        assert [reader.gain(100, each).pulses for each in steps_ms] == 30 * [None] + [3100]
        assert reader.counter.span_ms == 40_000
    reader.channels["pressure"].hold_ms = 1000
    assert reader.gain(100, 10_000).pulses == 100


def test_a_blank_reading_hands_over_nothing_and_a_return_is_marked():
    reader = Reader(2**32 - 500)
    assert reader.gain(500).pulses is None
    assert (reader.gain(200).pulses, reader.counter.estimated) == (700, False)
    reader = Reader()
    for counts in (START, 0, 0, 0, 100 - START):
        reader.gain(counts, 500)
    assert (reader.counter.pulses, reader.counter.estimated) == (100, True)


def test_the_readings_of_a_float_are_logged_with_three_decimals():
    reader = Reader(1_000_050, format="float32", scale=1)
    reader.gain(START)
    assert reader.site.events("counter") == [("A", "jump", "1000.050", "2000.050")]


def test_only_a_change_of_its_state_is_saved_at_once_and_after_twelve_only_every_15_minutes():
    reader = Reader()
    recorder = reader.site.computer.recorder

    def is_kept(counts, after_ms=10):
        for _ in range(2):  # the first reading after a jump is left out
            reader.gain(counts, after_ms)
        return KEY + ".2" in recorder.kept

    recorder.unsaved = False
    assert is_kept(1, 60_000) and not recorder.unsaved
    assert [is_kept(START) for _ in range(13)] == [True] * 12 + [False]
    assert [is_kept(0, 450_000) for _ in range(3)] == [False, False, True]


def resumed(kept, flags=0):
    """A new counter, for a run that has 500 pulses and was in doubt for 120 s and without power for 7 s."""
    reader = Reader()
    recorder = reader.site.computer.recorder
    recorder.kept.clear()
    recorder.kept |= kept | {"unpowered_ms": 7000}
    recorder.time_ms, recorder.flags, recorder.unsaved = 1_000_000, flags, False
    amounts = {"PULSES": 500, "FAULT_TIME": 100, "FALLBACK_TIME": 20, "FLOW_TIME": 300, "IDLE_TIME": 40}
    for name, amount in amounts.items():
        recorder.books[0].counts[getattr(totals, name)] = amount * totals.UNIT
    reader.counter = Counter(reader.counter.source, reader.site.computer.inputs)
    return reader, recorder


def wait(reader, elapsed_ms):
    reader.site.board.time.sleep_ms(elapsed_ms)
    reader.counter.advance(0)


def test_a_start_goes_on_from_what_was_kept_and_notes_it_again_each_minute():
    kept = (RESTARTED, 9000, 100_000, 4000, 50_000, {}, {"A": 3})
    reader, recorder = resumed({KEY + ".2": kept})
    for _ in range(2):
        wait(reader, 59_999)
        assert recorder.kept[KEY + ".2"] == kept
        wait(reader, 1)
        kept = (RESTARTED, 9000, kept[2] - 60_000, 4000, kept[4] - 60_000, {}, {"A": 3})
        assert (recorder.kept[KEY + ".2"], recorder.unsaved) == (kept, False)
    reader.count = 9500
    assert (reader.gain(100).pulses, reader.counter.span_ms) == (100, 27_000 + 120_000 + 1000)


@pytest.mark.parametrize(("shown", "booked"), [(9100, 300 + 100), (10, 300 + 10)])
def test_a_gain_that_was_not_booked_when_the_counter_fell_to_zero_outlasts_a_power_cut(shown, booked):
    """It fell from 9000, of which 300 were not yet among the run's 500 pulses."""
    reader, _ = resumed({KEY + ".2": (STRAYED, 0 - 800, 100_000, 9000 - 800, 50_000, {}, {})})
    reader.count = 0
    assert reader.gain(0).pulses is None
    assert reader.gain(shown).pulses == booked


@pytest.mark.parametrize(
    ("then", "flags", "span_ms"),
    [(560, 0, 100_000), (700, 0, 60_000), (560, record.CLOCK_UNTRUSTED, None)],
)
def test_what_the_first_layout_kept_is_taken_over_and_saved_anew(then, flags, span_ms):
    reader, recorder = resumed({KEY: (9000, then)}, flags)
    wait(reader, 0)
    unread_ms = 1 << 32 if flags else max(1000 * (1000 - 340 - then), 0)
    assert recorder.kept[KEY + ".2"] == (COUNTING, 9000, 127_000 - unread_ms, 0, 0, {}, {})
    assert KEY not in recorder.kept and recorder.unsaved
    reader.count = 9500
    if not flags:
        assert (reader.gain(100, 0).pulses, reader.counter.span_ms) == (100, span_ms)


def test_after_an_outage_of_unknown_length_the_gas_is_booked_at_half_the_range():
    reader = Reader(format="uint64")
    reader.counter._tally.wait(1 << 32)
    assert reader.gain(4000, 0).span_ms == 4001


def test_a_step_back_beyond_the_slack_is_logged_once_until_the_counter_rises():
    reader = Reader()
    for counts in (-8001, -1, -1, 8103, -9000):
        reader.gain(counts)
    assert [each[1:] for each in reader.site.events("counter")] == [
        ("back", "1000000", "991998"),
        ("back", "1000100", "991100"),
    ]


@pytest.mark.parametrize(("litres", "booked"), [(40, 40), (500, 100)])
def test_what_an_override_booked_in_a_gap_is_taken_from_its_gain(litres, booked):
    reader = Reader(2**32 - 50)
    computer = reader.site.computer
    computer.inputs.config["runs"][0]["overrides"] = {"actual_flow": 1.0}
    counts = computer.station.runs[0].totals.counts
    counts[totals.ACTUAL_VOLUME] += 10**6 * totals.UNIT
    for gain in (50, 0):  # it shows 0
        computer.recorder.unsaved = False
        reader.gain(gain)
        counts[totals.ACTUAL_VOLUME] += litres * totals.UNIT // 2000
    assert not computer.recorder.unsaved
    assert (reader.gain(50).booked, computer.recorder.unsaved) == ({0: booked}, True)
    assert reader.gain(50).booked is None

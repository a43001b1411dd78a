"""What every declared source must do, on every kind of input that it accepts."""

import math
import random

import pytest

from flowcomp import status, totals
from flowcomp.declared.sources import CHIPS
from flowcomp.faults import LOOP_LOW
from tests.support.rig import Rig
from tests.support.sources import INPUTS, station_with

WILD = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-30, 1e30, -1e30]


CASES = [(chip, name) for chip in CHIPS for name in INPUTS if station_with(chip, name)]
each_source = pytest.mark.parametrize(("chip", "name"), CASES)


def metering(chip, name, processor="RP2040"):
    rig = Rig(station_with(chip, name), chip=processor)
    rig.cycle(3, **{each: INPUTS[each][1] for each in rig.run.inputs})
    return rig


def test_no_source_is_left_out():
    assert {chip for chip, _ in CASES} == set(CHIPS)


@each_source
@pytest.mark.parametrize("processor", ["RP2040", "RP2350"])
def test_it_reads_its_value_and_never_waits(chip, name, processor):
    rig = metering(chip, name, processor)
    assert rig.run.inputs[name] == pytest.approx(INPUTS[name][1], rel=1e-3)
    assert not rig.faults and not rig.run.status
    channel = rig.inputs.channels[0][name]
    assert math.isfinite(channel.signal) and channel.unit
    for _ in range(1000):
        before = rig.board.time.us
        assert rig.inputs.poll() > 0
        assert rig.board.time.us == before
        rig.board.time.sleep_ms(1)


@each_source
def test_each_fault_is_named_takes_the_fallback_and_clears(chip, name):
    rig = metering(chip, name)
    for fault in rig.wiring.sensor(0, name).possible_faults:
        rig.wiring.fail(0, name, fault)
        read = rig.cycle(4)[name]
        if "fallback" in rig.run.config["inputs"][name]:
            assert rig.inputs.faults[0, name] >= LOOP_LOW and rig.faults[name], fault
            assert read == pytest.approx(INPUTS[name][3]) and rig.run.status & status.INPUT_FALLBACK
        else:  # a counter cannot tell a broken wire from no flow
            assert read == 0
        rig.wiring.fail(0, name, None)
        assert rig.cycle(7)[name] == pytest.approx(INPUTS[name][1], rel=1e-3), fault
        assert not rig.faults


@each_source
def test_a_wild_signal_is_read_truly_or_flagged(chip, name):
    rig, rng, usual = metering(chip, name), random.Random(1), INPUTS[name][1]
    counts = rig.inputs.channels[0][name].pulses is not None
    wild = [0.0, 1e-30, -1.0, math.nan] if counts else WILD  # no meter gives more pulses than can be counted
    for value in wild + [usual * 10 ** rng.uniform(-1, 1) for _ in range(12)]:
        before = rig.run.totals.value(totals.MASS)
        read = rig.cycle(4, **{name: value})[name]
        true = value if value > 0 or not counts else 0
        assert name in rig.faults or read == pytest.approx(true, rel=0.01, abs=0.01 * usual), value
        assert before <= rig.run.totals.value(totals.MASS) < math.inf
    assert rig.cycle(4, **{name: usual})[name] == pytest.approx(usual, rel=1e-3)

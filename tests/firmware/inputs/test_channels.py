from unittest import mock

import pytest

from flowcomp import status, totals
from flowcomp.faults import LOOP_LOW
from flowcomp.inputs import max31865
from flowcomp.inputs.channel import Channel
from tests.support.rig import Rig
from tests.support.stations import wired


@pytest.mark.parametrize(("failed", "saturated"), [("pressure", {"dp": 115e3}), ("dp", {"pressure": 17e6})])
def test_one_inputs_flag_does_not_hide_anothers_fallback(failed, saturated):
    rig = Rig(wired({failed: {"fallback": {"pressure": "40 bar", "dp": "20 kPa"}[failed]}}))
    rig.wiring.fail("A", failed, "open")
    rig.cycle(**saturated)
    assert rig.run.input_status == status.INPUT_FALLBACK | status.INPUT_RANGE
    assert rig.run.totals.value(totals.FALLBACK_MASS) == rig.run.totals.value(totals.MASS) > 0


def test_a_technicians_test_value_is_never_the_last_good_one():
    channel = Channel({"fallback": "last_good"}, "uA")
    channel.accept(5e6)
    channel.accept(5e6)
    channel.hold_ms, channel.held = 60_000, channel.value
    channel.accept(9e6)
    channel.accept(9e6)
    channel.fail(LOOP_LOW)
    assert channel.value == 5e6


@pytest.mark.parametrize("hertz", [50, 60])
def test_a_thermometers_chip_gets_its_wires_the_mains_and_a_select_line_that_starts_high(hertz):
    config = wired({"temperature": {"wires": 3}}, hardware={"mains_hertz": hertz})
    inputs = mock.Mock(config=config)
    source, pin = config["runs"][0]["inputs"]["temperature"], inputs.board.machine.Pin
    max31865.connect(source, inputs)
    pin.assert_called_once_with(source["pin"], pin.OUT, value=1)
    # The datasheet's configuration register: D4 for three wires, D1 to clear faults, D0 for 50 Hz.
    inputs.board.open_spi().write.assert_called_once_with(bytes([0x80, 0x12 | (hertz == 50)]))

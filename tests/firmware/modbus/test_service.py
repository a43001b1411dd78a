"""Holds, calibrations and presets, and writes that go wrong."""

import math
from unittest import mock

import pytest

from flowcomp import status, totals
from flowcomp_host.records.decode import read_records
from tests.support.modbus_master import (
    BEGIN,
    COMMIT,
    DONE,
    LOCKED,
    NOT_SAVED,
    REFUSED,
    ExceptionReply,
    Master,
)

TURBINE = {"meter": {"type": "volume", "k_factor": "100 1/m3"}}


@pytest.fixture
def master():
    return Master(exact=False).unlock()


def logged(master, kind):
    return [
        (each["setting"], each["old"], each["new"]) for each in master.event_log() if each["event"] == kind
    ]


def test_a_held_input_meters_on_its_last_value_and_stays_visible(master):
    held, flow = master.read("dp"), master.read("mass_flow")
    master.write("dp_hold", 60)
    master.board.wiring.set(0, dp=5e4)
    master.wait(30)
    assert (master.read("dp"), master.read("status")) == (held, status.INPUT_OVERRIDE)
    assert master.read("mass_flow") == pytest.approx(flow, rel=1e-6)
    assert master.read("dp_live") == pytest.approx(5e4, rel=1e-3)
    master.write("dp_hold", 40)
    master.wait(35)
    assert master.read("dp") == held
    master.wait(7)
    assert (master.read("dp"), master.read("dp_hold")) == (master.read("dp_live"), 0)
    assert logged(master, "hold") == [("dp", None, pytest.approx(held)), ("dp", pytest.approx(held), None)]
    held_s = master.computer.station.runs[0].totals.value(totals.FALLBACK_TIME)
    assert held_s == pytest.approx(30 + 40, abs=1)  # a hold ends with a cycle


@pytest.mark.parametrize("end", [lambda master: master.write("dp_hold", 0), Master.restart])
def test_a_hold_is_ended(master, end):
    master.write("dp_hold", 600)
    master.board.wiring.set(0, dp=5e4)
    end(master)
    master.wait(3)
    assert (master.read("dp"), master.read("status")) == (pytest.approx(5e4, rel=1e-3), 0)


def test_a_calibration_takes_effect_at_once_is_logged_as_entered_and_outlasts_a_restart(master):
    master.write("calibration_input", 2, 0, 100, 40_000, 40_300)
    assert master.outcome() == DONE
    master.restart()
    master.wait(3)
    read = master.read("dp_uncalibrated")
    assert master.read("dp") == pytest.approx((read - 100) * 40_000 / 40_200)
    assert logged(master, "change") == [
        ("inputs.dp.applied.1", None, 0),
        ("inputs.dp.applied.2", None, 40_000),
        ("inputs.dp.read.1", None, 100),
        ("inputs.dp.read.2", None, 40_300),
    ]
    master.unlock().write("calibration_input", 2, math.nan)
    assert master.outcome() == DONE
    assert "calibration" not in master.computer.config["runs"][0]["inputs"]["dp"]


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("calibration_input", [2], "pairs"),
        ("calibration_input", [2, 10], "pairs"),
        ("calibration_input", [2, math.nan, math.nan, 10, 10], "pairs"),
        ("calibration_input", [2, 10, 9000], "over 5 % of span"),
        ("calibration_input", [2, math.inf, math.inf], "over 5 % of span"),
        ("calibration_input", [3, 10, 10], "no measured input"),
        ("calibration_input", [math.nan, 10, 10], "no measured input"),
        ("dp_hold", [1e6], "at most"),
        ("dp_hold", [math.nan], "at most"),
        ("inlet_pressure_hold", [10], "no measured input"),
        ("actual_volume_preset", [0, 5, 0], "volume meter"),
        ("pressure_override", [650], "cannot be set"),
    ],
)
def test_what_cannot_be_meant_is_refused(master, name, values, reason):
    events = master.event_log()
    with pytest.raises(ExceptionReply, match="3"):
        master.write(name, *values)
    assert (master.outcome(), reason in master.read("reason"), master.event_log()) == (REFUSED, True, events)


def test_a_total_is_preset_between_two_records():
    master = Master(station=TURBINE).unlock()
    master.wait(97)
    master.write("actual_volume_preset", 0, 987_654_321, 123_000_000)
    assert master.outcome() == DONE
    master.restart()
    master.wait(40)
    master.close_records()
    first, second = read_records(master.computer.recorder.books[0].daily)
    assert first["actual_volume_m3"] == pytest.approx(25, abs=0.3)
    assert master.read("actual_volume") == pytest.approx(
        987_654_321.123 + second["actual_volume_m3"], abs=1e-6
    )
    ((total, old, new),) = logged(master, "preset")
    assert (total, new) == ("actual_volume", "987654321.123")
    assert float(old) == pytest.approx(first["actual_volume_m3"], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "value", "warning"),
    [
        ("bore_diameter", 0.196, "warning: beta_range"),
        ("dp_override", 5e5, "warning: dp_override_range"),
        ("bore_diameter", 0.1, ""),
    ],
)
def test_a_likely_slip_is_taken_with_a_warning(master, name, value, warning):
    master.write(name, value)
    assert (master.outcome(), master.read("reason")) == (DONE, warning)


@pytest.mark.parametrize("where", ["flowcomp.settings.change.replaced", "flowcomp.modbus.points.path_of"])
def test_a_write_that_lacks_memory_is_not_applied_by_the_next(master, where):
    with mock.patch(where, side_effect=MemoryError), pytest.raises(ExceptionReply, match="4"):
        master.write("bore_diameter", 0.1)
    assert master.outcome() == REFUSED
    master.write("pressure_high", 9e6)
    assert (master.outcome(), master.read("bore_diameter")) == (DONE, pytest.approx(0.12))


def test_a_held_write_that_lacks_memory_spoils_the_others(master):
    master.write("command", BEGIN)
    master.write("bore_diameter", 0.1)
    with (
        mock.patch("flowcomp.modbus.points.path_of", side_effect=MemoryError),
        pytest.raises(ExceptionReply),
    ):
        master.write("pipe_diameter", 0.3)
    with pytest.raises(ExceptionReply, match="1"):
        master.write("command", COMMIT)
    assert (master.outcome(), logged(master, "change")) == (LOCKED, [])


def test_nothing_goes_on_from_a_record_that_a_clock_set_has_half_closed(master):
    master.wait(5)
    with (
        mock.patch("flowcomp.records.book.Period.__init__", side_effect=MemoryError),
        pytest.raises(RuntimeError, match="no memory"),  # on which the supervisor restarts the board
    ):
        master.write("clock", master.read("clock") + 4000)


def test_a_write_is_not_done_until_the_flash_has_it(master):
    with mock.patch.object(master.files, "write", side_effect=OSError(5, "worn out")):
        master.write("bore_diameter", 0.1)
        assert (master.outcome(), "flash" in master.read("reason")) == (NOT_SAVED, True)
    master.wait(60)
    assert master.outcome() == DONE
    master.restart()
    assert master.read("bore_diameter") == pytest.approx(0.1)


def test_a_repeated_removal_is_not_done_until_the_flash_has_the_first(master):
    master.write("temperature_override", 300)
    assert master.outcome() == DONE
    with mock.patch.object(master.files, "write", side_effect=OSError(5, "worn out")):
        for _ in range(2):
            master.write("temperature_override", math.nan)
            assert master.outcome() == NOT_SAVED


def test_limits_on_the_throttles_inputs_have_bits_of_their_own():
    master = Master(station={"throttle": {}}).unlock()
    for name in ("inlet_pressure", "outlet_temperature"):
        master.change({("runs", 0, "alarms", name, "high"): 1.0})
    master.wait(2)
    assert (master.read("limit_alarms"), master.read("more_limit_alarms")) == (1 << 30, 1 << 10)

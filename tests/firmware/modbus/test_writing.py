import math

import pytest

from flowcomp.modbus import guard
from tests.support.modbus_master import (
    APPLYING,
    BEGIN,
    COMMIT,
    DISCARD,
    DONE,
    HELD,
    LOCK,
    LOCKED,
    LOCKED_OUT,
    NO_PASSCODE,
    PASSCODE,
    REFUSED,
    SEALED,
    WRONG_PASSCODE,
    ExceptionReply,
    Master,
    frame,
    write_request,
)

NOON = 1_782_907_200  # 2026-07-01 12:00 UTC


@pytest.fixture
def master():
    return Master().unlock()


def changes(master):
    events = master.event_log()
    return {event["setting"]: (event["old"], event["new"]) for event in events if event["event"] == "change"}


def refused(master, name, *values):
    """The exception code and the result."""
    with pytest.raises(ExceptionReply) as reply:
        master.write(name, *values)
    return reply.value.args[0], master.read("result")


def test_one_write_changes_the_plate_and_is_logged_and_kept(master):
    before = master.read("mass_flow")
    master.write("bore_diameter", 0.1)
    assert master.outcome() == DONE
    assert 0.6 < master.read("mass_flow") / before < 0.7
    assert changes(master) == {"meter.bore_diameter": (0.12, 0.1)}
    master.restart()
    assert master.read("bore_diameter") == pytest.approx(0.1)


def test_a_chromatograph_writes_the_whole_gas_at_once(master):
    master.write("methane", 96.5, 0.3, 0.6, 2.63)
    assert master.outcome() == DONE
    expected = {"methane": 96.5, "nitrogen": 0.3, "carbon_dioxide": 0.6, "ethane": 2.63}
    composition = master.computer.config["runs"][0]["gas"]["composition"]
    assert composition == pytest.approx({name: part / 100.03 for name, part in expected.items()})


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("methane", [85.95], "sum to"),  # beside the old gas it would have passed
        ("nitrogen", [1.0], "sum to"),
        ("methane", [99.85], "sum to"),
        ("methane", [99, 1.15], "sum to"),
        ("methane", [101, -1], "composition"),
        ("methane", [100, math.nan], "composition"),
        ("bore_diameter", [0.2], "smaller than pipe_diameter"),
        ("bore_diameter", [0.1, math.inf], "pipe_diameter"),
        ("bore_diameter", [math.nan], "bore_diameter"),
        ("k_factor", [100], "k_factor"),
        ("dp_low", [5e4, 1e4], "below"),
        ("pressure_override", [-1], "pressure"),
        ("inlet_pressure_override", [1e6], "inlet_pressure"),
        ("clock", [5], "2021 to 2099"),
        ("clock", [NOON, 24], "contract_hour"),
        ("date", [23026], "no such date"),
        ("date", [70126, 126000], "no such date or time"),
        ("time", [math.nan], "no such date or time"),
    ],
)
def test_a_bad_value_changes_nothing_and_says_why(master, name, values, reason):
    config, events = master.computer.config, master.event_log()
    assert refused(master, name, *values) == (3, REFUSED)
    assert reason in master.read("reason")
    assert master.event_log() == events
    assert master.computer.config is config


def test_a_gas_that_cannot_be_metered_is_refused_later_with_all_that_came_with_it(master):
    master.write("command", BEGIN)
    master.write("n_decane", 100)
    master.write("clock", NOON)
    master.write("command", COMMIT)
    assert master.outcome() == REFUSED
    assert master.read("reason")
    assert master.read("clock") < NOON
    assert not changes(master)


def test_writes_between_begin_and_commit_take_effect_together():
    master = Master(station={"runs": 2}).unlock()
    master.write("command", BEGIN)
    master.write("bore_diameter", 0.25)  # wider than the old pipe
    master.write("pipe_diameter", 0.4)
    master.write("methane", 90, run=1)
    master.write("ethane", 10, run=1)
    master.write("clock", NOON)
    master.wait(30)
    assert (master.read("result"), changes(master)) == (HELD, {})
    master.write("command", COMMIT)
    assert master.outcome() == DONE
    assert changes(master)["gas.composition.ethane"] == (0.085, 0.1)
    assert len({event["time"] for event in master.event_log() if event["event"] == "change"}) == 1
    assert [master.read("pipe_diameter", run) for run in (0, 1)] == pytest.approx([0.4, 0.2])
    assert 32 <= master.read("clock") - NOON <= 42  # the time since it was written is not lost


@pytest.mark.parametrize(
    "interruption",
    [
        lambda master: master.write("command", DISCARD),
        lambda master: master.unlock(),
        lambda master: (master.seal(True), master.wait(1), master.seal(False), master.unlock()),
    ],
)
def test_held_writes_can_be_dropped(master, interruption):
    master.write("command", BEGIN)
    master.write("bore_diameter", 0.1)
    interruption(master)
    master.write("command", COMMIT)
    assert (master.outcome(), changes(master)) == (DONE, {})


def test_one_bad_write_spoils_all_that_are_held(master):
    master.write("command", BEGIN)
    master.write("date", 23026)
    master.write("bore_diameter", 0.1)
    assert refused(master, "command", COMMIT) == (3, REFUSED)
    assert not changes(master)


def test_a_write_during_another_is_told_to_wait(master):
    master.write("bore_diameter", 0.1)
    assert refused(master, "dp_cutoff", 10) == (6, APPLYING)


def test_limits_and_overrides_are_set_and_lifted(master):
    master.write("dp_high", 3e4)
    assert master.outcome() == DONE
    master.write("dp_override", 4e4)
    master.outcome()
    master.wait(2)
    assert (master.read("dp"), master.read("status"), master.read("limit_alarms")) == (4e4, 1 << 26, 1 << 22)
    master.write("dp_override", math.nan)
    master.outcome()
    master.wait(2)
    assert (master.read("dp"), master.read("status"), master.read("limit_alarms")) == (2e4, 0, 0)


def test_a_block_that_was_read_can_be_written_back(master):
    block = master.registers(1720, 18)
    master.ask(bytes.fromhex("10 06b8 0012 24") + block)
    assert (master.outcome(), changes(master)) == (DONE, {})


def test_the_clock_by_date_and_time_is_local(master):
    master.write("date", 70126)
    master.write("time", 130000)
    assert master.read("clock") - NOON in (0, 1)
    assert master.event_log()[-1]["event"] == "clock_set"


def test_only_whole_writable_points_can_be_written(master):
    for name, values in (("mass_flow", [1]), ("passcode", [PASSCODE, LOCK]), ("neopentane", [100, 0])):
        assert refused(master, name, *values) == (2, DONE)
    for request in ("10 06b9 0002 04 00000000", "10 06b8 0001 02 0000", "10 0758 0002 04 00000000"):
        with pytest.raises(ExceptionReply, match="2"):
            master.ask(bytes.fromhex(request))


def test_writes_need_the_passcode_which_lasts_five_minutes():
    master = Master()
    assert refused(master, "dp_cutoff", 10) == (1, LOCKED)
    master.unlock().wait(295)
    master.write("dp_cutoff", 10)
    master.wait(6)
    assert refused(master, "dp_cutoff", 20) == (1, LOCKED)
    master.unlock().write("command", LOCK)
    assert refused(master, "command", BEGIN) == (1, LOCKED)
    master.unlock().restart()
    assert master.read("access") == LOCKED


@pytest.mark.parametrize("guess", [0, PASSCODE])
def test_there_is_no_default_passcode(guess):
    assert refused(Master(passcode=None), "passcode", guess) == (1, NO_PASSCODE)


def test_the_seal_refuses_even_the_passcode_and_is_logged(master):
    master.seal(True)
    assert refused(master, "dp_cutoff", 10) == refused(master, "passcode", PASSCODE) == (1, SEALED)
    master.wait(3)
    master.power_off()
    master.seal(False)
    master.power_on()
    master.wait(1)
    seals = [event["new"] for event in master.event_log() if event["setting"] == "seal"]
    assert (seals, master.read("access")) == ([True, False], LOCKED)


def test_the_seal_ends_an_unlock(master):
    master.seal(True)
    master.wait(1)
    master.seal(False)
    assert refused(master, "dp_cutoff", 10) == (1, LOCKED)


def test_the_lockout_outlasts_restarts_broadcasts_and_a_damaged_count():
    master = Master()
    for guess in range(5):
        assert refused(master, "passcode", guess) == (3, WRONG_PASSCODE)
        master.wait(2)
        master.restart()
    assert not master.exchange(frame(write_request("passcode", PASSCODE), address=0))
    assert refused(master, "passcode", PASSCODE) == (1, LOCKED_OUT)
    master.wait(890)
    assert master.read("access") == LOCKED_OUT
    master.wait(11)
    refused(master, "passcode", 5)
    assert master.read("access") == LOCKED_OUT  # one try in 15 minutes from now on
    master.wait(901)
    master.unlock()
    assert [event["setting"] for event in master.event_log()].count("lockout") == 2

    master.files.contents["guard"] = b"?" + master.files.contents["guard"]
    master.restart()
    assert master.read("access") == LOCKED_OUT


def test_the_passcode_is_in_no_register_and_no_other_file():
    master = Master().unlock()
    master.write("dp_cutoff", 10)
    master.outcome()
    served = b"".join(
        master.registers(bank + at, 99) for bank in (0, 500, 1000, 1500) for at in (0, 99, 198, 297)
    )
    stored = b"".join(data for name, data in master.files.contents.items() if name != guard.PASSCODE_FILE)
    for form in (
        PASSCODE.to_bytes(4),
        PASSCODE.to_bytes(4, "little"),
        b"735102",
        guard.digest(PASSCODE)[1:9],
    ):
        assert form not in served + stored

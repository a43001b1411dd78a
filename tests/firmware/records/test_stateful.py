"""Writes, clock sets, sensor faults, failing flash, lack of memory and power cuts, in any order.

FLOWCOMP_STEPS=100000 runs it for that many steps.
"""

import contextlib
import math
import os
import sys

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from flowcomp import totals
from flowcomp.modbus import guard, points
from flowcomp.records.book import squeeze
from flowcomp_host.records.decode import decode_event, decode_record
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation
from tests.support.modbus_master import DONE, PASSCODE, write_request
from tests.support.stations import configure

STEPS = int(os.environ.get("FLOWCOMP_STEPS", 600))
CHECKPOINT_S = 60
WRITES = {
    "bore_diameter": ("meter.bore_diameter", [0.09, 0.12, 0.14, 0.3]),
    "dp_cutoff": ("meter.dp_cutoff", [0, 50, -1]),
    "dp_high": ("alarms.dp.high", [1e4, 3e4, math.nan]),
    "temperature_override": ("overrides.temperature", [280, 300, math.nan]),
}
CONFIG = configure(modbus={"mode": "enron"}, composition={"methane": 1}, method={"correction": "none"})

writes = st.sampled_from([(name, value) for name, (_, values) in WRITES.items() for value in values])


class Flash(MemoryFiles):
    failing = False

    def write(self, name, data, mode="wb"):
        if self.failing:
            raise OSError(5, "worn out")
        super().write(name, data, mode)


@contextlib.contextmanager
def memory_running_out(after_calls):
    """One of the firmware's calls raises MemoryError."""

    def count(frame, *_):
        nonlocal after_calls
        if frame.f_globals["__name__"].startswith("flowcomp.") and frame.f_code.co_name != "<module>":
            after_calls -= 1
            if not after_calls:
                raise MemoryError

    before = sys.gettrace()
    sys.settrace(count)
    try:
        yield
    finally:
        sys.settrace(before)


def settings_of(config):
    found = {path: points.setting(config["runs"][0], path.split(".")) for path, _ in WRITES.values()}
    return {path: None if math.isnan(value) else round(value, 5) for path, value in found.items()}


def entries(archive):
    """Also those that are on their way to the flash. None if the failing flash has cost any."""
    found = archive.read_many(1, archive.stored - 1) + archive.waiting + [make() for make in archive.promised]
    return found if all(found) else None


class Station(RuleBasedStateMachine):
    steps = 0

    def __init__(self):
        super().__init__()
        self.flash = Flash({guard.PASSCODE_FILE: guard.digest(PASSCODE)})
        self.station = SimulatedStation(CONFIG, self.flash, ideal=True)
        self.station.board.wiring.set(0, dp=2e4)
        self.unsafe_since = None  # the metered time from which on the flash may have taken nothing
        self.asked = {path: {value} for path, value in settings_of(CONFIG).items()}
        self.started()

    def started(self):
        self.computer = self.station.computer
        self.book = self.computer.recorder.books[0]
        self.server, self.computer.server = self.computer.server, None  # it need not watch an idle line
        self.counts = self.book.counts[: totals.CHECKPOINTED]

    def metered_s(self):
        times = (totals.FLOW_TIME, totals.IDLE_TIME, totals.FAULT_TIME)
        return sum(self.book.counts[time] for time in times) / totals.UNIT

    def ask(self, name, value):
        """Whether the board took it."""
        self.server.answer(write_request("passcode", PASSCODE))
        return self.server.answer(write_request(name, value))[0] < 0x80

    def offer(self, name, value):
        self.asked[WRITES[name][0]].add(None if math.isnan(value) else value)

    @rule(seconds=st.sampled_from([1, 2, 5, 20, 61]))
    def wait(self, seconds):
        for _ in range(seconds):
            self.station.advance(1)
            self.server.poll()
        if not (self.flash.failing or self.computer.store.failed):
            self.unsafe_since = None

    @rule(write=writes)
    def write(self, write):
        if self.ask(*write):
            self.offer(*write)

    @rule(write=writes)
    def write_and_see_it_outlast_a_cut(self, write):
        if not self.ask(*write):
            return
        self.offer(*write)
        while (result := self.server.answer(bytes.fromhex("04 0038 0002"))[-1]) == 8:
            self.wait(1)
        if result == DONE:
            self.cut_power(1)
            name, value = write
            assert settings_of(self.computer.config)[WRITES[name][0]] == (
                None if math.isnan(value) else value
            )

    @rule(write=writes, calls=st.integers(1, 60))
    def write_without_memory(self, write, calls):
        self.server.answer(write_request("passcode", PASSCODE))
        try:
            with memory_running_out(calls):
                taken = self.server.answer(write_request(*write))[0] < 0x80
        except (MemoryError, RuntimeError):
            self.cut_power(2)  # as the supervisor does
        else:
            if taken:
                self.offer(*write)

    @rule(calls=st.integers(1, 600))
    def meter_without_memory(self, calls):
        if self.unsafe_since is None:
            self.unsafe_since = self.metered_s()
        try:
            with memory_running_out(calls):
                self.wait(2)
        except (MemoryError, RuntimeError):
            self.cut_power(2)

    @rule(by=st.sampled_from([-90_000, -4000, -30, 30, 3590, 86_390]))
    def set_clock(self, by):
        self.ask("clock", self.computer.clock.now() + by)

    @rule(
        name=st.sampled_from(["pressure", "temperature", "dp"]),
        fault=st.sampled_from(["open", "silent", None]),
    )
    def fail_sensor(self, name, fault):
        self.station.board.wiring.fail(0, name, fault)

    @rule(dp=st.sampled_from([0, 10, 2e4, 4e4]))
    def change_flow(self, dp):
        self.station.board.wiring.set(0, dp=dp)

    @rule(failing=st.booleans())
    def wear_flash(self, failing):
        self.flash.failing = failing
        if self.unsafe_since is None:
            self.unsafe_since = self.metered_s()

    @rule(seconds=st.sampled_from([1, 3000, 90_000]))
    def cut_power(self, seconds):
        before, in_force = self.metered_s(), self.book.counts[:]
        safe = before if self.unsafe_since is None else self.unsafe_since
        self.station.power_off()
        self.station.advance(seconds)
        self.station.power_on()
        self.started()
        assert self.metered_s() >= safe - CHECKPOINT_S
        assert all(now <= then for now, then in zip(self.book.counts, in_force, strict=True))
        if self.unsafe_since is not None:
            self.unsafe_since = self.metered_s()

    @invariant()
    def totals_only_rise(self):
        Station.steps += 1
        assert all(now >= then for now, then in zip(self.book.counts, self.counts, strict=False))
        self.counts = self.book.counts[: totals.CHECKPOINTED]

    @invariant()
    def records_sum_to_totals(self):
        book = self.book
        for archive, period in ((book.hourly, book.hour), (book.daily, book.day)):
            if (closed := entries(archive)) is not None:
                running = period.ended(0, squeeze(book.counts))()
                records = [decode_record(0, data) for data in (*closed, running)]
                for key, total in (("mass_kg", totals.MASS), ("flow_time_s", totals.FLOW_TIME)):
                    summed = sum(record[key] for record in records)
                    assert math.isclose(summed, book.counts[total] / totals.UNIT, rel_tol=1e-9), key

    @invariant()
    def the_settings_are_those_that_the_log_tells_and_a_host_asked_for(self):
        in_force, told = settings_of(self.computer.config), settings_of(CONFIG)
        assert all(value in self.asked[path] for path, value in in_force.items())
        if (events := entries(self.computer.recorder.events)) is not None:
            for event in (decode_event(0, data, "A") for data in events):
                if event["event"] == "change":
                    assert event["old"] == told[event["setting"]]
                    told[event["setting"]] = event["new"]
            assert told == in_force


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # the error hit a finaliser
def test_the_promises_hold_in_any_order_of_mishaps():
    options = settings(
        max_examples=20,
        stateful_step_count=40,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # shrinking would take minutes
        suppress_health_check=list(HealthCheck),
    )
    Station.steps = number = 0
    while Station.steps < STEPS:
        run_state_machine_as_test(seed(number)(lambda: Station()), settings=options)
        number += 1

"""Lives a station's life, and holds its statement and its event log to a ledger of what really happened.

FLOWCOMP_STEPS=50000 runs it for that many steps, FLOWCOMP_SEED=2 gives other lives, and
FLOWCOMP_RULES=wait,cut_power takes only those rules.
"""

import io
import json
import os
import shutil
import sys
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime
from itertools import count

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from hypothesis.stateful import run_state_machine_as_test as run_lives

from flowcomp import totals
from flowcomp.declared.quantities import INPUTS
from flowcomp.settings import replaced
from flowcomp_cli.app import main
from flowcomp_host.records.decode import read_events
from host_sim.sensors import PulseMeter
from tests.ledger.catalogue import CALENDARS, DESIGNS, GASES, PRESSURES, SIGNALS, TEMPERATURES, Design
from tests.ledger.plant import RETURN_READINGS, Plant, PowerCut
from tests.support.modbus_master import BEGIN, COMMIT, PASSCODE, write_request
from tests.support.site import HOUR

STEPS = int(os.environ.get("FLOWCOMP_STEPS", 300))
SEED = int(os.environ.get("FLOWCOMP_SEED", 1))
RULES = os.environ.get("FLOWCOMP_RULES", "").split(",")
LIFE = 50  # steps
COUNTS = Counter()

one_of = st.sampled_from
inputs = one_of(["flow", "flow", "pressure", "temperature"])
levels = st.integers(0, 3)
places = st.integers(0, 1)
cuts = st.none() | st.integers(0, 4)  # the writes to the flash that come before a power cut


def step(needs=lambda plant: True, **arguments):
    def declare(method):
        chosen = RULES == [""] or method.__name__ in RULES
        return precondition(lambda life: chosen and needs(life.plant))(rule(**arguments)(method))

    return declare


def flowcomp(*arguments):
    """The command's JSON, or None if it refuses."""
    with (
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()),
        pytest.raises(SystemExit) as end,
    ):
        main([*map(str, arguments), "--json"])
    assert end.value.code in (None, 0, 2)
    return None if end.value.code else json.loads(out.getvalue())


def iso(unix):
    return datetime.fromtimestamp(unix, UTC).isoformat()


class Life(RuleBasedStateMachine):
    def __init__(self, folder, monkeypatch):
        super().__init__()
        self._folder, self._monkeypatch = folder, monkeypatch
        self.plant = None
        self.seals = 0
        self.estimates = []
        self._overriding = False

    @initialize(design=DESIGNS)
    def build(self, design):
        self.plant = Plant(design, self._folder, self._monkeypatch)
        self.bore = self.plant.process.bore
        COUNTS["lives"] += 1

    # The pipe

    @step(seconds=one_of([1, 70, 600, 1700, HOUR, 3 * HOUR, 9 * HOUR]))
    def wait(self, seconds):
        self.plant.live(seconds)

    @step(
        level=levels,
        back=st.booleans(),
        pressure=one_of(PRESSURES),
        temperature=one_of(TEMPERATURES),
        seconds=one_of([5, 1500, 2 * HOUR]),
    )
    def flow(self, level, back, pressure, temperature, seconds):
        plant = self.plant
        signal = SIGNALS[plant.signal][level] * (-1 if back and plant.signal == "dp" else 1)
        plant.flow(signal=signal, pressure=pressure, temperature=temperature)
        plant.settle("failed?", cycles=2)  # a converter's mean, or a reply that is checked twice, lags
        plant.live(seconds)

    @step(
        lambda plant: plant.analysed,
        gas=st.integers(0, len(GASES) - 1),
        flaw=one_of([None, None, "alarm", "total"]),
    )
    def analyse(self, gas, flaw):
        plant = self.plant
        plant.wiring.fail(0, "chromatograph", flaw)
        plant.wiring.set_gas(0, GASES[gas])
        plant.process = plant.process._replace(gas=gas)
        plant.cycle(181, ["new gas"])
        plant.settle("new gas", cycles=20)
        plant.old_gas = bool(flaw)

    @step(level=st.integers(1, 3))
    def pass_a_quiet_day(self, level):
        """So that some days have no mark, and must be right."""
        plant = self.plant
        self.mend()
        self.remove_overrides()
        for name in sorted(plant.held):
            self.hold(name)
        plant.live(int(plant.ledgers[0].end_of(plant.ledgers[0].day_of(plant.now()))) - plant.now() + 10)
        self.flow(level, False, PRESSURES[level % 2], TEMPERATURES[level // 2], 25 * HOUR)

    # Faults

    @step(name=inputs, which=st.integers(0, 9), seconds=one_of([5, 1800]), lasts=one_of([False, False, True]))
    def fail(self, name, which, seconds, lasts):
        plant, name = self.plant, self._input(name)
        sensor = plant.sensors[name]
        if not isinstance(sensor, PulseMeter):  # nobody can tell its broken wire from a standstill
            faults = [each for each in sensor.possible_faults if each not in ("reset", "late")]
            plant.wiring.fail(0, name, faults[which % len(faults)])
            self._after_fault()
            plant.live(seconds)
        if not lasts:
            self.mend()

    @step(lambda plant: not plant.is_well())
    def mend(self):
        plant = self.plant
        for name in plant.sensors:
            plant.wiring.fail(0, name, None)
        if plant.blank:
            plant.blank = False
            del plant.counter.registers
        self._after_fault()

    @step(seconds=one_of([1, 30, 600, HOUR, 30 * HOUR]))
    def cut_power(self, seconds):
        self.plant.outage(seconds)
        self._after_fault()

    @step(lambda plant: plant.counter and not plant.blank)
    def restart_the_meter(self):
        """It shows 0 until it is mended."""
        plant, zeros = self.plant, self.plant.counter.registers()
        plant.counter.registers = lambda: {number: bytes(len(data)) for number, data in zeros.items()}
        plant.blank = True
        plant.upset_counter()
        plant.settle("stopped?")

    @step(lambda plant: plant.counter, by=one_of([None, 5000, 300_000]))
    def move_the_counter(self, by):
        """A reset, or an index that is set higher. Where that would look just like gas, it is not done."""
        plant = self.plant
        meter, volume = plant.counter, plant.counter.source["conversion"][0]
        modulus = meter.source["counter"].get("modulus", 1e30)
        meter.number()
        if (modulus - meter.total % modulus) * volume < 600_000:
            return
        if by is None:
            if meter.total * volume < HOUR * max(SIGNALS["actual_flow"]):
                return  # one long cycle would pass the old index, and look like a return to it
            meter.total, plant.cycles_since_fall = 7, 0
        elif (
            plant.is_well() and not plant.indexes[0].unread and plant.cycles_since_fall > RETURN_READINGS + 2
        ):
            plant.cycle(1)
            meter.total += by / volume
        else:
            return
        for index in plant.indexes:
            index.unread += 1
        plant.upset_counter(lost=True)
        plant.settle("stopped?")
        plant.cycle(1)

    # What a technician does

    @step(name=inputs, level=st.none() | levels, place=places, cut=cuts)
    def override(self, name, level, place, cut):
        plant, name, place = self.plant, self._input(name), place % len(self.plant.places)
        values = {"pressure": PRESSURES * 2, "temperature": TEMPERATURES * 2} | SIGNALS
        value = None if level is None else values[name][level] * (-1 if place and name == "dp" else 1)
        if plant.counter and name == plant.signal:
            plant.upset_counter()
        self._write([self._override(place, name, value)], cut)

    @step(lambda plant: any(plant.overrides(ledger.name) for ledger in plant.ledgers))
    def remove_overrides(self):
        runs = enumerate(self.plant.computer.config["runs"])
        self._write(
            [self._override(place, name, None) for place, run in runs for name in run.get("overrides", ())]
        )

    @step(name=one_of(["pressure", "temperature"]))
    def hold(self, name):
        """Begins or ends one."""
        plant, first = self.plant, self.plant.computer.recorder.events.next
        if plant.has_failed(name) or not (plant.is_well() or name in plant.held):
            return
        self._ask([(f"{name}_hold", [0 if name in plant.held else 14_400], 0)])
        plant.held ^= {name}
        plant.settle("substituted?", cycles=2)
        logged = [(each["run"], each["new"] is not None) for each in self._events(first, "hold")]
        assert logged == [(ledger.name, name in plant.held) for ledger in plant.ledgers], "a hold's events"

    @step(
        scale=one_of([0.95, 1, 1.05]),
        total=st.booleans(),
        by=one_of([0, 0, 20, -600, -2 * HOUR, 5 * HOUR]),
        cut=cuts,
    )
    def commit(self, scale, total, by, cut):
        """A new plate or a limit, with a preset or a new time or both."""
        plant = self.plant
        path = ("meter", "bore_diameter") if self.bore else ("alarms", "pressure", "high")
        parts = [
            self._setting(
                0, "bore_diameter" if self.bore else "pressure_high", path, scale * (self.bore or 9e6)
            )
        ]
        if (
            total
            and plant.signal != "dp"
            and plant.is_well()
            and not plant.indexes[0].unread
            and plant.cycles_since_fall > RETURN_READINGS + 2
        ):
            parts.append(self._preset())
        self._write(parts + [self._clock(by)] * bool(by), cut)

    @step(by=one_of([20, -600, -2 * HOUR, 5 * HOUR]), cut=cuts)
    def set_clock(self, by, cut):
        self._write([self._clock(by)], cut)

    @step(cut=cuts)
    def move_the_seal(self, cut):
        """It is pulled again before the next write."""
        if self.seals < 4:  # more are only counted
            self.seals += 1
            self._seal(True, cut)
            self._seal(False, cut)

    @step(scale=one_of([0.95, 1, 1.05]))
    def reflash(self, scale):
        plant, first = self.plant, self.plant.computer.recorder.events.next
        changes = [(("name",), f"flash {first}")]
        changes += [
            (("runs", place, "meter", "bore_diameter"), scale * self.bore)
            for place in plant.places
            if self.bore
        ]
        plant.computer.close()
        plant._flashed, old = replaced(plant.computer.config, changes), plant.process.bore
        plant.outage(5, in_order=True)
        self._follow_the_plate()
        self._after_fault()
        logged = [each for each in self._events(first, "change") if each["setting"] == "meter.bore_diameter"]
        assert len(logged) == len(plant.places) * (old != plant.process.bore), "the events of a new plate"

    # The office

    @step()
    def collect(self):
        self.plant.collect()

    @step(lambda plant: plant.process.bore, scale=one_of([0.98, 1.01]), hours=st.integers(1, 4))
    def edit(self, scale, hours):
        """The plate of the last hours was found to be another."""
        plant = self.plant
        end = plant.now() + plant.to_the_hour() - HOUR
        start, ledger = end - hours * HOUR, plant.ledgers[0]
        bores = {each.process.bore for each in ledger.stretches if each.start < end and each.end > start}
        if (
            len(bores) != 1
            or ledger.clock_set
            or any(edit.start < end and start < edit.end for edit in ledger.edits.values())
        ):
            return
        bore = round(scale * bores.pop(), 6)
        if done := self._recalculate(start, end, "--set", f"bore_diameter={bore} m"):
            for ledger in plant.ledgers:
                ledger.edit(done["runs"][0]["edit"], start, end, bore)
            COUNTS["edits"] += 1

    @step()
    def estimate(self):
        plant = self.plant
        end = plant.now() + plant.to_the_hour() - HOUR
        if end > plant.start and (done := self._recalculate(plant.start, end, "--estimate", "neighbours")):
            self.estimates.append(done["runs"][0]["edit"])
            COUNTS["estimates"] += 1

    @step(which=st.integers(0, 9))
    def undo(self, which):
        if numbers := [*self.plant.ledgers[0].edits, *self.estimates]:
            number = numbers[which % len(numbers)]
            assert flowcomp("recalculate", self._folder, "--undo", number), f"edit {number} cannot be undone"
            self.estimates = [each for each in self.estimates if each != number]
            for ledger in self.plant.ledgers:
                ledger.edits.pop(number, None)
            COUNTS["undone"] += 1

    # What must hold

    @invariant()
    def a_counter_books_what_passed(self):
        COUNTS["steps"] += 1
        plant = self.plant
        for place, index in enumerate(plant.indexes if plant and plant.counter else ()):
            more = plant.booked_volume(place) - index.passed
            curve = 1 + 0.005 * index.passed * bool(plant.computer.config["runs"][0]["meter"]["curve"])
            assert more <= index.may_exceed + curve, f"the counter booked {more:.1f} m3 too much: {index}"
            if not index.unread:
                assert -more <= index.may_lack + index.overridden_short + curve, (
                    f"the counter lost {-more:.1f} m3: {index}"
                )

    def check_the_statement(self):
        plant = self.plant
        self.mend()
        plant.live(plant.to_the_hour() + 1)
        plant.live(plant.to_the_hour())
        plant.flow(signal=0)
        plant.cycle(1)
        plant.collect()
        for place, ledger in enumerate(plant.ledgers):
            days, stated = ledger.days(), []
            for month in sorted({f"{date:%Y-%m}" for date in days}):
                found = flowcomp("statement", self._folder, "--month", month, "--run", ledger.name)
                rows = {row["day"]: row for run in (found or {"runs": []})["runs"] for row in run["daily"]}
                for date in (date for date in days if f"{date:%Y-%m}" == month):
                    if row := rows.get(date.isoformat()):
                        ledger.check(row, date, days[date])
                        stated.append(row)
                        COUNTS["days"] += 1
                        COUNTS["days without a mark"] += not set(row["marks"]) - {"out_of_range"}
                    else:
                        assert days[date].gas[0] <= days[date].under[0] * 1.001, f"no statement for {date}"

            if plant.counter:
                self._check_the_counter_s_days(place, stated)

    def _check_the_counter_s_days(self, place, rows):
        """Its gas may stand on a later day. But it is not estimated as well, and what it lost is told."""
        plant, index, marks = (
            self.plant,
            self.plant.indexes[place],
            {mark for row in rows for mark in row["marks"]},
        )
        lost = index.passed - plant.booked_volume(place)
        unconverted = sum(row.get("unconverted_volume_m3") or 0 for row in rows)
        estimated = sum(row.get("estimated_base_volume_m3") or 0 for row in rows)
        if not (index.upsets or index.may_lack or "clock" in marks):
            most = plant.ledgers[place].base_volume_of(unconverted + 30)
            assert estimated <= most, (
                f"{estimated:.0f} m3 are estimated, though the counter booked its gas: {rows}"
            )
        if lost > 100 + 0.005 * index.passed + index.overridden_short and not estimated:
            assert not all(row.get("complete") for row in rows), f"{lost:.0f} m3 are lost in silence: {rows}"

    def teardown(self):
        if self.plant and not sys.exception():
            self.check_the_statement()

    # A host's writes. Each is its request, how to see that it is in force, and its event.

    def _input(self, name):
        return self.plant.signal if name == "flow" else name

    def _after_fault(self):
        plant = self.plant
        if plant.counter and any(plant.signal in plant.overrides(each.name) for each in plant.ledgers):
            plant.upset_counter()
        plant.settle("failed?", *["old gas?"] * plant.analysed)
        plant.cycle(1)

    def _setting(self, place, register, path, value):
        def in_force():
            found = self.plant.computer.config["runs"][place]
            for key in path:
                found = found.get(key) if found else None
            return found == (value if value is None else pytest.approx(value, rel=1e-6))

        request = register, [float("nan") if value is None else value], place
        return None if in_force() else (request, in_force, ("change", ".".join(path)))

    def _override(self, place, name, value):
        return self._setting(
            place, f"{INPUTS[name].register_name or name}_override", ("overrides", name), value
        )

    def _preset(self):
        plant = self.plant
        before = plant.total(totals.ACTUAL_VOLUME)
        dial = int(before) + 1_000_000

        def in_force():
            return plant.total(totals.ACTUAL_VOLUME) >= dial

        return ("actual_volume_preset", [0, dial, 0], 0), in_force, ("preset", "actual_volume")

    def _clock(self, by):
        plant = self.plant
        wanted, before_us = plant.now() + by, plant.board.time.us

        def in_force():
            unmoved = wanted - by + (plant.board.time.us - before_us) / 1e6
            return abs(plant.now() - unmoved - by) < abs(plant.now() - unmoved)

        if plant.design.clock == "none" and by == 20:  # a cut can turn such a clock back by more
            return None
        return ("clock", [wanted], 0), in_force, ("clock_set", "")

    def _ask(self, writes):
        for name, values, place in [
            ("passcode", [PASSCODE], 0),
            ("command", [BEGIN], 0),
            *writes,
            ("command", [COMMIT], 0),
        ]:
            request = write_request(name, *values, run=place)
            assert self.plant.computer.server.answer(request) == request[:5], self.plant.device.read("reason")

    def _until_cut(self, act, cut):
        """The power fails before that write to the flash, or after the last."""
        plant, left = self.plant, iter(range(cut or 0))

        def write():
            if next(left, None) is None:
                raise PowerCut

        plant.files.on_write = None if cut is None else write
        try:
            act()
            for _ in range(4):
                plant.finish_work()
                self._follow_the_plate()
                plant.cycle(1, ["substituted?"] * self._overriding)
        except PowerCut:
            pass
        if cut is not None:
            plant.outage(1)
            self._follow_the_plate()
            self._after_fault()

    def _write(self, parts, cut=None):
        plant, parts = self.plant, [each for each in parts if each]
        if not parts:
            return
        plant.computer.close()
        first = plant.computer.recorder.events.next
        self._overriding = any("override" in request[0] for request, _, _ in parts)
        self._until_cut(lambda: self._ask([request for request, _, _ in parts]), cut)
        events = self._events(first)
        logged = {(each["event"], each["setting"]) for each in events}
        found = {event: (in_force(), event in logged) for _, in_force, event in parts}
        whole = [{(True, True)}] + [{(False, False)}] * (cut is not None)
        assert set(found.values()) in whole, f"in force, and logged: {found}"
        for each in events:
            if each["event"] == "preset":
                plant.presets[0] += float(each["new"]) - float(each["old"])
            for ledger in plant.ledgers if each["event"] == "clock_set" else ():
                ledger.clock_set.add(ledger.day_of(each["new"]))
                ledger.clock_left.add(ledger.day_of(each["old"]))

    def _seal(self, sealed, cut):
        plant, first = self.plant, self.plant.computer.recorder.events.next
        levels, pin = plant.board.machine.levels, plant.computer.config["modbus"]["seal_pin"]
        self._overriding = False
        self._until_cut(lambda: levels.update({pin: int(not sealed)}), cut)
        logged = [each["new"] for each in self._events(first, "security")]
        assert logged == [sealed], f"the seal's events are {logged}"

    def _events(self, first, *kinds):
        self.plant.computer.close()
        return [
            each
            for each in read_events(self.plant.computer.recorder, first)
            if each["event"] in kinds or not kinds
        ]

    def _follow_the_plate(self):
        """The plate in the pipe is changed at the moment at which the setting is."""
        plant = self.plant
        if self.bore:
            bores = {run["meter"]["bore_diameter"] for run in plant.computer.config["runs"]}
            assert len(bores) == 1, f"the two directions of one plate have the bores {bores}"
            if (bore := bores.pop()) != pytest.approx(plant.process.bore, rel=1e-6):
                plant.process = plant.process._replace(bore=bore)

    def _recalculate(self, start, end, *how):
        self.plant.collect()
        span = ("--run", "A", "--from", iso(start), "--to", iso(end))
        return flowcomp("recalculate", self._folder, *span, *how, "--reason", "found")


def test_the_statement_and_the_events_agree_with_the_ledger(tmp_path, monkeypatch):
    options = settings(
        max_examples=min(STEPS // LIFE, 40),
        stateful_step_count=LIFE,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )

    def life():
        shutil.rmtree(tmp_path / "folder", ignore_errors=True)
        return Life(tmp_path / "folder", monkeypatch)

    for batch in count(1000 * SEED):
        run_lives(seed(batch)(life), settings=options)
        print(f"after the batch of seed {batch}:", dict(COUNTS))
        if COUNTS["steps"] >= STEPS:
            break
    assert COUNTS["days without a mark"] or RULES != [""]


def test_a_counter_without_a_curve_loses_none_of_its_gaps(tmp_path, monkeypatch):
    """The few lives of a quick run may have no such counter, and a curve is allowed for by 0.5 %."""
    life = Life(tmp_path / "folder", monkeypatch)
    life.build(
        Design("sgerg", "long counter", "registers", "stop", True, False, "ds3231", CALENDARS[0], False)
    )
    for act in (
        lambda: life.wait(3 * HOUR),
        lambda: life.cut_power(HOUR),
        lambda: life.fail("flow", 0, 1800, False),
        lambda: life.wait(600),
    ):
        act()
        life.a_counter_books_what_passed()
    assert not life.plant.indexes[0].unread and not life.plant.indexes[0].may_lack
    life.check_the_statement()


def test_an_edit_leaves_the_hours_that_a_clock_repeats_afterwards(tmp_path, monkeypatch):
    life = Life(tmp_path / "folder", monkeypatch)
    life.build(Design("nozzle", "pulses", "3095fb", "last_good", True, False, "ds3231", CALENDARS[0], False))
    life.pass_a_quiet_day(2)
    life.edit(1.01, 3)
    life.set_clock(-2 * HOUR, None)
    life.wait(3 * HOUR)
    assert life.plant.ledgers[0].edits
    life.check_the_statement()

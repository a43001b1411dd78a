"""An as-found and as-left check of one input, while its run meters on a held value."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from statistics import fmean
from typing import Any, NamedTuple, Protocol

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import range_of
from flowcomp.modbus.points import alarm_bit
from flowcomp.modbus.service import LONGEST_HOLD
from flowcomp.records import alarm
from flowcomp.settings import rules
from flowcomp_host import units
from flowcomp_host.device.adjustment import MOST_POINTS, Correction, adjustment, as_pairs
from flowcomp_host.device.certificate import Certificate
from flowcomp_host.device.rehearsal import Rehearsal
from flowcomp_host.device.session import POLL_S, Session, Write
from flowcomp_host.errors import InputError, blaming, listed_runs, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.table import Table
from flowcomp_host.station.operating import atmosphere_of
from flowcomp_host.station.transmitters import gauge_zero, require_in_range
from flowcomp_host.units.wording import Wording

_USUAL_POINTS = ("0 %", "25 %", "50 %", "75 %", "100 %")
_USUAL_TOLERANCE, _THERMOMETER_TOLERANCE = "0.25 %", "0.3 K"
_SETTLING_S, _SAMPLES = 2, 3  # a reading is of the second before it
_LEAST_HOLD_LEFT_S = 10  # with less, a renewal could begin a new hold, on a test value
_LONGEST_WAIT_S = 30


class Technician(Protocol):
    def tell(self, text: str | Table) -> None: ...

    def ask(self, question: str, usual: str) -> str: ...

    def confirm(self, question: str, usual: bool) -> bool: ...


class Point(NamedTuple):
    nominal: float
    direction: str
    applied: float
    read: float
    uncalibrated: float


class Calibration:
    """`as_found` and `as_left` hold what has been measured, also if `guide` is broken off.

    A person `at_terminal` types a gauge transmitter's values as gauge pressures. A script's bare numbers
    stay in the station's unit, as they have always been.
    """

    def __init__(
        self,
        session: Session,
        run: str | None,
        name: str,
        wording: Wording,
        *,
        points: Sequence[str],
        tolerance: str | None,
        hold_s: int,
        anew: bool = False,
        at_terminal: bool = False,
        rehearsal: Rehearsal | None = None,
    ) -> None:
        session.require_service("hold an input")
        self.as_found: list[Point] = []
        self.as_left: list[Point] = []
        self.adjusted = self.finished = self.holding = self._hold_lapsed = False
        self._adjustment: list[Correction] = []
        self._anew, self._simulated, self._at_terminal = anew, bool(rehearsal), at_terminal
        self._session, self._wording, self._name = session, wording, name
        self._place = session.place_of(run)
        self._run = session.config["runs"][self._place]
        measured = [each for each, source in self._run["inputs"].items() if "fallback" in source]
        if name not in measured:
            raise InputError(f"--input: run {quoted(self._run['name'])} can calibrate {', '.join(measured)}")
        if name in self._run.get("overrides", ()):
            raise InputError(f'{name} has an override: first end it with `set "overrides.{name}=none"`')
        if not 60 <= hold_s <= LONGEST_HOLD:
            raise InputError("--hold must be 1 min to 4 h")
        self._hold_s = hold_s
        self._kind = INPUTS[name].kind
        self._register = INPUTS[name].register_name or name
        self._range = range_of(self._run["inputs"][name])
        self._gauge = self._kind is Kind.PRESSURE and bool(
            gauge_zero(session.config, self._run["inputs"][name])
        )
        self._asks_gauge = (self._gauge and at_terminal) or None
        self._rehearsal = rehearsal if points or self._range else None  # or the sensor stays in the line
        self._time: int = session.device.read("clock")
        untrusted = session.device.read("station_alarms") >> alarm_bit(alarm.CLOCK, alarm.UNTRUSTED) & 1
        self._pc_time = round(datetime.now().timestamp()) if untrusted else None
        self._held: float = self._read("")
        with blaming("--points"):
            self._nominals = self._read_points(points)
            self._span()
        with blaming("--tolerance"):
            thermometer = self._kind is Kind.TEMPERATURE
            self._tolerance = self._amount(
                tolerance or (_THERMOMETER_TOLERANCE if thermometer else _USUAL_TOLERANCE)
            )

    @property
    def passed(self) -> bool:
        return self.finished and self._within(self.as_left or self.as_found)

    @property
    def ending_the_hold(self) -> str:
        """The arguments of `set` that do it."""
        run = f'--run "{self._run["name"]}" ' * (len(self._session.config["runs"]) > 1)
        return f"{run}{self._register}_hold=none"

    def guide(self, technician: Technician, save: Callable[[], None]) -> None:
        """`save` is called whenever the result has grown."""
        self._hold(self._hold_s)
        self.holding, self._held = True, self._read("")
        technician.tell(
            f"The run now meters on {self._shown(self._held)}. "
            f"The hold ends {self._hold_s / 60:g} minutes after the last point. "
            "Isolate the sensor, and connect your reference."
        )
        if self._gauge:
            atmosphere = self._wording.typed(self._kind, self._session.config["atmospheric_pressure"])
            technician.tell(f"It is a gauge transmitter. The atmospheric pressure is taken as {atmosphere}.")
        if self._rehearsal:
            technician.tell("This is a simulated station. Its sensor takes each value that you enter.")
        runs = self._session.config["runs"]
        if others := {runs[place]["name"] for place, _ in rules.readers(runs, self._place, self._name)} - {
            self._run["name"]
        }:
            technician.tell(
                f"The hold and any adjustment are also for {listed_runs(others)}, on the same sensor."
            )
        self._measure("As found", self.as_found, technician, save)
        within = self._within(self.as_found)
        technician.tell(f"As found, the input is {'within' if within else 'OUTSIDE'} the tolerance.")
        self._propose(technician)
        if technician.confirm("Adjust it to these points?", not within) and self._adjust(technician):
            save()
            self._measure("As left", self.as_left, technician, save)
        self.finished = True
        save()
        while True:
            technician.ask("Put the sensor back in service, and press Enter", "")
            if not self._read("_hold"):
                self._hold_lapsed = True
                technician.tell(
                    "WARNING: the hold has already ended, by its time or by a restart. Since then the run "
                    "has metered on the sensor, even while that was isolated. The event log has the time."
                )
            if self._rehearsal:
                self._rehearsal.put_back(self._place, self._name)
                self._fresh_readings()
            live = self._shown(self._read("_live"))
            if technician.confirm(
                f"It reads {live}, and the held value is {self._shown(self._held)}. End the hold?", True
            ):
                break
        self._hold(0)
        self.holding = False

    def result(self) -> Entry:
        """In SI units."""

        def rows(measured: list[Point]) -> list[Entry]:
            return [
                {
                    "direction": each.direction,
                    "applied": each.applied,
                    "read": each.read,
                    "error": each.read - each.applied,
                    "passed": self._within([each]),
                }
                for each in measured
            ]

        return {
            "station": self._session.config["name"],
            "run": self._run["name"],
            "input": self._name,
            "time": self._time,
            "pc_time": self._pc_time,
            "range": self._range,
            "gauge": self._gauge,
            "simulated": self._simulated,
            "tolerance": self._tolerance,
            "held": self._held,
            "hold_lapsed": self._hold_lapsed,
            "as_found": rows(self.as_found),
            "adjusted": self.adjusted,
            "adjustment": [each._asdict() for each in self._adjustment if self.adjusted],
            "as_left": rows(self.as_left),
            "finished": self.finished,
            "passed": self.passed,
        }

    def _measure(
        self, title: str, measured: list[Point], technician: Technician, save: Callable[[], None]
    ) -> None:
        rising = [(value, "up") for value in self._nominals]
        steps = rising + [(value, "down") for value in self._nominals[-2::-1]]
        for number, (nominal, direction) in enumerate(steps, 1):
            question = (
                f"{title}, point {number} of {len(steps)}: apply {self._shown(nominal)}. Your reference shows"
            )
            while not (
                point := self._take(
                    nominal, direction, technician.ask(question, self._bare(nominal)), technician
                )
            ):
                pass
            measured.append(point)
            save()
            technician.tell("  " + Certificate(self.result(), self._wording).point(point.read, point.applied))

    def _take(self, nominal: float, direction: str, typed: str, technician: Technician) -> Point | None:
        """None if the point must be taken again."""
        try:
            applied = self._answer(typed, nominal)
        except InputError as error:
            technician.tell(f"  {error}")
            return None
        if self._gauge and abs(self._value(typed, gauge=True) - nominal) < abs(applied - nominal):
            technician.tell(f"  WARNING: {typed} looks like a gauge pressure, and is taken as absolute.")
        if self._read("_hold") < _LEAST_HOLD_LEFT_S:
            self.holding, self._hold_lapsed = False, True
            raise InputError(
                "the hold has ended, by its time or by a restart, and the run meters on the sensor again: "
                "put the sensor back in service NOW"
            )
        self._hold(self._hold_s)
        if self._rehearsal:
            self._rehearsal.apply(self._place, self._name, applied)
        read, uncalibrated = self._fresh_readings()
        if math.isnan(read):
            technician.tell("  The input has failed: check the loop, and that the value is within the range.")
            return None
        if abs(read - applied) > 0.05 * self._span() and not technician.confirm(
            f"  The input reads {self._shown(read)}, which is far from that. Keep this point?", False
        ):
            return None
        return Point(nominal, direction, applied, read, uncalibrated)

    def _fresh_readings(self) -> tuple[float, float]:
        """The means of a few seconds, by the device's clock: calibrated, and not."""
        device, samples = self._session.device, list[tuple[float, float]]()
        due, deadline = device.read("clock") + _SETTLING_S, time.monotonic() + _LONGEST_WAIT_S
        while len(samples) < _SAMPLES:
            if (now := device.read("clock")) >= due:
                samples.append((self._read("_live"), self._read("_uncalibrated")))
                due = now + 1
            elif time.monotonic() > deadline:
                raise InputError(f"{device.name}: its clock stands still")
            else:
                time.sleep(POLL_S)
        read, uncalibrated = map(fmean, zip(*samples, strict=True))
        return read, uncalibrated

    def _propose(self, technician: Technician) -> None:
        """To the mean of the way up and the way down, which halves a hysteresis."""
        groups = ([each for each in self.as_found if each.nominal == nominal] for nominal in self._nominals)
        pairs = [
            [fmean(each.applied for each in same), fmean(each.uncalibrated for each in same)]
            for same in groups
        ]
        earlier: Any = self._run["inputs"][self._name].get("calibration")
        self._adjustment = adjustment(pairs, earlier, self._span(), anew=self._anew)
        if earlier:
            technician.tell(
                "The input has been adjusted before. A new adjustment would give these corrections:"
            )
            proposed = self.result() | {"adjustment": [each._asdict() for each in self._adjustment]}
            technician.tell(Certificate(proposed, self._wording).adjustment())

    def _adjust(self, technician: Technician) -> bool:
        pairs = as_pairs(self._adjustment)
        try:
            rules.calibration(pairs, self._run["inputs"][self._name])
        except ValueError as error:
            technician.tell(f"It cannot be adjusted: {error}. The sensor may need repair.")
            return False
        values = [list(INPUTS).index(self._name), *(value for pair in pairs for value in pair)]
        self._session.write([Write("calibration_input", values, self._place)])
        self.adjusted = True
        return True

    def _hold(self, seconds: int) -> None:
        self._session.write([Write(f"{self._register}_hold", [seconds], self._place)])

    def _read(self, suffix: str) -> Any:
        return self._session.device.read(self._register + suffix, self._place)

    def _within(self, measured: Sequence[Point]) -> bool:
        return all(abs(each.read - each.applied) <= self._tolerance for each in measured)

    def _read_points(self, texts: Sequence[str]) -> list[float]:
        if not (texts or self._range):
            return [self._held]  # a thermometer is compared with another in the line
        values = set()
        for text in texts or _USUAL_POINTS:
            if not text.strip().endswith("%"):
                values.add(self._value(text))
            elif self._range:
                values.add(self._range[0] + units.parse(text, Kind.FRACTION) * self._span())
            else:
                raise InputError(f'this input has no range: give values, like "{self._kind.example}"')
        if len(values) > MOST_POINTS:
            raise InputError(f"a calibration has {MOST_POINTS} points at most")
        for value in values:
            require_in_range(self._session.config, self._run, {self._name: value})
        return sorted(values)

    def _span(self) -> float:
        if self._range:
            return self._range[1] - self._range[0]
        if self._kind is Kind.TEMPERATURE:
            return rules.RTD_SPAN
        source: Any = self._run["inputs"][self._name]
        earlier = source.get("calibration", [[0]])[0]
        span: float = max(map(abs, self._nominals)) or earlier[-1] - earlier[0]
        if not span:
            raise InputError("this input has no range, so zero alone has no span: add a higher point")
        return span

    def _amount(self, text: str) -> float:
        of_span = text.strip().endswith("%")
        amount = units.parse(text, Kind.FRACTION if of_span else self._kind.difference)
        if not amount > 0:
            raise InputError("it must be above 0")
        return amount * self._span() if of_span else amount

    def _answer(self, typed: str, nominal: float) -> float:
        """A bare number is in the unit that the question has."""
        value = self._value(typed, gauge=self._asks_gauge)
        if self._kind is not Kind.PRESSURE:
            return value
        if self._asks_gauge and abs(self._value(typed, gauge=False) - nominal) < abs(value - nominal):
            gauge = self._wording.display(self._kind, gauge=True).unit
            raise InputError(
                "That looks like an absolute pressure. Type its unit too: "
                f'"{typed} {gauge[:-1]}a" if it is one, or else "{typed} {gauge}".'
            )
        if (as_gauge := self._as_gauge(typed)) is None:
            return value
        if self._at_terminal and as_gauge != value:
            raise InputError(f'Is that gauge or absolute? Type "{typed} gauge" or "{typed} abs".')
        if abs(as_gauge - nominal) < abs(value - nominal):  # a script cannot be asked again
            notice(
                f"{quoted(typed)} is read as an absolute pressure, but it looks like a gauge one. If it is, "
                "an adjustment is wrong by one atmosphere: "
                f'write "{self._wording.amount(self._kind, as_gauge, gauge=True)}"',
                "warning",
            )
        return value

    def _as_gauge(self, typed: str) -> float | None:
        """Of an answer that says neither, where the transmitter or the question is in gauge pressure."""
        if not (self._gauge or self._wording.display(self._kind).to_si.gauge):
            return None
        with suppress(ValueError):
            return self._wording.display(self._kind, gauge=True).to_si(float(typed))
        with suppress(InputError):
            return self._value(f"{typed} gauge")
        return None

    def _value(self, typed: str, *, gauge: bool | None = None) -> float:
        try:
            number = float(typed)
        except ValueError:
            return units.parse(typed, self._kind, atmosphere_of(self._session.config))
        if not math.isfinite(number):
            raise InputError(f"{quoted(typed)} is not a number")
        return self._wording.display(self._kind, gauge=gauge).to_si(number)

    def _bare(self, value: float) -> str:
        return self._wording.amount(self._kind, float(value), gauge=self._asks_gauge).partition(" ")[0]

    def _shown(self, value: float) -> str:
        """The pressure of a gauge transmitter is also given as its reference shows it."""
        if not math.isfinite(value):
            return "no value"
        text = self._wording.amount(self._kind, float(value), gauge=self._asks_gauge)
        as_read = self._wording.amount(self._kind, value, gauge=self._gauge or None)
        return text if as_read == text else f"{text} ({as_read})"

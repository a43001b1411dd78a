"""A volume meter's own total. What it gains goes to the run as pulses, so no gas is lost with a reading."""

from flowcomp import totals
from flowcomp.faults import COUNTER_RESET, LOOP_LOW, NOT_A_NUMBER, OVER_RANGE
from flowcomp.gas.tables import interpolate
from flowcomp.inputs import Inputs
from flowcomp.inputs.field.instrument import Register
from flowcomp.inputs.field.tally import BACK, BLANK, COUNTING, JUMP, NEW, RETURN, STRAYED, Tally
from flowcomp.kernel.maths import NAN
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.records import event, rations, record

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.declared.field import Modbus
    from flowcomp.records.book import Book
    from flowcomp.run import Run

PARTS = const(1000)  # the counts in one unit of a counter that is a float

_NEVER_WRAPS = 1 << 62
_SLACK_MS = const(2000)  # a meter renews its registers at its own pace
_SLOWEST_MS = const(60_000)  # and may do it as seldom as this
_RETURN_READINGS = const(600)
_GAP_MS = const(5000)  # the gas of a longer one is converted at readings of another time
_UNKNOWN_MS = 1 << 32  # an outage without a clock
_PATIENCE_MS = const(30_000)  # for the run's other inputs, after a gap
_NOTE_MS = const(60_000)
_SAVE_MS = const(900_000)  # the mean time between saves, after a burst
_SAVE_BURST = const(12)
_KEY = ".inputs.actual_flow"  # after the run's number. With ".2" it has today's layout.


def count_of(form: str, data: bytes) -> "int | None":
    """A float's is from its bits, since the board's floats would drop the last digits of a large total."""
    if form[0] == "b":
        return int(data.hex()) if data.hex().isdigit() else None
    if form[0] != "f":
        return int.from_bytes(data, "big")
    digits, bias = (23, 127) if len(data) == 4 else (52, 1023)
    exponent, mantissa = divmod(int.from_bytes(data, "big"), 1 << digits)
    if exponent > bias + 50:  # also NaN, and any negative number
        return None
    shift, scaled = exponent - bias - digits, (mantissa + (1 << digits)) * PARTS
    return scaled << shift if shift > 0 else scaled >> -shift


def _millilitres(run: "Run") -> int:
    return run.totals.counts[totals.ACTUAL_VOLUME] * 1_000_000 // totals.UNIT


class Counter(Register):
    """It has no pulses and no value while it is not read, so the run is in fault until the gas is booked."""

    def __init__(self, source: "Modbus", inputs: Inputs) -> None:
        super().__init__(source)
        self._inputs = inputs
        runs = inputs.config["runs"]
        self._places = [at for at, run in enumerate(runs) if run["inputs"].get("actual_flow") == source]
        self._modulus = source["counter"].get("modulus", _NEVER_WRAPS)
        self._tally = Tally(self._modulus, _SLOWEST_MS, _RETURN_READINGS)
        self._gain = self._gain_ms = 0  # not yet handed to the runs, and the time in which it passed
        self._gap = False
        self._waited_ms = 0
        self._overridden_from: dict[str, int] = {}  # by run: its volume when an override began to fill a gap
        self._unmatched: dict[str, int] = {}  # and what it booked in a gap that a return may yet bring
        self._behind = False
        self._ticks = inputs.board.time.ticks_ms()
        self._read = False
        self._outdated = False  # what the flash has would mislead the next start
        self._noted_ms = self._save_debt_ms = 0
        self._book: Book | None = None
        if inputs.recorder:
            self._resume([inputs.recorder.books[place] for place in self._places])

    def take(self, data: bytes) -> None:
        count = count_of(self.source["format"], data)
        if count is None:
            self.fail(NOT_A_NUMBER)
            return
        self.signal = count / PARTS if self.source["format"][0] == "f" else count
        self.take_count(count)

    def take_count(self, count: int) -> None:
        self._tick()
        self.age_ms = 0
        if self._recovering:
            self._recovering = False
            return
        tally = self._tally
        state, last, gap = tally.state, tally.count, tally.unread_ms > _GAP_MS
        count %= self._modulus
        step = tally.read(count, self._reach)
        if tally.gain:
            self._gain += tally.gain
            # Never faster than is possible, and at half the range if there is no telling.
            least_ms = int(tally.gain / self._fastest())
            self._gain_ms += (
                4 * least_ms + 1 if tally.span_ms >= _UNKNOWN_MS else max(tally.span_ms, least_ms)
            )
            self._gap |= gap or step == RETURN
        self._outdated |= step == JUMP or tally.state != state
        if step >= JUMP:
            self._log("jump" if step == JUMP else "return", last, count)
        if state == NEW and any(self._inputs.runs[at].totals.counts[totals.PULSES] for at in self._places):
            self._log("start", count, count)  # the last count is lost, and with it the gas since
        # Gas may have flowed back, or the index was lowered. Only a person can tell.
        if step != BACK:
            self._behind = False
        elif not self._behind and (last - count) % self._modulus > self._reach(0):
            self._behind = True
            self._log("back", last, count)
        if step == RETURN:
            for run in self._inputs.runs:
                if booked := self._unmatched.pop(run.name, 0):
                    self._overridden_from[run.name] = (
                        self._overridden_from.get(run.name, _millilitres(run)) - booked
                    )
        if step == JUMP:
            if tally.earlier == last:  # it will return to no older count
                self._unmatched = {}
            self.fail(COUNTER_RESET)
        self.fault, self._read = COUNTER_RESET if tally.state == STRAYED else 0, step != BLANK

    def advance(self, elapsed_ms: int) -> None:
        super().advance(elapsed_ms)
        self._tick()
        self.pulses, self.booked = None, None
        ready = self.fault < LOOP_LOW and self._read
        if ready and self._gap and self._waited_ms < _PATIENCE_MS and self._others_failed():
            self._waited_ms += elapsed_ms
            ready = False
        if ready:
            self._settle_overrides()
        else:
            self.value = NAN
            self._watch_overrides()
        if self._book:
            self._keep(self._book)
        if ready:
            self._hand_over()

    def follow_preset(self, name: str, millilitres: int) -> None:
        """The link can fail between a preset's check and its effect. That step is no gas of an override."""
        if self._book and name in self._overridden_from:
            self._overridden_from[name] += millilitres
            self._outdated = True
            self._keep(self._book)

    def _hand_over(self) -> None:
        self.pulses, self.span_ms, self.estimated = self._gain, self._gain_ms, self._gap
        before = self.value
        if self._gain or self._tally.still_ms > _SLOWEST_MS or self.value != self.value:
            self.value = self.reading = (
                1000 * self._gain * self.source["conversion"][0] / (self._gain_ms or 1)
            )
        top = 1.01 * self.source["range"][1]  # twice in a row, since one reading may hold two of its steps
        self.fault = OVER_RANGE if self.pulses and self.value > top and before > top else 0
        self._gain = self._gain_ms = self._waited_ms = 0
        self._gap = False

    def _tick(self) -> None:
        time = self._inputs.board.time
        then, self._ticks = self._ticks, time.ticks_ms()
        passed_ms = time.ticks_diff(self._ticks, then)
        self._tally.wait(passed_ms)
        self._noted_ms += passed_ms
        self._save_debt_ms = max(0, self._save_debt_ms - passed_ms)

    def _fastest(self) -> float:
        """Counts in a millisecond, at twice the top of the range."""
        return self.source["range"][1] / self.source["conversion"][0] / 500

    def _reach(self, span_ms: int) -> int:
        resolution = self._tally.count >> 22 if self.source["format"] == "float32" else 0
        most = int(self._fastest() * (span_ms + _SLACK_MS)) + resolution + 1
        # Or no power cut would be booked without a clock. The statement judges a full turn by the true time.
        return min(most, self._modulus) if span_ms >= _UNKNOWN_MS else most

    def _others_failed(self) -> bool:
        """They are likely to return with it, being on the same line."""
        inputs = self._inputs
        for place in self._places:
            for name in ("pressure", "temperature"):
                channel = inputs.channels[place][name]
                if channel.value != channel.value and not (
                    channel.hold_ms or self._has_override(place, name)
                ):
                    return True
        return False

    def _has_override(self, place: int, name: str) -> bool:
        return name in self._inputs.config["runs"][place].get("overrides", ())

    def _watch_overrides(self) -> None:
        """What an override books while the counter is not read must not be booked a second time."""
        for place in self._places:
            run = self._inputs.runs[place]
            if self._has_override(place, "actual_flow") and run.name not in self._overridden_from:
                self._overridden_from[run.name] = _millilitres(run)
                self._outdated = True

    def _settle_overrides(self) -> None:
        if self._overridden_from:
            self.booked = {}
            for place in self._places:
                run = self._inputs.runs[place]
                if run.name in self._overridden_from:
                    grown = _millilitres(run) - self._overridden_from[run.name]
                    each = 1e6 * self.source["conversion"][0] * self._meter_factor(run)
                    self.booked[place] = min(round(grown / each), self._gain)
                    if self._tally.state > COUNTING:
                        left = max(0, grown - round(self._gain * each))
                        self._unmatched[run.name] = self._unmatched.get(run.name, 0) + left
            self._overridden_from, self._outdated = {}, True

    def _meter_factor(self, run: "Run") -> float:
        """At which the run will book the gain."""
        meter: Any = run.config["meter"]
        if not meter["curve"]:
            return 1
        flows, factors = zip(*meter["curve"])
        flow = 1000 * self._gain * self.source["conversion"][0] / (self._gain_ms or 1)
        return interpolate(min(max(flow, flows[0]), flows[-1]), flows, factors)

    def _log(self, step: str, old: int, new: int) -> None:
        """The two numbers as the meter shows them, in text: a float would keep seven digits only."""
        recorder = self._inputs.recorder
        is_float = self.source.get("remainder", self.source)["format"][0] == "f"
        if recorder and rations.admit(recorder, "counter"):
            texts = ["{}.{:03}".format(*divmod(n, PARTS)) if is_float else str(n) for n in (old, new)]
            recorder.log(event.COUNTER, step, texts[0], texts[1], recorder.books[self._places[0]].number)

    def _unread_clock_ms(self, book: "Book") -> int:
        """It runs at least while the counter is not read. Each checkpoint has it, and nobody can set it."""
        in_doubt = book.counts[totals.FAULT_TIME] + book.counts[totals.FALLBACK_TIME]
        return 1000 * in_doubt // totals.UNIT + self._inputs.kept.get("unpowered_ms", 0)  # type: ignore[no-any-return]

    def _keep(self, book: "Book") -> None:
        """A count is kept as its distance from the run's pulses, so each checkpoint holds it too.

        A meter that keeps jumping must not wear out the flash. That is then told that the count is unknown.
        """
        kept, tally, recorder = self._inputs.kept, self._tally, self._inputs.recorder
        if tally.state == NEW or not (self._outdated or self._noted_ms >= _NOTE_MS):
            return
        assert recorder
        key = str(book.number) + _KEY + ".2"
        if self._outdated:
            if self._save_debt_ms > _SAVE_MS * (_SAVE_BURST if key in kept else _SAVE_BURST - 2):
                recorder.unsaved |= kept.pop(key, None) is not None
                return
            self._save_debt_ms += _SAVE_MS
            recorder.unsaved = True
        pulses, now_ms = book.counts[totals.PULSES] // totals.UNIT + self._gain, self._unread_clock_ms(book)
        kept[key] = (
            tally.state,
            tally.count - pulses,
            now_ms - tally.unread_ms - self._gain_ms,
            tally.earlier - pulses,
            now_ms - tally.earlier_ms,
            self._overridden_from.copy(),
            self._unmatched.copy(),
        )
        self._noted_ms, self._outdated = 0, False

    def _resume(self, books: "list[Book]") -> None:
        """Any of the runs that share the counter may have kept it. From now on, the first does."""
        kept, tally = self._inputs.kept, self._tally
        self._book = books[0]
        for book in books:
            key = str(book.number) + _KEY
            found = kept.get(key + ".2") if book is books[0] else kept.pop(key + ".2", None)
            if key in kept:
                found = self._from_layout_1(book, *kept.pop(key))
                self._outdated = True
            if found:
                pulses, now_ms = book.counts[totals.PULSES] // totals.UNIT, self._unread_clock_ms(book)
                tally.state, count, read_ms, earlier, earlier_ms, overridden_from, unmatched = found
                if tally.state == STRAYED and count + pulses < 0:  # it fell before a gain was booked
                    self._gain, self._gap = -count - pulses, True
                    self._gain_ms = 4 * int(self._gain / self._fastest()) + 1
                    pulses += self._gain
                tally.count, tally.earlier = (
                    (count + pulses) % self._modulus,
                    (earlier + pulses) % self._modulus,
                )
                tally.unread_ms, tally.earlier_ms = now_ms - read_ms, now_ms - earlier_ms
                tally.still_ms = _SLOWEST_MS
                self._overridden_from, self._unmatched = overridden_from.copy(), unmatched.copy()
                self._outdated |= book is not books[0]

    def _from_layout_1(self, book: "Book", distance: int, then: int) -> "tuple[Any, ...]":
        """Its clock was the time of day, less the time that the run had metered."""
        recorder = self._inputs.recorder
        assert recorder
        metered = (book.counts[totals.FLOW_TIME] + book.counts[totals.IDLE_TIME]) // totals.UNIT
        unread_ms = max(0, recorder.time_ms - 1000 * (metered + then))
        unread_ms = _UNKNOWN_MS if recorder.flags & record.CLOCK_UNTRUSTED else unread_ms
        return COUNTING, distance, self._unread_clock_ms(book) - unread_ms, 0, 0, {}, {}

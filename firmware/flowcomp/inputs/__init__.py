"""From the sensors to the runs. Every chip converts at the same time, and nothing waits for one.

Each kind of source has a module here, named as its `chip`, with `connect(source, inputs) -> Channel`.
That may add a scan: an endless generator that does one short step, and then yields the milliseconds until
its next step, or REST until the next cycle has ended.
"""

from flowcomp import status, totals
from flowcomp.board import Board
from flowcomp.faults import LOOP_LOW
from flowcomp.inputs.channel import Channel
from flowcomp.portable import TYPE_CHECKING, Config, RunConfig, SourceConfig, const
from flowcomp.records import event
from flowcomp.station import Station

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from flowcomp.records.recorder import Recorder

    Scan = Iterator[int]

REST = const(0)
_CYCLE_MS = const(1000)


class Inputs:
    """The scans start after each cycle, so that the next one's readings are of the second that it books."""

    def __init__(
        self,
        config: Config,
        board: Board,
        station: Station,
        recorder: "Recorder | None" = None,
        kept: "dict[str, Any] | None" = None,
    ) -> None:
        """With a recorder and the store's `kept`, a source can carry on after a restart."""
        self.config = config
        self.board = board
        self.recorder = recorder
        self.kept = {} if kept is None else kept
        self.faults: dict[tuple[int, str], int] = {}  # by run number and input name; empty when all is well
        self.fixed: dict[tuple[int, str], str] = {}  # by the same: "held" or "override"
        self.channels: list[dict[str, Channel]] = []  # by the same
        self.shared: dict[Any, Any] = {}  # what the sources on one chip or port have in common
        self.watchers: list[Callable[[int], None]] = []  # each gets the milliseconds of every cycle

        self.runs = station.runs
        self._distinct: list[Channel] = []
        self.scans: list[list[Any]] = []  # each with the ticks of its next step, or None while it rests
        self._delivered = board.time.ticks_ms()
        for run in config["runs"]:
            self.channels.append({name: self._connect(source) for name, source in run["inputs"].items()})

    def add_scan(self, scan: "Scan") -> None:
        self.scans.append([scan, self.board.time.ticks_ms()])

    def reconfigure(self, config: Config) -> None:
        """Takes new overrides, ranges and calibrations. The wiring never changes while the board runs."""
        self.config = config
        for channels, run in zip(self.channels, config["runs"]):
            for name, source in run["inputs"].items():
                channels[name].source = source  # type: ignore[assignment]  # it is of the same kind
                channels[name].configure()

    def hold(self, channel: Channel, duration_ms: int) -> None:
        """Begins, prolongs or ends a hold, and logs that for each run that has the sensor."""
        begins, ends = duration_ms and not channel.hold_ms, channel.hold_ms and not duration_ms
        channel.hold_ms = duration_ms
        if begins:
            channel.held = channel.value
        if not (self.recorder and (begins or ends)):
            return
        holds = self.kept["holds"] = self.kept.get("holds", {}).copy()  # for the start that would end them
        for book, channels in zip(self.recorder.books, self.channels):
            for name in channels:
                if channels[name] is channel:
                    key = str(book.number) + "." + name
                    old = holds.pop(key, None)
                    if begins:
                        holds[key] = channel.held
                    self.recorder.log(event.HOLD, name, old, holds.get(key), book.number)

    def poll(self) -> int:
        """Returns the milliseconds until it is next needed. It is also needed after `deliver`."""
        time = self.board.time
        now, wait_ms = time.ticks_ms(), _CYCLE_MS
        for scan in self.scans:
            if scan[1] is not None:
                left_ms = time.ticks_diff(scan[1], now)
                if left_ms <= 0:
                    left_ms = next(scan[0])
                    scan[1] = time.ticks_add(time.ticks_ms(), left_ms) if left_ms else None
                if 0 < left_ms < wait_ms:
                    wait_ms = left_ms
        return wait_ms

    def deliver(self) -> None:
        """Hands the runs their readings. Call it just before a cycle."""
        now = self.board.time.ticks_ms()
        # A reading from before a stall of the loop is the best that there is for the time of that stall.
        elapsed_ms = min(self.board.time.ticks_diff(now, self._delivered), _CYCLE_MS)
        self._delivered = now
        for scan in self.scans:
            if scan[1] is None:
                scan[1] = now
        for channel in self._distinct:
            if channel.hold_ms:
                self.hold(channel, max(0, channel.hold_ms - elapsed_ms))
            channel.advance(elapsed_ms)
        self.faults.clear()
        self.fixed.clear()
        for number in range(len(self.runs)):
            self._deliver_to(number)
        for watcher in self.watchers:
            watcher(elapsed_ms)

    def _deliver_to(self, number: int) -> None:
        run, channels, config = self.runs[number], self.channels[number], self.config["runs"][number]
        overrides, found = config.get("overrides"), 0
        for name in channels:
            channel, flag = channels[name], 0
            value = channel.value
            if channel.hold_ms:
                value, flag = channel.held, status.INPUT_OVERRIDE
                self.fixed[number, name] = "held"
            elif channel.fault:
                self.faults[number, name] = channel.fault
                if value == value:  # NaN: there is nothing to fall back on
                    flag = status.INPUT_RANGE if channel.fault < LOOP_LOW else status.INPUT_FALLBACK
            if overrides and name in overrides:
                value, flag = overrides[name], status.INPUT_OVERRIDE
                self.fixed[number, name] = "override"
            if channel.pulses is None:
                run.inputs[name] = value
                if name == "actual_flow":
                    run.pulses = None
            elif flag & status.SUBSTITUTED and not channel.estimated:  # the pulses are only counted
                run.totals.counts[totals.PULSES] += channel.pulses * totals.UNIT
                run.inputs[name], run.pulses = value, None
            else:
                pulses, span_ms = channel.pulses, channel.span_ms
                if channel.booked and (booked := channel.booked.get(number)):
                    run.totals.counts[totals.PULSES] += booked * totals.UNIT
                    pulses, span_ms = pulses - booked, span_ms - span_ms * booked // pulses
                run.pulses, run.pulse_span_ms = (run.pulses or 0) + pulses, span_ms
                if channel.estimated:
                    flag |= status.INPUT_FALLBACK
            if flag and not (flag & status.SUBSTITUTED and _only_watches(name, config)):
                found |= flag
        run.input_status = found

    def _connect(self, source: SourceConfig) -> Channel:
        """Inputs with equal sources are one sensor. Only the modules that are used take of the memory."""
        for channel in self._distinct:
            if channel.source == source:
                return channel
        module = __import__("flowcomp.inputs." + source["chip"], None, None, ("connect",))
        self._distinct.append(module.connect(source, self))
        return self._distinct[-1]


def _only_watches(name: str, run: RunConfig) -> bool:
    """A throttle's sensors bear on no quantity, unless the gas is inferred from them."""
    return name.split("_")[0] in ("inlet", "outlet") and run["method"]["properties"] != "throttle"

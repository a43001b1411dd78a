"""The flow computer: one loop over inputs, the cycle, records, flash and Modbus, in which nothing waits."""

from flowcomp import loader
from flowcomp.board import Board
from flowcomp.clock import Clock
from flowcomp.inputs import Inputs
from flowcomp.portable import TYPE_CHECKING, Config, const
from flowcomp.updates import Updates

if TYPE_CHECKING:
    from flowcomp.display.panel import Panel
    from flowcomp.modbus.server import Server

CYCLE_MS = const(1000)


class FlowComputer:
    def __init__(self, config: Config, board: Board) -> None:
        """Raises ValueError for impossible settings, and for records that a later release wrote."""
        from flowcomp.records.recovery import recover

        self.clock = Clock(config, board)
        self.store = recover(config, board, self.clock)
        del recover
        loader.halfway()
        self.recorder = self.store.recorder
        self.station = self.recorder.station
        self.updates = Updates(self.store, self.clock, board.time)
        self.inputs = Inputs(self.config, board, self.station, self.recorder, self.store.kept)
        self.updates.inputs = self.inputs
        for run in config["runs"]:
            if "chromatograph" in run and self.store.gas:
                from flowcomp.inputs.field import chromatograph

                chromatograph.connect(self.store.gas.feeds, self.inputs)
                break
        self.server: Server | None = None
        if "modbus" in config:
            from flowcomp.modbus import responder, server

            self.server = server.Server(board, self.updates, None)
            self.server.line = responder.Responder(config["modbus"], board, self.server.answer)
        self.panel: Panel | None = None
        if "display" in config:
            from flowcomp.display import panel

            self.panel = panel.Panel(board, self.recorder, self.inputs, self.clock)
        self._board = board
        self._cycled = board.time.ticks_ms()
        self._period_ms = CYCLE_MS

    @property
    def config(self) -> Config:
        """The settings in force: those flashed, with the changes made since."""
        return self.station.config

    def poll(self) -> int:
        """Does one piece of work. Returns the milliseconds until there is more."""
        board, server, updates = self._board, self.server, self.updates
        time = board.time
        if board.senders and (left_ms := board.frame_ends_in()):
            return left_ms
        now = time.ticks_ms()
        elapsed_ms = time.ticks_diff(now, self._cycled)
        due = elapsed_ms >= self._period_ms
        if due:
            self._cycle(now, elapsed_ms)
        if updates.busy() and not board.senders:
            updates.work(due or bool(server and not server.quiet()), bool(server and server.hearing()))

        wait_ms: int = self.inputs.poll()
        if server:
            wait_ms = min(wait_ms, server.poll())
        if self.panel:
            wait_ms = min(wait_ms, self.panel.poll(0 if due else elapsed_ms))
        if updates.busy():
            return 1
        return max(0, min(wait_ms, self.until_cycle()))

    def until_cycle(self) -> int:
        """In milliseconds."""
        time = self._board.time
        return self._period_ms - time.ticks_diff(time.ticks_ms(), self._cycled)  # type: ignore[no-any-return]

    def close(self) -> None:
        """Books the time since the last cycle, and puts everything on flash. Polling may go on afterwards."""
        now = self._board.time.ticks_ms()
        elapsed_ms = self._board.time.ticks_diff(now, self._cycled)
        if elapsed_ms:
            self._cycle(now, elapsed_ms)
        self.updates.save_now()

    def _cycle(self, now: int, elapsed_ms: int) -> None:
        recorder = self.recorder
        # A late cycle shortens the next, so that they keep their beat.
        late_ms = elapsed_ms - self._period_ms
        self._period_ms = CYCLE_MS - late_ms if 0 < late_ms < CYCLE_MS // 4 else CYCLE_MS
        self._cycled = now
        self.inputs.deliver()
        recorder.watch_inputs(self.inputs.faults)
        recorder.cycle(elapsed_ms)
        self.updates.after_cycle(elapsed_ms)

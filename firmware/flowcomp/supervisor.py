"""Starts the flow computer and keeps it going. Whatever goes wrong, Ctrl-C reaches a board without a seal."""

import gc

from flowcomp import VERSION, loader, settings
from flowcomp.board import Board
from flowcomp.display.console import summary
from flowcomp.files import CRASH_FILE as CRASH_FILE
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from flowcomp.boards.console import Console
    from flowcomp.cable import Cable
    from flowcomp.computer import FlowComputer

SEALED = "The board is SEALED: remove the seal jumper to stop it."  # `flash` and `check` look for the word

_WATCHDOG_MS = const(8000)  # about the longest that an RP2040 can count; erasing flash may take seconds
_FIRST_SUMMARY_MS = const(1100)  # just after the first cycle
_SUMMARY_MS = const(10_000)
_FIRST_COLLECTION_MS = const(350)  # far from the cycles, so that no Modbus request waits for both
_COLLECTION_MS = const(2000)  # before main.py's threshold is reached, which could happen within a cycle
_BLINK_MS = const(250)
_COMPLAINTS = const(150)  # five minutes
_KEYS_AT_A_TIME = const(16)
_MOST_DIGITS = const(510)
_CABLE_STEP_MS = const(250)  # before a cycle: the first write loads code, and a slow PC takes its reply late
_CABLE_SOON_MS = const(2)


def supervise(board: Board, console: "Console") -> None:
    """Returns after Ctrl-C, to MicroPython's prompt."""
    keys = _Keys(console)
    try:
        config = settings.load(board.files)
        from flowcomp.settings.seal import seal_pin

        keys.seal_open = board.open_jumper(seal_pin(config))
        console.allow_interrupts(bool(keys.seal_open()))  # a start can be broken off, as by a power cut
        loader.load_ahead(1)
        from flowcomp.computer import FlowComputer

        computer = FlowComputer(config, board)
        del config, seal_pin  # after a change the computer has another, and that module is unloaded
    except Exception as error:
        console.allow_interrupts(False)
        cause = str(error) if isinstance(error, ValueError) else console.traceback(error).strip()
        complaints = 0
        while not _complain(board, keys, cause + "\nFix it with `flowcomp flash STATION`."):
            complaints += 1
            if complaints == _COMPLAINTS and isinstance(error, (OSError, MemoryError)):  # these can pass
                board.machine.reset()
        return

    console.allow_interrupts(False)
    try:
        try:
            _meter(computer, board, keys)
        finally:
            if computer.panel:
                computer.panel.darken()
    except Exception as error:
        # Its state may be half changed, so it is not saved: the computer goes on from its last checkpoint.
        _restart(board, keys, error)
    else:
        _finish_sending(board)
        board.stop_watchdog()
        computer.close()
        console.say("Totals saved. NOT METERING until Ctrl-D or a reset.")


class _Keys:
    def __init__(self, console: "Console") -> None:
        self.console = console
        self.seal_open: Callable[[], int] = lambda: 1
        self.request = b""  # the digits of the last Modbus ASCII frame, until they are taken
        self._frame: bytearray | None = None  # those since a colon

    def stop_wanted(self, ms: int) -> bool:
        """Sleeps, unless a key is pressed. What follows Ctrl-C is left for MicroPython's prompt."""
        for _ in range(_KEYS_AT_A_TIME):
            key, frame, ms = self.console.wait(ms), self._frame, 0
            if not key:
                break
            if key == b"\x03":
                if self.seal_open():
                    return True
                self.console.say(SEALED)
                break
            if frame is not None and key in b"0123456789ABCDEFabcdef" and len(frame) < _MOST_DIGITS:
                frame.extend(key)
                continue
            if frame and key == b"\r":
                self.request = bytes(frame)
            self._frame = bytearray() if key == b":" else None
        return False


def _meter(computer: "FlowComputer", board: Board, keys: _Keys) -> None:
    time = board.time
    feed_watchdog = board.start_watchdog(_WATCHDOG_MS)
    collection_due = time.ticks_add(time.ticks_ms(), _FIRST_COLLECTION_MS)
    summary_due = time.ticks_add(time.ticks_ms(), _FIRST_SUMMARY_MS)
    cable: Cable | None = None
    sealed = computer.recorder.kept.get("sealed", False)
    while True:
        if (cable or keys.request) and not board.senders and computer.until_cycle() > _CABLE_STEP_MS:
            request, keys.request = keys.request, b""
            cable = cable or _plug_in(computer, board, keys)
            if cable and not cable.serve(request):
                cable = None
        wait_ms = computer.poll()
        feed_watchdog()
        if cable or keys.request:
            asked = keys.request or (cable and cable.request)
            wait_ms = min(wait_ms, _CABLE_SOON_MS if asked else _CABLE_STEP_MS)
        now = time.ticks_ms()
        idle = wait_ms > 1 and not board.senders
        if idle and time.ticks_diff(now, summary_due) >= 0:
            summary_due = time.ticks_add(now, _SUMMARY_MS)
            for line in summary(
                computer.inputs, computer.clock, bool(computer.panel and computer.panel.failed)
            ):
                keys.console.say(line)
                computer.poll()  # all the lines together would keep a Modbus host waiting
                feed_watchdog()
                while wait_ms := board.frame_ends_in():
                    time.sleep_ms(wait_ms)
        elif idle and time.ticks_diff(now, collection_due) >= 0:
            late_ms = time.ticks_diff(now, collection_due) % _COLLECTION_MS
            collection_due = time.ticks_add(now, _COLLECTION_MS - late_ms)
            # A server that only the cable has would be loaded a second time.
            if not (computer.updates.changing or (cable and not computer.server)):
                loader.release()
            if not (computer.server or cable) and sealed == keys.seal_open():
                sealed ^= _log_seal(computer, board)
            gc.collect()
        elif keys.stop_wanted(wait_ms):
            return


def _plug_in(computer: "FlowComputer", board: Board, keys: _Keys) -> "Cable | None":
    if not computer.updates.changing:
        loader.release()  # what the start has left
    try:
        from flowcomp.cable import Cable

        return Cable(computer, board, keys.console.say)
    except (MemoryError, OSError):
        return None


def _log_seal(computer: "FlowComputer", board: Board) -> bool:
    """For a station that has no server to do it. False if it must be tried again."""
    loader.expect()
    try:
        from flowcomp.modbus.guard import Guard

        Guard(board, computer.recorder).watch_seal()
    except (MemoryError, OSError):
        return False
    return True


def _finish_sending(board: Board) -> None:
    while board.senders:
        for line in list(board.senders):
            line.listen()
        board.time.sleep_ms(1)


def _restart(board: Board, keys: _Keys, error: Exception) -> None:
    """Through the watchdog, which runs on meanwhile. Returns after Ctrl-C."""
    stopped = False
    try:
        _finish_sending(board)
        traceback = keys.console.traceback(error)
        try:
            # A board that keeps crashing must not wear out its flash.
            if CRASH_FILE not in board.files.names() or board.files.read(CRASH_FILE) != traceback.encode():
                board.files.write(CRASH_FILE, traceback.encode())
        except OSError:
            pass
        stopped = _complain(board, keys, traceback + "Restarting.")
    finally:  # whatever else fails, a sealed board does not come to the prompt
        if not stopped:
            board.start_watchdog(1)
            board.time.sleep_ms(_WATCHDOG_MS)
    board.stop_watchdog()


def _complain(board: Board, keys: _Keys, cause: str) -> bool:
    """Takes two seconds, and blinks the LED if there is one. True after Ctrl-C."""
    keys.console.say("flowcomp " + VERSION + " is NOT METERING: " + cause)
    for blink in range(1, 9):
        try:
            board.machine.Pin("LED", board.machine.Pin.OUT, value=blink % 2)
        except (OSError, TypeError, ValueError):
            pass
        if keys.stop_wanted(_BLINK_MS):
            return True
    return False

"""The line's timing, against all that holds up the processor."""

import pytest

from flowcomp import settings
from flowcomp.drivers.rs485 import Line
from flowcomp.supervisor import supervise
from host_sim.board.simulated import SimulatedBoard
from tests.support.modbus_master import Master, frame
from tests.support.rig import Console
from tests.support.stations import wired

LONG_READ = frame(bytes.fromhex("04 05dc 007d"))
DIRECTION = 2


class Poller:
    """Asks again 3 ms after each reply, or after a second without one."""

    def __init__(self, board):
        self.replies, self.lost, self.releases_us = 0, 0, []
        self._board, self._time = board, board.time
        board.uart.on_sent = self._answered
        drive = board.machine.drive

        def watched(pin, level):
            if pin == DIRECTION and not level and board.machine.levels.get(pin):
                self.releases_us.append(self._time.us - board.uart._sent_us)
            drive(pin, level)

        board.machine.drive = watched

    def ask(self):
        self._board.uart.receive(LONG_READ)
        self._time.alarms[self._timed_out] = self._time.us + 1_300_000

    def _answered(self, reply):
        self.replies += 1
        self._time.alarms.pop(self._timed_out, None)
        self._time.alarms[self.ask] = self._time.us + 3000

    def _timed_out(self):
        self.lost += 1
        self.ask()


@pytest.mark.parametrize("baud", [9600, 19200])
@pytest.mark.parametrize("writing", [False, True])
def test_no_erase_tears_a_reply_and_the_hour_is_saved_all_the_same(baud, writing):
    master = Master(baud=baud, start=1_767_229_200 - 8, station={"runs": 4})
    master.board.slow_down_flash()
    if writing:  # the line then never counts as quiet
        master.computer.server.quiet = lambda: False
    poller = Poller(master.board)
    poller.ask()
    master.advance(25)
    assert poller.replies > 50
    assert (master.board.uart.torn_frames, poller.lost) == (0, 0)
    assert 0 <= min(poller.releases_us) <= max(poller.releases_us) < 2000
    assert all(book.hourly.stored == 2 for book in master.computer.recorder.books)


def test_no_cycle_holds_up_the_release():
    master = Master()
    station, machine = master.computer.station, master.board.machine
    cycle = station.cycle
    station.cycle = lambda elapsed_ms: (cycle(elapsed_ms), machine.mask_interrupts(12_000))  # as machine code
    poller = Poller(master.board)
    poller.ask()
    master.advance(120)
    assert max(poller.releases_us) < 2000 and not poller.lost


def test_the_loop_releases_the_driver_if_the_timer_does_not():
    master = Master()
    master.board.machine.loses_alarms = True
    poller = Poller(master.board)
    poller.ask()
    master.advance(5)
    assert poller.replies > 25 and not poller.lost
    assert 0 <= min(poller.releases_us) <= max(poller.releases_us) < 2000


def test_no_garbage_is_collected_while_a_reply_goes_out(monkeypatch):
    config = wired(modbus={})
    board, collections, thresholds = SimulatedBoard(config), [], []
    board.files.write(settings.FILE, settings.encode(config))
    monkeypatch.setattr("flowcomp.loader.release", lambda: None)
    monkeypatch.setattr("gc.collect", lambda: collections.append(board.machine.levels[DIRECTION]))
    monkeypatch.setattr(board, "_collect_after", thresholds.append)
    poller = Poller(board)
    board.time.alarms[poller.ask] = 100_000
    supervise(board, Console(board, 20))
    assert collections == 10 * [0]
    assert thresholds == len(poller.releases_us) * [-1, 50_000]
    assert board.machine.levels[DIRECTION] == 0


def test_a_master_has_the_second_uart_while_the_first_is_served():
    master = Master()
    board = master.board
    line = Line(master.config["modbus"] | {"uart": 1, "tx_pin": 8, "rx_pin": 9, "direction_pin": 10}, board)
    board.uarts[1].on_sent = lambda request: board.time.alarms.update(
        {lambda: board.uarts[1].receive(request[::-1]): board.time.us + 3000}
    )
    line.send(b"request")
    assert not master.computer.server.quiet()
    assert master.read("mass_flow") > 0
    assert (line.listen(), line.heard, board.machine.levels[10]) == (0, b"tseuqer", 0)
    board.time.sleep_ms(line.gap_ms)
    assert line.listen() == line.gap_ms


def test_with_interrupts_masked_a_uart_has_only_its_fifos():
    board = SimulatedBoard(wired())
    uart = board.machine.UART(0, baudrate=9600)
    uart.receive(bytes(range(60)))
    uart.write(bytes(60))
    board.machine.mask_interrupts(45_000)  # 43 characters
    board.time.sleep_ms(100)
    assert (uart.read(99), uart.torn_frames) == (bytes([*range(32), *range(43, 60)]), 1)

"""A Modbus master on the serial line of a simulated station. Its check sums are pymodbus's."""

import struct

from pymodbus.framer import FramerRTU

from flowcomp.modbus import guard
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.records.decode import read_events
from host_sim.board.flash import MemoryFiles
from tests.support.site import Site
from tests.support.stations import configure

PASSCODE = 735102
BEGIN, COMMIT, DISCARD, LOCK = 1, 2, 3, 4
DONE, LOCKED, LOCKED_OUT, SEALED, NO_PASSCODE, WRONG_PASSCODE, REFUSED, HELD, APPLYING, NOT_SAVED = range(10)


class ExceptionReply(Exception):
    """Its message is the code."""


def frame(pdu, address=1):
    body = bytes([address]) + pdu
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def write_request(name, *values, run=0):
    value = REGISTERS[name]
    data = struct.pack(f">{len(values)}{'f' if value.floats else 'I'}", *values)
    return struct.pack(">BHHB", 16, value.address(run), len(data) // 2, len(data)) + data


class Master(Site):
    def __init__(self, *, passcode=PASSCODE, start=None, station=None, exact=True, config=None, **modbus):
        self.config = config or configure(modbus=modbus, **station or {})
        files = MemoryFiles({guard.PASSCODE_FILE: guard.digest(passcode)} if passcode else {})
        super().__init__(self.config, files, exact=exact, start=start)
        for place in range(len(self.config["runs"])):
            self.feed(place, dp=2e4 + 1e3 * place, actual_flow=0.25)
        self.wait(3)

    def close_hours(self, count):
        for _ in range(count):
            self.computer.updates.set_clock(self.computer.clock.now() + 3600)
            self.wait(2)

    def wait(self, seconds):
        """With nothing on the line, so that the server need not look at it often."""
        server, self.computer.server = self.computer.server, None
        for _ in range(seconds):
            self.advance(1)
            server.poll()
        self.computer.server = server

    def seal(self, sealed):
        self.board.machine.levels[self.config["modbus"]["seal_pin"]] = int(not sealed)

    def event_log(self):
        self.wait(2)
        return read_events(self.computer.recorder)

    def exchange(self, data):
        """What comes back for these bytes."""
        uart = self.board.uart
        uart.receive(data)
        while uart.receiving():
            self.advance(0.001)
        self.advance(0.02)
        while not uart.txdone():
            self.advance(0.001)
        self.advance(0.002)
        return uart.take_sent()

    def ask(self, pdu):
        reply = self.exchange(frame(pdu))
        assert reply == frame(reply[1:-2])
        if reply[1] == pdu[0] | 0x80:
            raise ExceptionReply(reply[2])
        assert reply[1] == pdu[0]
        return reply[2:-2]

    def registers(self, address, count, function=3):
        reply = self.ask(struct.pack(">BHH", function, address, count))
        assert reply[0] == len(reply) - 1
        return reply[1:]

    def read(self, name, run=0):
        value = REGISTERS[name]
        return value.decode(self.registers(value.address(run), 2 * value.size, function=4))

    def write(self, name, *values, run=0):
        request = write_request(name, *values, run=run)
        assert self.ask(request) == request[1:5]

    def unlock(self):
        self.write("passcode", PASSCODE)
        return self

    def outcome(self):
        while (result := self.read("result")) == APPLYING:
            self.wait(1)
        return result

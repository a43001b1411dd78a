"""The commands through a serial adapter that misbehaves, and what they say when a link fails."""

import socket
import struct
import threading
from types import SimpleNamespace

import pytest

from flowcomp_host.device import link
from flowcomp_host.device.wires import SerialLine
from tests.support.emulated_port import serial_port
from tests.support.modbus_master import COMMIT, frame, write_request

LINE = SerialLine(115200, "none", 1)


class Adapter:
    """The far end of a serial port. `hear` gives the pieces that come back for a request, one every 2 ms."""

    def __init__(self, hear):
        self.console, self.received, self.requests = self, b"", []
        self._hear, self._pieces = hear, []

    def send(self, request):
        self.requests.append(request)
        self._pieces += self._hear(request)

    def run(self, seconds):
        self.received += self._pieces.pop(0) if self._pieces else b""


MISHAPS = {
    "echo": lambda request, ask: [request[:3], request[3:], ask(request)],
    "0x00 before": lambda request, ask: [b"\0" + ask(b"\0" + request)],
    "0xFF before": lambda request, ask: [b"\xff", ask(b"\xff" + request)],
    "0x00 after": lambda request, ask: [ask(request + b"\0") + b"\0"],
    "all at once": lambda request, ask: [
        b"\xff" + request + b"\0\0" + ask(b"\0" + request + b"\xff"),
        b"\xff",
    ],
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_change_is_made_and_collected_with_no_option(cli, site, tmp_path, mishap):
    adapter = Adapter(lambda request: MISHAPS[mishap](request, site.exchange))
    with serial_port(adapter) as port:
        assert cli("set", port, "bore_diameter=110 mm", "--yes", "--json").json()["changes"]
        events = cli("collect", port, "--output", tmp_path, "--json").json()["new"]["events"]
    assert (events[-1]["setting"], events[-1]["new"]) == ("meter.bore_diameter", pytest.approx(0.11))
    assert all(request[0] == 1 for request in adapter.requests)  # nothing but RTU went on the line


@pytest.mark.parametrize(
    ("heard", "message"),
    [
        (lambda request: b"", "nothing was heard: check the wires"),
        (lambda request: request + b"\0", "only the echo of the request was heard"),
        (lambda request: b"\xfe\x9c\x13", "bytes were heard (FE 9C 13"),
        (lambda request: frame(b"\4\x08FLOW\0\0\0\1")[:-1] + b"?", "no whole frame: check --baud"),
        (lambda request: b"\0" + frame(b"\3\2\0\0", 7), "frames of address 7: check --address"),
        (lambda request: frame(b"\4\2\0\0"), "a frame that does not fit the request"),
        (lambda request: b"$GPGGA,123519\r\n", 'text was heard, which is not Modbus: "$GPGGA,123519"'),
        (lambda request: request + b"SyntaxError\r\n>>> ", "MicroPython's prompt was heard"),
        (lambda request: b"flowcomp 0.2.0 is NOT METERING: \x1b[2J\r\n", r"NOT METERING: \x1b[2J"),
        (lambda request: b"flowcomp 0.2.0, Gate\r\n", '"flowcomp 0.2.0, Gate": update it'),
    ],
)
def test_a_failure_says_what_was_heard(cli, heard, message):
    with serial_port(Adapter(lambda request: [heard(request)])) as port:
        outcome = cli("watch", port, "--timeout", 0.1)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_late_reply_is_not_taken_for_the_next_one():
    def slowly(request):
        """The second request is answered only after its next try, and then once for each."""
        replies = {2: 0, 3: 2}.get(len(adapter.requests), 1)
        return [frame(b"\4\2" + request[2:4]), *[b""] * 10] * replies

    adapter = Adapter(slowly)
    with serial_port(adapter) as port, link.connect(port, 1, LINE, 1) as device:
        assert [device.read(address, 1) for address in (1, 2, 3)] == [b"\0\1", b"\0\2", b"\0\3"]


def test_an_echo_that_begins_like_the_reply_is_not_the_reply():
    requests = (frame(struct.pack(">BHH", 16, address, 2)) for address in range(0x10000))
    reply = next(each for each in requests if each[6] == 4)  # its check reads as a count of bytes, and data

    def refusing(request):
        assert request.startswith(reply)
        return [request[:8], *[b""] * 5, request[8:], frame(b"\x90\1")]

    with (
        serial_port(Adapter(refusing)) as port,
        link.connect(port, 1, LINE, 1) as device,
        pytest.raises(link.RefusedError),
    ):
        device.write(int.from_bytes(reply[2:4]), reply[7:] + bytes(3))


@pytest.mark.parametrize(
    ("lost", "bore", "status"), [("request", 110, 0), ("reply", 110, 0), ("reply", 0, 2)]
)
def test_a_commit_that_is_not_answered_is_reported_as_it_ended(cli, site, monkeypatch, lost, bore, status):
    commit, losses = frame(write_request("command", COMMIT))[6:-2], [lost]

    def hear(request):
        loss = losses.pop() if request[6:-2] == commit and losses else ""
        if not bore and loss:
            site.seal(True)
        reply = b"" if loss == "request" else site.exchange(request)
        site.seal(False)
        return [] if loss else [reply]

    with serial_port(Adapter(hear)) as port:
        outcome = cli("set", port, "bore_diameter=110 mm", "--yes", "--timeout", 0.3)
    assert (outcome.status, losses) == (status, []), outcome.err
    assert site.read("bore_diameter") == pytest.approx(0.12 if status else 0.11)


def test_no_ctrl_c_goes_to_an_unknown_port_before_it_was_asked_as_a_console(cli):
    adapter = Adapter(lambda request: [])
    with serial_port(adapter) as port:
        cli("watch", port, "--address", 3, "--timeout", 0.02)
    assert adapter.requests[0].startswith(b":03")


def test_a_server_of_another_protocol_is_quoted(cli):
    def greet():
        client = server.accept()[0]
        client.sendall(b"220 ready for mail\r\n")
        while client.recv(100):
            pass
        client.close()

    with socket.create_server(("127.0.0.1", 0)) as server:
        greeter = threading.Thread(target=greet)
        greeter.start()
        outcome = cli("watch", f"127.0.0.1:{server.getsockname()[1]}", "--timeout", 0.05)
        greeter.join()
    assert '"220 ready for mail"' in outcome.err


@pytest.mark.parametrize("port", [0, 65536, 99999, 502502])
def test_a_port_that_cannot_be_is_refused_as_such(cli, port):
    assert "a port is a number from 1 to 65535" in cli("watch", f"127.0.0.1:{port}").err


@pytest.mark.parametrize(("boards", "message"), [(0, "no board is on USB"), (2, "at COM1 and COM2")])
@pytest.mark.parametrize(
    "command", ["watch", "collect usb", "set bore_diameter=0.1m", "calibrate --input dp"]
)
def test_the_board_is_looked_for(cli, monkeypatch, boards, message, command):
    ports = [SimpleNamespace(device=f"COM{number + 1}", vid=0x2E8A, pid=5) for number in range(boards)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    assert message in cli(*command.split()).err


def test_a_port_in_use_is_named_as_such(cli):
    with serial_port(Adapter(list)) as port, link.connect(port, 1, LINE, 1):
        assert "another program has it open" in cli("watch", port).err


@pytest.mark.parametrize("taken", [False, True])
def test_a_board_that_restarts_during_a_change_is_not_said_to_have_made_it(cli, site, taken):
    """A board that its USB cable feeds does so when that is pulled. It then has "done" as its result."""
    commit = frame(write_request("command", COMMIT))[6:-2]

    def hear(request):
        if request[6:-2] != commit:
            return [site.exchange(request)]
        pieces = [site.exchange(request)] if taken else []
        site.restart()
        return pieces

    with serial_port(Adapter(hear)) as port:
        outcome = cli("set", port, "bore_diameter=110 mm", "--yes", "--timeout", 0.3)
    assert outcome.status == 2, (outcome.out, site.read("bore_diameter"))
    assert "has restarted" in outcome.err and "look before you repeat" in outcome.err

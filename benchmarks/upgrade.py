"""Updates an emulated board that has the first release, four runs, full logs and a change made over Modbus.

Exits with 1 unless every record, total and setting is kept. That release's simulator fills the logs.
"""

import argparse
import json
import os
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks import released
from flowcomp import VERSION, settings, totals
from flowcomp.drivers.rtu import framed
from flowcomp.records.store import STATES
from flowcomp_cli import app
from flowcomp_host.board.flash import port
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import poll, wire
from tests.support.emulated_port import serial_port

STATION = Path(__file__).resolve().with_name("four_runs.toml")
PASSCODE = "735102"
_IDLE = (totals.IDLE_TIME, totals.IDLE_PRESSURE, totals.IDLE_TEMPERATURE)  # they grow while no gas flows
_TIMEOUT = 3600  # s of the PC's time

# For the first release's Python. It writes a board's files, and prints what that release reads from them.
FILL = """
import json, struct, sys
from pathlib import Path
from flowcomp.records import event
from flowcomp_cli.collecting.registers import VALUES
from flowcomp_cli.image.contents import Contents, load_for_board
from host_sim.board.flash import FolderFiles
from host_sim.records import read_alarms, read_events, read_records
from host_sim.board.station import SimulatedStation
from host_sim.chips.wiring import START

path, folder, passcode, most = sys.argv[1:]
contents, files = Contents(*load_for_board(Path(path))), FolderFiles(Path(folder))
for name, content in contents.packed().items():
    files.write(name, content)
station = SimulatedStation(contents.config, files, exact=True, start=START - 7000)
computer, recorder = station.computer, station.computer.recorder
for name, form, value in (("passcode", "I", int(passcode)), ("bore_diameter", "f", 0.11)):
    request = struct.pack(">BHHB" + form, 16, VALUES[name].address(1), 2, 4, value)
    assert computer.server.answer(request) == request[:5]
computer.server = None

def wants_more(log):
    'Until it has all of its files, and room in the last for what the update logs.'
    return log.next + len(log.waiting) + len(log.promised) < min(int(most), log.depth + log.per_file - 24)

second = 0
while wants_more(recorder.books[0].hourly) or computer.updates.changing:
    second += 1
    for run in range(4):
        station.board.wiring.set(run, pressure=5e6 + 10 * second, dp=2e4 + 1000 * run + second)
    station.advance(1)
    for book in recorder.books:
        recorder.close(book, wants_more(book.daily))
    if wants_more(recorder.events):
        recorder.log(event.CLOCK_SET, "", second, second + 1)
    if wants_more(recorder.alarms):
        recorder._log_alarm(second % 4, 0, 0, second % 2, second)
    computer.close()
station.advance(1.5)
computer.close()

logs = {"events": read_events(recorder), "alarms": read_alarms(recorder)}
for book in recorder.books:
    logs |= {book.name + " hourly": read_records(book.hourly), book.name + " daily": read_records(book.daily)}
counts = [book.counts for book in recorder.books]
print(json.dumps({"logs": logs, "totals": counts, "config": computer.config}))
"""


def released_board(folder: Path, most_entries: int = 10_000) -> Any:
    """Puts its files into the folder, and returns what must be kept."""
    os.environ["FLOWCOMP_PASSCODE"] = PASSCODE
    with released.checkout() as tree:
        return json.loads(released.python(tree, FILL, STATION, folder, PASSCODE, most_entries))


def losses(expected: Any, files: dict[str, bytes]) -> Iterator[str]:
    """What a board with these files lacks. No gas may have flowed since."""
    computer = SimulatedStation(settings.decode(files[settings.FILE]), MemoryFiles(dict(files))).computer
    recorder = computer.recorder
    logs = {"events": read_events(recorder), "alarms": read_alarms(recorder)}
    for book, counts in zip(recorder.books, expected["totals"], strict=True):
        logs[f"{book.name} hourly"], logs[f"{book.name} daily"] = map(read_records, (book.hourly, book.daily))
        for total, (then, now) in enumerate(zip(counts, book.counts, strict=False)):
            if now < then or (now > then and total not in _IDLE):
                yield f"total {total} of run {book.name}"
    for name, entries in expected["logs"].items():
        found = {entry["sequence"]: entry for entry in json.loads(json.dumps(logs[name]))}
        for entry in entries:
            if not entry.items() <= found.get(entry["sequence"], {}).items():
                yield f"{name}: {entry}"
    yield from (f"damage to {entry['setting']}" for entry in logs["events"] if entry["event"] == "damage")
    if settings.encode(computer.config) != settings.encode(expected["config"]):
        yield "the settings in force"


def upgrade(old: dict[str, bytes], expected: Any, *arguments: str) -> list[str]:
    micropython, config = find_micropython(), settings.decode(old[settings.FILE])
    board = Emulator(build_uf2(micropython, old))
    wire(board, config)
    board.read_until(b"flowcomp 0.1.0, Four runs, tuned kernels", _TIMEOUT)
    port.PATIENCE = _TIMEOUT
    with serial_port(board) as name, suppress(SystemExit):
        app.main(["flash", *arguments, "--port", name])
    board.read_until(b"flowcomp ", _TIMEOUT)
    running = board.read_until(b"\n", _TIMEOUT).strip()
    print(f"The board runs flowcomp {running}")

    request = framed(7, struct.pack(">BHH", 4, REGISTERS["bore_diameter"].address(1), 2))
    new = files_on(board.chip.flash, micropython)
    checks = {
        "the new firmware": running.startswith(f"{VERSION}, Four runs, tuned kernels") and STATES[0] in new,
        "the bore, over Modbus": poll(board, config["modbus"], request, 1)[0][3:7] == struct.pack(">f", 0.11),
        "the passcode": new.get("passcode") == old["passcode"],
    }
    return [*losses(expected, new), *(what for what, kept in checks.items() if not kept)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("with", "without"), help="the station file; both if left out")
    only = parser.parse_args().only
    with TemporaryDirectory() as folder:
        expected = released_board(Path(folder))
        old = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    print(f"{sum(map(len, expected['logs'].values()))} entries in {len(old)} files", flush=True)
    failed = False
    for way in [only] if only else ["with", "without"]:
        lost = upgrade(old, expected, *([str(STATION)] if way == "with" else []))
        print(f"`flash` {way} the station file lost {len(lost)} things", *lost[:20], sep="\n  ", flush=True)
        failed |= bool(lost)
    sys.exit(failed)


if __name__ == "__main__":
    main()

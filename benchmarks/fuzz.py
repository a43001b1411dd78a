"""Fuzzes the project's own parsers with atheris, starting from the files of the tests.

A parser may refuse its input. Any other exception is a fault, and so are a hang and runaway memory. The first
input for each place that fails is kept, and `--again` runs those once more.
"""

import argparse
import json
import logging
import os
import re
import resource
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from unittest.mock import patch

ROOT = Path(__file__).parents[1]
RELEASED, EXPORTS = ROOT / "tests/released", ROOT / "tests/host/logs/exports"
HANG_S = 20  # of CPU time for one input, which coverage slows about fivefold
MOST_MB = 1500

Target = tuple[Callable[[bytes], object], Iterable[bytes]]  # the parser, and its first inputs


def contents(folder: Path, *patterns: str) -> list[bytes]:
    return [path.read_bytes() for pattern in patterns for path in sorted(folder.rglob(pattern))]


def codec(scratch: Path) -> Target:
    """The checksum is made to fit, or nothing would get past it."""
    from flowcomp.codec import seal
    from flowcomp_host.records.decode import decode_event, decode_snapshot

    def parse(data: bytes) -> None:
        with suppress(ValueError):
            decode_snapshot(seal(data))
        with suppress(ValueError):
            decode_event(1, data[:64].ljust(64, b"\0"), ["A"])

    sealed = [data[5:-4] for data in contents(RELEASED, "*settings", "*snapshot")]
    return parse, sealed + contents(RELEASED, "r1e.*")


def equations(scratch: Path) -> Target:
    from surrogate_train.general.equations import load

    def parse(data: bytes) -> None:
        with suppress(ValueError):
            load(data.decode())

    return parse, contents(RELEASED, "*.py")


def quantities(scratch: Path) -> Target:
    """The first byte chooses the kind of quantity, or a time."""
    from flowcomp.declared.kinds import Kind
    from flowcomp_host import units
    from flowcomp_host.station.datums import datums_of
    from flowcomp_host.units.days import read_time
    from tests.support.stations import configure

    config, kinds = configure(time_zone="Europe/Berlin", utc_offset=None), [*Kind, None]
    datums = datums_of(config, config["runs"][0])

    def parse(data: bytes) -> None:
        kind, text = kinds[sum(data[:1]) % len(kinds)], data[1:].decode(errors="replace")
        units.parse(text, kind, datums) if kind else read_time(config, text)

    sources = b"".join(contents(ROOT / "tests/host/units", "*.py") + contents(ROOT / "examples", "*.toml"))
    texts = sorted(set(re.findall(rb'"(-?\d[^"\n]{1,40})"', sources)))
    return parse, [bytes([at]) + text for text in texts for at in range(len(kinds))]


def modbus(scratch: Path) -> Target:
    """Bytes as they come on either line, and as requests with a right checksum to an unlocked station."""
    from flowcomp.inputs.field.master import _frames
    from flowcomp.modbus.responder import _request
    from tests.support.modbus_master import PASSCODE, Master, frame, write_request

    stations = [Master(mode="standard"), Master(mode="enron", units="us")]
    unlock = write_request("passcode", PASSCODE)

    def parse(data: bytes) -> None:
        _frames(data)
        if data:
            _request(data, data[0] % len(data), 1)
        for station in stations if data else ():
            server = station.computer.server
            server.answer(unlock)
            reply = server.answer(data[:253])
            assert len(reply) <= 253 and reply[0] | 0x80 == data[0] | 0x80, reply
            if reply[0] in (5, 6, 16):
                station.wait(1)

    registers = json.loads((RELEASED / "f8f9d20/modbus/registers.json").read_text())
    reads = [struct.pack(">BHH", 3, address, 2) for each in registers.values() for address in each[:2]]
    others = [write_request("bore_diameter", 0.1), write_request("methane", 90, 10), unlock]
    others += map(bytes.fromhex, ("05 0020 ff00", "06 1c8f 3dcccccd", "14 07 06 0003 0001 001d"))
    return parse, [*reads, *others, *map(frame, others)]


def analyses(scratch: Path) -> Target:
    """What follows a zero byte names the sample."""
    from flowcomp_host.station.composition import from_file

    def parse(data: bytes) -> None:
        table, _, sample = data.partition(b"\0")
        (scratch / "gas.csv").write_bytes(table)
        from_file(scratch / "gas.csv", None, sample.decode(errors="replace") or None)

    files = contents(ROOT / "tests/host/reading", "*.csv") + contents(ROOT / "examples", "analysis.csv")
    many = b"Sample,C1,C2,N2\nS1,90,6,4\nS2,91,5,4\n\0S2", b"Name;S1;S2\nmethane;90;91\nethane;10;9\n\0S1"
    return parse, [*files, *many]


def logs(scratch: Path) -> Target:
    """The first byte chooses the station and the options of one of the tests' exports.

    Metering is slow, and is no parser. So only a short log is metered, and only from a first byte of 240 on.
    It then goes into a folder that has that export already.
    """
    from flowcomp_cli.app import build_app
    from flowcomp_host.logs import request
    from flowcomp_host.logs.log import Log

    app, path, output = build_app(["replay"]), scratch / "log.csv", scratch / "folder"
    cases, seeds = [], []
    for number, case in enumerate(json.loads((EXPORTS / "cases.json").read_text())):
        files, kept = [EXPORTS / case["folder"] / name for name in ("station.toml", "log.csv")], str(number)
        options = ["--json", *case["first_try"], *case["options"], "--output", str(scratch / kept)]
        with (
            patch.object(request, "replay_log", wraps=request.replay_log) as spy,
            redirect_stdout(StringIO()),
        ):
            app(["replay", *map(str, files), *options], standalone_mode=False)
        cases.append((*spy.call_args.args[1:3], scratch / kept))
        seeds += [bytes([first]) + files[1].read_bytes()[:1500] for first in (number, 240 + number % 16)]

    def parse(data: bytes) -> None:
        filed, number = divmod(sum(data[:1]), 240)
        config, hints, kept = cases[number % len(cases)]
        path.write_bytes(data[1:])
        log = Log(path, config, hints, {})
        list(log.steps())
        ends = json.loads((kept / "records.json").read_text())["sources"][0]["end"] if filed else 0
        if filed and all(abs(ms / 1000 - ends) < 3 * 86400 for ms in (log.timing.start_ms, log.last_ms)):
            shutil.rmtree(output, ignore_errors=True)
            shutil.copytree(kept, output)
            request.replay_log(path, config, hints, output, "file", traced=False)

    return parse, seeds


def folder(scratch: Path) -> Target:
    """The records and the edits, with a zero byte between them. What is JSON gets a right checksum."""
    from flowcomp_cli.app import build_app
    from flowcomp_host.records.folder import EDITS, RECORDS, write_sealed

    app = build_app(["statement", "replay"])

    def parse(data: bytes) -> None:
        for name, text in zip((RECORDS, EDITS), data.partition(b"\0")[::2], strict=True):
            (scratch / name).unlink(missing_ok=True)
            try:
                document = {key: value for key, value in json.loads(text).items() if key != "checksum"}
            except (ValueError, AttributeError, RecursionError):
                if text:
                    (scratch / name).write_bytes(text)
            else:
                write_sealed(scratch / name, document)
        app(["statement", str(scratch), "--json", "--csv", str(scratch / "month.csv")], standalone_mode=False)

    replayed, case = scratch / "replayed", EXPORTS / "plate-column-ignored"
    with redirect_stdout(StringIO()):
        files = [str(case / "station.toml"), str(case / "log.csv")]
        app(["replay", *files, "--json", "--output", str(replayed)], standalone_mode=False)
    folders = [replayed, *(path.parent for path in sorted(RELEASED.rglob(RECORDS)))]
    return parse, [b"\0".join(contents(each, RECORDS, EDITS)) for each in folders]


TARGETS = {each.__name__: each for each in (codec, equations, quantities, modbus, analyses, logs, folder)}


class HangError(BaseException):
    pass


def guarded(parse: Callable[[bytes], object], faults: Path) -> Callable[[bytes], None]:
    """It goes on after a fault, so that one does not hide the others."""
    from flowcomp_host.errors import InputError

    def hang(*_: object) -> None:
        raise HangError

    def run(data: bytes) -> None:
        signal.setitimer(signal.ITIMER_PROF, HANG_S)
        try:
            with redirect_stdout(StringIO()), suppress(InputError):
                parse(data)
        except (Exception, HangError) as error:
            own = [each for each in traceback.extract_tb(error.__traceback__) if "site-" not in each.filename]
            kept = faults / f"{type(error).__name__}-{Path(own[-1].filename).stem}-{own[-1].lineno}"
            if not kept.exists():
                kept.write_bytes(data)
                traceback.print_exception(error, limit=-4)
        signal.setitimer(signal.ITIMER_PROF, 0)

    signal.signal(signal.SIGPROF, hang)
    logging.disable()
    return run


def fuzz(name: str, work: Path, seconds: int) -> None:
    """libFuzzer ends the process."""
    import atheris

    packages = ["flowcomp", "flowcomp_host", "surrogate_train"]
    with atheris.instrument_imports(include=packages, exclude=["flowcomp.kernel", "flowcomp.declared"]):
        parse, seeds = TARGETS[name](work / "scratch")
        run = guarded(parse, work / "faults")
        for number, seed in enumerate(seeds):
            (work / "corpus" / f"seed-{number}").write_bytes(seed)
            run(seed)  # for what the parser imports only when it runs
    limits = [f"-max_total_time={seconds}", f"-rss_limit_mb={MOST_MB}", "-print_final_stats=1"]
    limits += ["-entropic_scale_per_exec_time=1"]  # more of the time for quick inputs
    atheris.Setup([name, str(work / "corpus"), f"-artifact_prefix={work}/faults/", *limits], run)
    atheris.Fuzz()


def measure(name: str, work: Path, minutes: float) -> bool:
    """Whether it found no fault."""
    for part in ("scratch", "corpus", "faults"):
        (work / part).mkdir(parents=True, exist_ok=True)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with (work / "log.txt").open("w") as log:
        command = [sys.executable, __file__, name, "--work", str(work.parent), "--minutes", str(minutes)]
        subprocess.run(command, stderr=log, env=os.environ | {"FUZZING": "1"}, check=False)
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    stats = dict(re.findall(r"stat::(\w+): +(\d+)", (work / "log.txt").read_text(errors="replace")))
    faults = sorted(path.name for path in (work / "faults").iterdir() if "slow-unit" not in path.name)
    print(
        f"{name}: {minutes:g} min, {cpu_s:.0f} s of CPU, {int(stats.get('number_of_executed_units', 0)):,} "
        f"executions, {stats.get('peak_rss_mb')} MB at most; faults: {', '.join(faults) or 'none'}",
        flush=True,
    )
    return bool(stats) and not faults


def again(name: str, work: Path) -> bool:
    """Whether the inputs that failed now pass."""
    shutil.rmtree(still := work / "still", ignore_errors=True)
    still.mkdir()
    run = guarded(TARGETS[name](work / "scratch")[0], still)
    for data in contents(work / "faults", "*"):
        run(data)
    print(f"{name}: faults: {', '.join(os.listdir(still)) or 'none'}")
    return not os.listdir(still)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=list(TARGETS), help=", ".join(TARGETS))
    parser.add_argument("--minutes", type=float, default=10, help="for each target")
    parser.add_argument("--work", type=Path, default=Path(tempfile.gettempdir(), "flowcomp-fuzz"))
    parser.add_argument("--again", action="store_true")
    given = parser.parse_args()
    if "FUZZING" in os.environ:
        fuzz(given.targets[0], given.work / given.targets[0], round(60 * given.minutes))
    passed = [
        again(name, given.work / name) if given.again else measure(name, given.work / name, given.minutes)
        for name in given.targets
    ]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()

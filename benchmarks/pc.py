"""CPU time of the commands that people wait for, beside release 0.2.0 in the same run.

Each is a process of its own, with its bytecode compiled as in an installed package. The two take turns, and
the best time of each counts. Name some of the cases to measure only those. It needs the git history.
"""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import released
from flowcomp_cli.terminal import show
from flowcomp_host.report.table import Table

HERE, RELEASE = Path(__file__).resolve().parent.parent, "c0d2851"
POINT = "--pressure 50bar --temperature 15degC --dp 50kPa"
# The arguments after the station file, the turns, and whether the release is measured too.
CASES = {
    "calc": (POINT, 7, True),
    "size": (f"--flow 10kg/s {POINT}", 7, True),
    "simulate": ("", 2, True),
    "serve": ("--port 0 --head-start 31d", 1, False),  # the release takes 31 times its simulated day
    "verify": ("", 1, False),
}


def cpu_seconds(tree: Path, command: str, options: str, cache: str) -> float:
    """`serve` is stopped as soon as it listens."""
    entry = (
        "flowcomp_cli.__main__" if (tree / "tools/flowcomp_cli/__main__.py").exists() else "flowcomp_cli.app"
    )
    path = os.pathsep.join(str(tree / part) for part in (".", "firmware", "tools"))
    environment = {"PYTHONPATH": path, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
    arguments = [command, "examples/station.toml", *options.split()]
    process = subprocess.Popen(
        [sys.executable, "-c", f"from {entry} import main; main()", *arguments],
        cwd=tree,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    assert process.stdout
    if command == "serve" and process.stdout.readline():
        process.send_signal(signal.SIGTERM)
    process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"flowcomp {' '.join(arguments)} failed in {tree}")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    rows = []
    with released.checkout(RELEASE) as old, tempfile.TemporaryDirectory() as cache:
        for tree in (HERE, old):
            cpu_seconds(tree, "simulate", "--duration 1s", cache)
        for command in sys.argv[1:] or CASES:
            options, turns, compared = CASES[command]
            trees = (HERE, old)[: 1 + compared]
            times = [[cpu_seconds(tree, command, options, cache) for tree in trees] for _ in range(turns)]
            now, *then = map(min, zip(*times, strict=True))
            beside = [f"{then[0]:.2f}", f"{now / then[0]:.2f}"] if then else ["", ""]
            rows.append([command, f"{now:.2f}", *beside])
    show(Table("CPU time for the example station", ["flowcomp", "Now\ns", f"{RELEASE}\ns", "Ratio"], rows))


if __name__ == "__main__":
    main()

"""The firmware's source, as it stands, under MicroPython's own compiler."""

import subprocess

import mpy_cross

from tests.support.stations import ROOT

FIRMWARE = ROOT / "firmware"


def test_mpy_cross_compiles_every_file(tmp_path):
    for path in set(FIRMWARE.rglob("*.py")) - set(FIRMWARE.glob("flowcomp/declared/*.py")):
        command = [mpy_cross.mpy_cross, "-march=armv6m", "-o", tmp_path / "out.mpy", path]
        compiled = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert compiled.returncode == 0, compiled.stderr

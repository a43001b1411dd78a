"""The tutorial, word for word. FLOWCOMP_BIN names the folder of another installation's `flowcomp`."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from flowcomp import slots
from flowcomp.faults import fault_name
from flowcomp_host.station.load import load_station
from host_sim.board.station import SimulatedStation
from tests.support.emulated import stock_micropython
from tests.support.manual import check_output, examples
from tests.support.stations import ROOT

PAGE = ROOT / "docs" / "tutorial.md"
TEXT = PAGE.read_text("utf-8")
WITHOUT_HARDWARE, _, ON_A_PICO = TEXT.partition("## Part 2")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def shell(script, folder):
    programs = os.environ.get("FLOWCOMP_BIN") or Path(sys.executable).parent
    return subprocess.Popen(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def run(script, folder):
    process = shell(script, folder)
    said, _ = process.communicate("yes\n", timeout=600)
    assert process.returncode == 0, said
    return said


def test_from_an_empty_folder_to_a_statement(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    (first, _), *others = examples(WITHOUT_HARDWARE.replace(":5020", f":{port}"))
    said, gate = run(first, tmp_path), tmp_path / "gate"
    with ExitStack() as stack:
        for block, shown in others:
            if "flowcomp serve" not in block:
                said += (printed := run(block, gate))
                if shown:
                    check_output(PAGE, shown, printed)
                continue
            station = stack.enter_context(
                shell(block.replace("flowcomp serve", f"exec flowcomp serve --port {port}"), gate)
            )
            stack.callback(station.send_signal, signal.SIGTERM)
            assert "listening on" in station.stdout.readline()
    assert re.search(r"Base volume flow.* -17\.[5-9]\d* %", said)
    assert "meter.bore_diameter" in (gate / "records" / "events.csv").read_text("utf-8")
    assert "is complete. All of its gas is metered" in (gate / "statement.html").read_text("utf-8")
    assert (gate / "day.html").exists() and (gate / "statement.xlsx").exists()


@pytest.fixture
def pico(tmp_path):
    path = tmp_path / "pico.toml"
    path.write_text(blocks(ON_A_PICO, "toml")[0], "utf-8")
    return path


def test_the_picos_station_is_built(pico):
    stock_micropython()
    said = run(blocks(ON_A_PICO, "sh")[0], pico.parent)
    assert ((pico.parent / "build" / "pico.uf2").exists(), "METER WRONGLY" in said) == (True, False)


def test_the_potentiometer_gives_what_the_table_says(pico):
    station = SimulatedStation(load_station(pico))
    for name in ("pressure", "temperature"):
        station.board.wiring.fail(0, name, "silent")
    for volts, dp in ((1.65, 26_250), (1.8, 30_000), (3.0, 60_000), (0.3, None)):
        station.board.wiring.analog[26] = lambda volts=volts: volts
        station.power_on()
        station.advance(4)
        run = station.computer.station.runs[0]
        assert dp is None or run.inputs["dp"] == pytest.approx(dp, abs=30)
    assert (fault_name(station.computer.inputs.faults[0, "dp"]), run.value(slots.MASS_FLOW)) == (
        "loop_low",
        0,
    )

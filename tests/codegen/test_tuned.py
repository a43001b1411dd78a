import ctypes
import sys
from types import SimpleNamespace

import pytest

from flowcomp import slots as at
from flowcomp.declared.boards import CHIPS
from flowcomp.kernel import tuned
from flowcomp_codegen.tuned import record, tuned_kernels
from flowcomp_host.station.load import load_station
from host_sim.board.flash import MemoryFiles
from host_sim.emulator.bare_core import BareCoreEngine
from tests.support.m33 import M33Engine
from tests.support.stations import STATION_FILES, configure


def on_the_bare_core(recorder, engine=BareCoreEngine):
    routines = recorder.checkable()
    entries = engine().load_routines(list(routines.values()))
    return [
        (name, lambda m, entry=entry: entry((ctypes.c_float * at.COUNT).from_buffer(m)))
        for name, entry in zip(routines, entries, strict=True)
    ]


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_all_arithmetic_has_known_results_that_its_machine_code_gives(path):
    recorder = record(load_station(path))
    assert recorder.checkable() == recorder.routines
    for engine in (BareCoreEngine, M33Engine):
        tuned.check(on_the_bare_core(recorder, engine), recorder.known())


@pytest.mark.parametrize(
    "changes",
    [
        {"meter": {"dp_cutoff": "90 kPa"}},
        {"composition": {"carbon_dioxide": 1.0}},
        {"meter": {"type": "volume", "flow_cutoff": "900 m3/h"}, "throttle": {"least_drop": "25 K"}},
    ],
)
def test_settings_close_no_path_to_the_check(changes):
    recorder = record(configure(**changes))
    assert recorder.checkable() == recorder.routines


def test_terms_too_small_for_the_rom_do_not_fail_the_check():
    recorder = record(configure(composition={"helium": 1.0}, method={"correction": "none"}))
    tuned.check(on_the_bare_core(recorder), recorder.known())


@pytest.mark.parametrize(("factor", "bit"), [(1.00002, 0), (1, 1 << 29)])
def test_a_wrong_result_or_status_is_found(factor, bit):
    def slightly_off(m):
        found = program((ctypes.c_float * at.COUNT).from_buffer(m))
        m[at.MASS_FLOW] *= factor
        return found | bit

    recorder = record(configure())
    known, (gas, meter) = recorder.known(), recorder.checkable()
    program = recorder.programs[meter]
    on_array = lambda m: recorder.programs[gas]((ctypes.c_float * at.COUNT).from_buffer(m))  # noqa: E731
    with pytest.raises(ValueError, match="DetailGas gives a wrong result"):
        tuned.check([(gas, on_array), (meter, slightly_off)], known)


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.name)
def test_the_known_results_are_found_behind_the_code(chip):
    files = MemoryFiles({tuned.FILE: tuned_kernels(configure(), chip)})
    assert tuned._known_values(files) == record(configure()).known()


def test_another_board_runs_python_without_complaint():
    engine = tuned.load_engine(MemoryFiles({tuned.FILE: tuned_kernels(configure())}))
    assert (engine.name, engine.problem) == ("python", "")


def run_on(machine, monkeypatch):
    board = SimpleNamespace(implementation=SimpleNamespace(_machine=machine), modules=sys.modules)
    monkeypatch.setattr(tuned, "sys", board)


@pytest.mark.parametrize(
    ("machine", "module"),
    [
        ("Pico2 with RP2350", SimpleNamespace(CHIP="RP2040")),
        ("Pico2 with RP2350-RISCV", SimpleNamespace(CHIP="RP2350")),
        ("Pico with RP2040", SimpleNamespace(STARTS=())),  # as 0.2.0 made it, for other slots
    ],
)
def test_code_for_another_chip_is_never_run(machine, module, monkeypatch):
    run_on(machine, monkeypatch)
    monkeypatch.setitem(sys.modules, tuned.MODULE, module)
    engine = tuned.load_engine(MemoryFiles({tuned.FILE: tuned_kernels(configure())}))
    assert engine.problem == "tuned kernels refused: tuned_kernels.mpy is for another board"
    assert (engine.name, engine.programs) == ("python", {})


@pytest.mark.parametrize("damage", [lambda data: data[:900] + b"\xff" + data[901:], lambda data: data[:5]])
def test_a_damaged_file_is_never_imported(damage, monkeypatch):
    run_on("Pico with RP2040", monkeypatch)
    engine = tuned.load_engine(MemoryFiles({tuned.FILE: damage(tuned_kernels(configure()))}))
    assert (engine.name, engine.problem) == ("python", "tuned kernels refused: tuned_kernels.mpy is damaged")

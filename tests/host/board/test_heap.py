"""The heap that `build` and `flash` foresee. benchmarks/heap_stations.py holds it against emulated boards."""

from dataclasses import replace
from functools import cache

import pytest

from benchmarks.heap_stations import STATIONS, station
from flowcomp import settings
from flowcomp.declared.boards import PICO, PICO2
from flowcomp_host.board.flash.flashing import flash_board
from flowcomp_host.board.image import mpy, sizes
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents
from flowcomp_host.board.image.modules import compile_module
from flowcomp_host.board.image.room import LEAST_HEAP, THIN_HEAP
from flowcomp_host.errors import InputError
from tests.support.emulated import stock_micropython
from tests.support.folders import files_in
from tests.support.stand_in_console import Console
from tests.support.stations import EXAMPLES
from tests.support.unix_port import micropython


@cache
def contents(name):
    return Contents(station(*STATIONS[name][1:]), {})


def test_a_station_that_cannot_run_is_told_what_to_leave_out_and_which_board_fits():
    with pytest.raises(InputError) as refusal:
        contents("mixed").room(PICO)
    for words in ("more memory", "[display] (", 'mode = "enron" (', 'run "B" (', "--board pico2"):
        assert words in str(refusal.value)
    assert contents("mixed").room(PICO2).free_heap_bytes > 200_000


@pytest.mark.parametrize(("left", "warned"), [(LEAST_HEAP, True), (THIN_HEAP, False)])
def test_a_thin_margin_gets_a_warning(caplog, left, warned):
    board = replace(PICO, heap=PICO.heap - contents("one").free_heap(PICO) + left)
    assert contents("one").room(board).free_heap_bytes == left
    assert ("only 16 kB of memory" in caplog.text) == warned, caplog.text


def test_build_gives_the_figure(cli, tmp_path):
    arguments = "--no-uf2", "--board", "pico", "--output", tmp_path, "--json"
    room = cli("build", EXAMPLES / "station.toml", *arguments).json()["room"]
    assert THIN_HEAP < room["free_heap_bytes"] < 93_168  # all that was free at rest in 0.2.0


@pytest.mark.parametrize("named", [True, False], ids=["station file", "the board's own settings"])
def test_flash_changes_nothing_for_a_station_that_cannot_run(tmp_path, monkeypatch, named):
    monkeypatch.chdir(tmp_path)
    (tmp_path / settings.FILE).write_bytes(settings.encode(contents("mixed").config))
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=r"COM3: .*more memory"):
        flash_board(Console(), "COM3", contents("mixed") if named else None, discard_changes=False)
    assert files_in(tmp_path) == before


def test_the_heap_of_an_image_is_what_its_micropython_reports():
    assert stock_micropython().board.heap == pytest.approx(233_664, abs=128)  # by micropython.mem_info()


def test_the_sizes_follow_the_code():
    code = "TEXT = 'a text of twenty-six bytes'\nclass Meter:\n    def read(self, a):\n        return a\n"
    compiled = compile_module("meter", code)
    (meter,) = mpy.read(compiled).code.children
    assert (meter.name, [method.attributes for method in meter.children]) == ("Meter", [0])
    more = compile_module("meter", code + "BYTES = " + repr(bytes(1000)))
    assert sizes.of_module(more) - sizes.of_module(compiled) == pytest.approx(1024, abs=32)


def test_every_module_has_a_constant_so_that_it_points_at_no_neighbour():
    assert mpy.read(compile_module("plain", "x = 1")).constants == (None,)


def test_a_module_that_is_loaded_ahead_is_the_one_that_import_finds(tmp_path):
    for name, content in contents("one").packed().items():
        (tmp_path / name).write_bytes(content)
    script = """
import sys
pack.load("flowcomp.records.archive")
loaded = sys.modules["flowcomp.records.archive"]
from flowcomp.records import archive
try:
    archive.Archive.read(None, 1)
except AttributeError as error:
    sys.print_exception(error)
print(archive is loaded, archive.__file__)
"""
    printed = micropython("-c", MOUNT_PACK + script, cwd=tmp_path)
    assert printed.endswith("True /c/_.mpy\n")
    assert 'File "flowcomp.records.archive", line 1, in read' in printed


def test_several_live_runs_must_have_room_for_a_write_during_an_analysis():
    def free(examples):
        return Contents(station(examples, {}), {}).free_heap(PICO)

    further_run = free("digital digital") - free("digital digital digital")
    assert free("digital") - free("digital digital") - further_run > 5000  # the code that checks a write

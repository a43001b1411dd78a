"""All that a board needs on its file system."""

import ast
import struct
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from math import ceil
from pathlib import Path, PurePosixPath

from flowcomp import loader, settings, station
from flowcomp.computer import FlowComputer
from flowcomp.declared.boards import BOARDS, PICO, BoardType
from flowcomp.install import pack
from flowcomp.install.update import MAIN
from flowcomp.kernel import tuned
from flowcomp.modbus import batch, errors, guard
from flowcomp.portable import Config
from flowcomp.records import changes
from flowcomp.settings import change
from flowcomp_codegen.tuned import tuned_kernels
from flowcomp_host.board.image import heap, manifest, sizes
from flowcomp_host.board.image.modules import (
    compile_firmware,
    compile_module,
    folded_firmware,
    path_on_board,
    read_source,
    spent_in_firmware,
)
from flowcomp_host.board.image.mpy import is_empty
from flowcomp_host.board.image.room import (
    LEAST_HEAP,
    THIN_HEAP,
    Room,
    find_room,
    lighter_stations,
    lost_over_usb,
)
from flowcomp_host.board.image.selection import Selection
from flowcomp_host.board.image.spent import forgetting
from flowcomp_host.board.image.unloading import held_modules
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.output import write_whole
from flowcomp_host.station.load import load_station
from flowcomp_host.station.modbus import passcode_files
from flowcomp_host.station.wiring import assumed_ranges, pins_off_the_header
from host_sim.board.station import SimulatedStation

Files = dict[str, bytes]  # by path on the board

MOUNT_PACK = "import pack\n\npack.mount()\n"
_FIRST_IMPORT = "from flowcomp"  # in main.py, which by then has turned Ctrl-C off for the seal


def load_for_board(path: Path) -> tuple[Config, Files]:
    """The configuration and the passcode's file. A default that a simulation can live with gets a warning."""
    config = load_station(path)
    for transmitter in assumed_ranges(config):
        notice(
            f"{path}: {transmitter} has no range. Unless the default is your transmitter's, "
            "the board will METER WRONGLY: give the range in [run.inputs]",
            "warning",
        )
    return config, passcode_files(path)


class Contents:
    """The same firmware and configuration always give the same bytes."""

    def __init__(self, config: Config, secrets: Mapping[str, bytes]) -> None:
        encoded = settings.encode(config)
        self.config = settings.decode(encoded)  # in single precision, as the board will read it
        self._main = ast.unparse(ast.parse(read_source(MAIN))) + "\n"  # with comments it would take a block
        self._modules = compile_firmware()
        self._data = {settings.FILE: encoded, **secrets}
        self._kernels = cache(partial(tuned_kernels, self.config))  # for a chip
        self._running = SimulatedStation(self.config).computer
        self._selection = Selection({MAIN: self._main, **folded_firmware()}, self.config)
        # Of all modules, so that it names the release and not the station.
        self.checksum = manifest.digest((manifest.listing(self._modules) + self._main).encode())[:8]

    def modules(self) -> list[str]:
        """Those that this station can ever import."""
        return sorted(set(self._selection.reached_from([MAIN, *self._selection.by_name])) - {MAIN})

    def unloadable(self) -> tuple[list[str], list[str]]:
        """The modules that the running station does not hold: those for a new meter, and the others."""
        reach, shipped = self._selection.reached_from, self.modules()
        held = self._held()
        named = [module for module in self._selection.by_name if module != MAIN]
        for_a_meter = [module for module in reach([station.__name__, *named]) if module not in held]
        return for_a_meter, sorted(set(shipped) - held - set(for_a_meter))

    def loose(self, board: BoardType = PICO) -> Files:
        """With a file for each module of the firmware, used or not."""
        return self._with_data({MAIN: self._main.encode(), **self._modules}, board)

    def packed(self, board: BoardType = PICO) -> Files:
        """With the station's modules in one file, as they go on a board."""
        return self._fitted(board)[0]

    def _fitted(self, board: BoardType) -> tuple[Files, bool]:
        """A station without [modbus] that lacks the flash loses the server on USB. True if it keeps it."""
        files = self._packed(board, self.modules())
        if "modbus" in self.config or find_room(board, self._running.store.archives(), files, 0).has_flash:
            return files, True
        spared = (guard.__name__, errors.__name__)  # for the seal, and to refuse a request
        others = [
            each for each in self.modules() if each in spared or not each.startswith("flowcomp.modbus.")
        ]
        return self._packed(board, others), False

    def _packed(self, board: BoardType, shipped: list[str]) -> Files:
        modules = {path: self._modules[path] for path in map(path_on_board, shipped)}
        names = "FOR_A_METER = {!r}\nFOR_A_START = {!r}\n".format(*map(" ".join, self.unloadable()))
        names += f"FOR_A_CHECK = {' '.join(sorted(self._for_a_check()))!r}\n"
        names += f"SPARE_NAMES = {self._demand.spare_names(board)}\nAHEAD = {self._ahead!r}\n"
        source = folded_firmware()[loader.__name__] + names + forgetting(spent_in_firmware(), self._held())
        modules[path_on_board(loader.__name__)] = compile_module(loader.__name__, source)
        code = {
            MAIN: self._main.replace(_FIRST_IMPORT, MOUNT_PACK + _FIRST_IMPORT, 1).encode(),
            "pack.mpy": compile_module("pack", read_source("install/pack.py")),
            pack.FILE: encode_pack(modules),
        }
        return self._with_data(code, board)

    def free_heap(self, board: BoardType) -> int:
        """In bytes, when it is fullest."""
        return board.heap - self._demand.on(board) - sizes.of_module(self._kernels(board.chip))

    def room(self, board: BoardType) -> Room:
        """Raises InputError if the station does not fit the board, and warns if it barely does."""
        if board.wireless and (taken := pins_off_the_header(self.config)):
            raise InputError(f"{taken[0]}. On a {board.title} it goes to the radio: choose another pin")
        room = self._room(board)
        if lack := room.lack():
            advice = self._advice(board, room, LEAST_HEAP)
            raise InputError(f"this station does not fit a {board.title}: {lack}. {advice}")
        if not self._fitted(board)[1]:
            notice(
                f"a {board.title} has no flash left for this station's Modbus server, so `watch`, `set`, "
                "`calibrate` and `collect` will not work over USB. Use a board with more flash",
                "warning",
            )
        elif lost := lost_over_usb(self.config, room.free_heap_bytes):
            notice(
                f"this station leaves a {board.title} too little memory for {lost} over USB. "
                "Add [modbus], which keeps the server loaded if it fits, or use a board with more memory",
                "warning",
            )
        if room.free_heap_bytes < THIN_HEAP:
            notice(
                f"this station leaves a {board.title} only {room.free_heap_bytes // 1000} kB of memory while "
                "it takes an analysis or a change. The board may refuse a change of several runs at once, "
                f"and a later release may not fit. {self._advice(board, room, THIN_HEAP)}",
                "warning",
            )
        return room

    def save(self, folder: Path, board: BoardType = PICO) -> None:
        """Writes the loose files. Of what else the folder holds, only files of the last build are removed."""
        files, earlier = self.loose(board), folder / manifest.FILE
        if file := next((path for path in (folder, *folder.parents) if path.is_file()), None):
            raise InputError(f"{file} is a file: name a folder with --output")
        stale = manifest.paths(earlier.read_bytes() if earlier.exists() else b"", str(folder)) - files.keys()
        with suppress(OSError, ValueError):
            other = settings.decode((folder / settings.FILE).read_bytes())["name"]
            if other != self.config["name"]:
                notice(
                    f"the last build in {folder} was for {quoted(other)}, and this one for "
                    f"{quoted(self.config['name'])} replaces it: give each station its own --output",
                    "warning",
                )
        for path in list(folder.rglob("*")):
            if path.relative_to(folder).as_posix() in stale:
                path.unlink()
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_whole(folder / name, content)

    def _room(self, board: BoardType) -> Room:
        return find_room(board, self._running.store.archives(), self.packed(board), self.free_heap(board))

    def _advice(self, board: BoardType, room: Room, wanted: int) -> str:
        """What to leave out to have the `wanted` free heap, and the first board that needs no sacrifice."""
        lighter = lighter_stations(self.config) if room.free_heap_bytes < wanted else {}
        taken = self._demand.on(board)
        gains = {what: taken - Contents(less, {})._demand.on(board) for what, less in lighter.items()}
        best = sorted((what for what in gains if gains[what] >= 1000), key=gains.__getitem__, reverse=True)
        listed = ", ".join(f"{what} ({gains[what] // 1000} kB)" for what in best)
        missing = ceil((wanted - room.free_heap_bytes) / 1000)
        advice = f"Free {missing} kB by leaving out some of {listed}" if best else "Use fewer runs"
        for other in BOARDS.values():
            if not other.wireless and self.free_heap(other) >= THIN_HEAP and not self._room(other).lack():
                return f"{advice}, or use a {other.title} (build --board {other.name})"
        return advice

    @cached_property
    def _demand(self) -> heap.Demand:
        reach = partial(self._selection.reached_from, lazily=False)
        writing = [batch.__name__, changes.__name__] if self._running.server else []
        ahead = [module for stage in self._ahead for module in stage]
        ever = set(reach([*self._held(), *ahead, *writing, *(self._for_a_check() if writing else ())]))
        loaded = set(reach([*self._held(), *ever.intersection(self.unloadable()[0]), *writing]))
        if writing and sum("chromatograph" in run for run in self.config["runs"]) > 1:
            loaded |= self._for_a_check()  # their analyses last so long that a host's write will meet one
        code = {module: self._modules[path_on_board(module)] for module in ever - {MAIN}}
        return heap.fullest(self._running, code, loaded - {MAIN}, ahead)

    @cached_property
    def _ahead(self) -> tuple[tuple[str, ...], ...]:
        """What main.py imports, and what a start imports before and after halfway. Packages have no file."""
        first, second = heap.imports_of_a_start(self.config)
        reach = partial(self._selection.reached_from, lazily=False)
        done = {MAIN, *reach([loader.__name__]), *(module.rpartition(".")[0] for module in self.modules())}
        stages = []
        for imported in ([MAIN], sorted({FlowComputer.__module__, *first}), sorted(second)):
            stages.append(tuple(module for module in reach(imported) if module not in done))
            done.update(stages[-1])
        return tuple(stages)

    def _held(self) -> set[str]:
        packages = [module.rpartition(".")[0] for module in self.modules()]
        return set(
            self._selection.reached_from([MAIN, *packages, *held_modules(self._running)], lazily=False)
        )

    def _for_a_check(self) -> set[str]:
        checking, applying = (self._selection.reached_from([each.__name__]) for each in (change, changes))
        return set(checking) - set(applying) - self._held()

    def _with_data(self, code: Files, board: BoardType) -> Files:
        files = code | self._data | {tuned.FILE: self._kernels(board.chip)}
        return files | {manifest.FILE: manifest.encode(files, self.checksum)}


def encode_pack(modules: Mapping[str, bytes]) -> bytes:
    folders = sorted({str(folder) for path in modules for folder in PurePosixPath(path).parents[:-1]})
    deflated = {
        path: zlib.compress(content, 9, -pack.WINDOW_BITS)
        for path, content in modules.items()
        if not (path.endswith("/__init__.mpy") and is_empty(content))  # the folder will do
    }
    index_size = struct.calcsize(pack.ENTRY) * (len(folders) + len(deflated))
    index, files, start = b"", b"", struct.calcsize(pack.HEADER) + index_size
    for path, content in (dict.fromkeys(folders, b"") | deflated).items():
        index += struct.pack(pack.ENTRY, pack.key(f"/{path}"), start, len(content))
        if content:
            files += content + struct.pack("<I", zlib.crc32(content, start))
            start += len(content) + 4
    body = index + files
    return struct.pack(pack.HEADER, pack.MARK, zlib.crc32(body, index_size), index_size) + body

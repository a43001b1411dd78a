import http.server
import random
import struct
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from benchmarks import full_flash
from flowcomp import settings
from flowcomp.declared.boards import BOARDS, RP2040, RP2350, Image
from flowcomp_host.board.image import manifest, micropython, uf2
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import files_on
from flowcomp_host.board.image.room import Room, blocks_of
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from tests.support.littlefs import BLOCK, LittleFiles, NorFlash
from tests.support.stations import EXAMPLES, ROOT

STATION = EXAMPLES / "station.toml"
FLASH = 0x1000_0000


def image(
    name=b"MicroPython",
    version=b"v1.24.1",
    storage=(0xA0000, 0x160000),
    board=b"pico",
    chip=RP2040,
    sdk=b"2.1.1",
):
    """No program: only the binary info, laid out as in the Pico SDK's binary_info/structure.h."""
    flash = bytearray(0x1000)
    struct.pack_into("<5I", flash, 0x1D4, 0x7188EBF2, FLASH + 0x200, FLASH + 0x214, FLASH + 0x180, 0xE71AA390)
    struct.pack_into("<5I", flash, 0x200, *range(FLASH + 0x300, FLASH + 0x3A0, 0x20))
    struct.pack_into("<H2s2I", flash, 0x300, 6, b"RP", 0x02031C86, FLASH + 0x400)
    struct.pack_into("<H2s2I", flash, 0x320, 6, b"RP", 0x11A9BC3A, FLASH + 0x420)
    struct.pack_into("<H2s3I", flash, 0x340, 7, b"MP", FLASH + 0x400, FLASH + storage[0], storage[1])
    struct.pack_into("<H2s2I", flash, 0x360, 6, b"RP", 0xB63CFFBB, FLASH + 0x440)
    struct.pack_into("<H2s2I", flash, 0x380, 6, b"RP", 0x5360B3AB, FLASH + 0x460)
    struct.pack_into("32s32s32s32s", flash, 0x400, name, version, board, sdk)
    return uf2.encode(bytes(flash), chip)


IMAGES = {
    "pico": image(),
    "pico_w": image(storage=(0x12C000, 848 * 1024), board=b"pico_w"),
    "pico2_w": image(version=b"v1.26.1", storage=(0x180000, 0x280000), board=b"pico2_w", chip=RP2350),
    "pico2": image(version=b"v1.25.0", storage=(0x100000, 0x300000), board=b"pico2", chip=RP2350),
}


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    """A loopback server stands in for micropython.org, and the cache starts empty."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(server.content or IMAGES[self.path[1:]])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.content, server.requests = 200, None, 0
        monkeypatch.chdir(tmp_path)
        monkeypatch.delenv("FLOWCOMP_UF2", raising=False)
        monkeypatch.delenv("FLOWCOMP_PASSCODE", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(micropython, "SITE", f"http://127.0.0.1:{server.server_port}/")
        for name, content in IMAGES.items():
            monkeypatch.setitem(
                BOARDS, name, replace(BOARDS[name], image=Image(name, manifest.digest(content)))
            )
        monkeypatch.setattr(micropython, "PICO", BOARDS["pico"])
        monkeypatch.setattr(micropython, "user_cache_path", lambda _: tmp_path / "cache")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_the_download_is_cached_and_a_damaged_cache_is_replaced(mirror, tmp_path):
    with pytest.raises(InputError, match="there is no MicroPython image"):
        micropython.find_micropython(download=False)
    assert micropython.find_micropython() == micropython.find_micropython()
    assert mirror.requests == 1
    (tmp_path / "cache" / "pico").write_bytes(image(version=b"v1.25.0"))
    assert micropython.find_micropython().version == "1.24.1"


@pytest.mark.parametrize(("status", "cause"), [(200, "wrong checksum"), (404, "404")])
def test_a_bad_download_is_not_kept(mirror, cli, tmp_path, status, cause):
    mirror.status, mirror.content = status, b"<html>Log in to the guest network</html>"
    outcome = cli("build", STATION)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.err
    assert "FLOWCOMP_UF2" in outcome.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a whole UF2"),
        (image()[:-512], "not a whole UF2"),
        (bytes(1024), "not a UF2"),
        (
            image().replace(struct.pack("<I", 0xE48BFF56), struct.pack("<I", 0xE48BFF5A)),
            "another chip",
        ),  # RISC-V
        (image(board=b"pga2350", chip=RP2350), "pga2350 with RP2350.*flowcomp runs on"),
        (image(board=b"pico2", chip=RP2350), "1.24.1, which does not start on the RP2350 chips A3 and A4"),
        (image(version=b"v1.25.0-preview", sdk=b"2.0.0", board=b"pico2", chip=RP2350), "A3 and A4"),
        (image(board=b"arduino_nano_rp2040_connect"), "would format the file system"),
        (image(board=b"pololu_zumo_2040_robot"), "would format the file system"),
        (image(sdk=b"2.1.1\0Board MSC"), "is a USB drive"),
        (image(name=b"CircuitPython"), "not MicroPython"),
        (image(version=b"v1.22.2"), "it is MicroPython 1.22.2"),
        (image(version=b"v2.0.0"), "it is MicroPython 2.0.0"),
        (image(storage=(0xA0000, 0)), "no file system"),
        (image(storage=(0x800, 0x160000)), "already holds a file system"),
        (image(storage=(0xA0000, 0xF000_0000)), "does not fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unfit_image_is_refused(tmp_path, monkeypatch, mirror, content, cause):
    (tmp_path / "other.uf2").write_bytes(content)
    monkeypatch.setenv("FLOWCOMP_UF2", "other.uf2")
    with pytest.raises(InputError, match=f"other.uf2: .*{cause}"):
        micropython.find_micropython()
    assert mirror.requests == 0


def test_a_damaged_image_is_read_or_refused_and_never_crashes(tmp_path):
    rng, path, refused = random.Random(4), tmp_path / "damaged.uf2", 0
    for _ in range(300):
        damaged = bytearray(image())
        for _ in range(8):
            damaged[rng.randrange(5) * 512 + rng.randrange(288)] = rng.randrange(256)
        path.write_bytes(damaged)
        try:
            assert micropython.read_micropython(path).storage.stop <= 16 << 20
        except InputError:
            refused += 1
    assert 0 < refused < 300


def test_the_uf2_covers_the_whole_flash_without_a_gap(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FLOWCOMP_PASSCODE", "246813")
    built = (tmp_path / cli("build", STATION, "--json").json()["uf2"]).read_bytes()
    headers = [struct.unpack_from("<4I", built, start + 12) for start in range(0, len(built), 512)]
    assert headers == [(FLASH + 256 * number, 256, number, 8192) for number in range(8192)]

    files = files_on(uf2.decode(built)[0], micropython.find_micropython())
    assert files[settings.FILE] == settings.encode(load_station(STATION))
    assert manifest.paths(files.pop("manifest"), "") == files.keys()
    assert "passcode" in files
    assert blocks_of(map(len, files.values())) <= 28  # the records need the rest


def test_a_pico_2_gets_its_own_family_and_its_own_machine_code(cli, tmp_path):
    result = cli("build", STATION, "--board", "pico2", "--json").json()
    built = (tmp_path / result["uf2"]).read_bytes()
    families = [struct.unpack_from("<I", built, start + 28)[0] for start in range(0, len(built), 512)]
    assert families == [0xE48BFF57] + [0xE48BFF59] * (4 << 20 >> 8)  # the Pico SDK's boot/uf2.h
    assert (result["board"], result["room"]["blocks"]) == ("pico2", 768)
    files = files_on(uf2.decode(built)[0], micropython.find_micropython(BOARDS["pico2"]))
    assert sorted(files) == [
        "firmware.pack",
        "main.py",
        "manifest",
        "pack.mpy",
        "settings",
        "tuned_kernels.mpy",
    ]
    assert files["tuned_kernels.mpy"][2] >> 2 == 7  # MicroPython's number for Thumb-2 with single floats


def test_the_image_tells_the_board(cli, tmp_path, monkeypatch):
    (tmp_path / "stock.uf2").write_bytes(IMAGES["pico_w"])
    monkeypatch.setenv("FLOWCOMP_UF2", "stock.uf2")
    assert "for a Raspberry Pi Pico W" in cli("build", EXAMPLES / "wired.toml").out
    assert "not a Raspberry Pi Pico 2" in cli("build", STATION, "--board", "pico2").err
    (tmp_path / "stock.uf2").write_bytes(image(board=b"seeed_xiao_rp2040"))
    assert cli("build", STATION, "--json").json()["board"] == "seeed_xiao_rp2040"


@pytest.mark.parametrize(
    ("station", "more", "board", "cause"),
    [
        (ROOT / "benchmarks/four_runs.toml", "", "pico_w", "does not fit a Raspberry Pi Pico W: full logs"),
        (STATION, "[modbus]\ndirection_pin = 25", "pico_w", "goes to the radio"),
        (STATION, "", "esp32", "none of pico, "),
    ],
)
def test_what_does_not_suit_the_board_is_refused_and_nothing_written(
    cli, tmp_path, station, more, board, cause
):
    (tmp_path / "station.toml").write_text(f"{station.read_text('utf-8')}\n{more}\n", "utf-8")
    outcome = cli("build", "station.toml", "--board", board)
    assert (outcome.status, (tmp_path / "build").exists()) == (2, False)
    assert cause in outcome.err


def test_a_build_names_its_station_and_the_one_that_it_replaces(cli, tmp_path):
    def build(name):
        text = STATION.read_text("utf-8").replace("City gate 1", name)
        (tmp_path / "station.toml").write_text(text, "utf-8")
        return cli("build", "station.toml", "--no-uf2")

    assert 'the settings of "North"' in build("North").out
    assert "replaces" not in build("North").err
    assert 'was for "North", and this one for "South" replaces it' in build("South").err


def test_a_build_in_another_process_and_folder_gives_the_same_bytes(cli, tmp_path, monkeypatch):
    (tmp_path / "stock.uf2").write_bytes(image())
    monkeypatch.setenv("FLOWCOMP_UF2", "stock.uf2")
    assert cli("build", STATION).status == 0
    again = [sys.executable, "-c", "from flowcomp_cli.app import main; main()"]
    subprocess.run([*again, "build", STATION, "--output", "a/b"], check=True, capture_output=True)
    assert (tmp_path / "build/station.uf2").read_bytes() == (tmp_path / "a/b/station.uf2").read_bytes()


def test_a_build_removes_what_the_last_one_left_and_nothing_else(cli, tmp_path, mirror):
    folder = tmp_path / "build/station-files"
    folder.mkdir(parents=True)
    for name in ("gone.mpy", "notes.txt", "../outside.txt"):
        (folder / name).write_text("x")
    (folder / "manifest").write_bytes(manifest.encode({"gone.mpy": b"x", "../outside.txt": b"x"}, "0"))
    outcome = cli("build", STATION, "--no-uf2")
    assert (outcome.status, mirror.requests) == (0, 0)
    assert "METER WRONGLY" in outcome.err  # the example gives no ranges
    assert not (folder / "gone.mpy").exists()
    assert all((folder / name).exists() for name in ("notes.txt", "../outside.txt", "flowcomp/run.mpy"))


def test_the_first_manifest_format_opens_and_a_later_one_is_refused():
    first = b"flowcomp-manifest 1 0.1.0 0badc0de\n" + b"0" * 64 + b"  firmware.pack\n"
    assert manifest.paths(first, "board") == {"firmware.pack"}
    with pytest.raises(InputError, match="reads format 1, not 2"):
        manifest.paths(first.replace(b" 1 ", b" 2 "), "board")


def test_the_room_that_is_worked_out_holds_on_the_real_littlefs():
    contents = Contents(full_flash.four_runs(), {})
    room = contents.room(BOARDS["pico"])
    records = 352 - full_flash.FIRMWARE_BLOCKS - LittleFiles(full_flash.full_station()[1]).free_blocks()
    assert records <= room.records <= records + 8

    disk = LittleFiles(NorFlash())
    empty = disk.free_blocks()
    for name, content in contents.packed().items():
        disk.write(name, content)
    assert empty - disk.free_blocks() == room.firmware <= full_flash.FIRMWARE_BLOCKS
    assert room.free > room.firmware  # so an update fits beside it


def test_four_analysed_runs_meter_on_in_the_least_room_that_is_accepted():
    station, _ = full_flash.full_station(analysed=True)
    files, computer = station.board.files, station.computer
    least = next(free for free in range(99) if Room(free, 0, 0, 0).has_flash)
    files.write("firmware of a larger station", bytes((files.free_blocks() - least) * (BLOCK - 8)))
    assert files.free_blocks() <= least <= 8  # release 0.2.0 left 12, with up to 4 blocks less of firmware
    station.change({("runs", 0, "meter", "bore_diameter"): 0.11})
    station.close_records()
    assert not computer.store.failed
    assert not any(log.waiting for log in computer.store.archives())

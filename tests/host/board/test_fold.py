import json
import struct
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

from flowcomp.install import pack
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents, encode_pack
from flowcomp_host.board.image.fold import FoldError, fold
from flowcomp_host.board.image.modules import compile_firmware, folded_firmware
from flowcomp_host.board.image.parameters import share_parameter_names
from flowcomp_host.station.load import load_station
from tests.support.stations import EXAMPLES, ROOT, configure
from tests.support.unix_port import micropython

TOOLS = Path(sys.executable).parent
CONSTANTS = "from portable import const\nLOW = const(-3)\nHIGH = const(LOW + (1 << 31))\nOTHER = 5\n"


def folded(source):
    return fold({"fw.limits": CONSTANTS, "fw.user": source})["fw.user"].strip()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from fw import limits as at\nx = at.HIGH", "x = 2147483645"),
        (
            "from fw.limits import LOW as L, OTHER\nx = L ** OTHER",
            "from fw.limits import OTHER\nx = (-3) ** OTHER",
        ),
        ("from fw import limits\nx = limits.OTHER", "from fw import limits\nx = limits.OTHER"),
        ("def f():\n from fw import limits\n return limits.LOW", "def f():\n    return -3"),
        ("from a import A, B\ndef f(a: A) -> 'list[B]':\n 'Why.'", "def f(a):\n    pass"),
        ("class C:\n a: int\n b: int = 1", "class C:\n    b = 1"),
        ("from p import TYPE_CHECKING\nif TYPE_CHECKING:\n import typing\nelse:\n x = 1", "x = 1"),
        (
            "from fw import limits\ndef f(limits):\n g(limits)",
            "from fw import limits\n\ndef f(limits):\n    g(limits)",
        ),
        ("from a import for_its_effect", "from a import for_its_effect"),
    ],
)
def test_folding(source, expected):
    assert folded(source) == expected


@pytest.mark.parametrize(
    "source",
    [
        "from fw import limits\ngetattr(limits, 'LOW')",
        "from fw import limits\nlimits.LOW = 2",
        "from fw import limits\ndef f(limits):\n return limits.LOW",
        "from fw.limits import LOW\ndef f(LOW):\n return LOW",
        "from fw import limits\nMINE = const(limits.LOW)",
    ],
)
def test_what_folding_would_change_is_refused(source):
    with pytest.raises(FoldError, match=r"fw\.user"):
        folded(source)


SCOPES = """
shadowed = 100
def closure(first, second, third=3):
    inner = lambda first, other=second: first * other
    return inner(2) + (lambda shadowed: shadowed + first)(5) + shadowed + sum(second for second in [third])
def counter(start):
    def step():
        nonlocal start
        start += 1
    step()
    return start
def by_keyword(named, _0):
    return named - _0
result = closure(7, 11), counter(1), by_keyword(_0=1, named=9)
"""


def test_shared_parameter_names_respect_scopes_and_keywords():
    shared, names = share_parameter_names({"m": SCOPES})["m"], {}
    exec(shared, names)
    assert names["result"] == (22 + 12 + 100 + 3, 2, 8)
    assert "first" not in shared


def test_folding_leaves_no_name_of_the_firmware_undefined(tmp_path):
    for module, source in folded_firmware().items():
        (tmp_path / f"{module}.py").write_text(source, "utf-8")
    ruff = [TOOLS / "ruff", "check", "--isolated", "--no-cache", "--select", "F821", tmp_path]
    outcome = subprocess.run(ruff, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout


METER = """
import json
for module in {modules!r}:
    __import__(module)
from flowcomp.kernel.engine import Engine
from flowcomp.station import Station

throttle = dict(inlet_pressure=5e6, inlet_temperature=315.0, outlet_pressure=1.7e6, outlet_temperature=301.0)
for config in json.loads({configs!r}):
    station = Station(config, Engine())
    for n in range(12):
        for run in station.runs:
            run.inputs.update(throttle, pressure=1.2e6 * n, temperature=280.0 + n, dp=9e3, actual_flow=0.1)
        station.cycle(1000)
    print([(run.status, run.totals.counts) for run in station.runs])
"""


def test_the_packed_firmware_meters_exactly_as_its_source_does(tmp_path):
    configs = [configure(method={"correction": name}) for name in ("mlp", "gmdh", "precise")]
    configs += [
        load_station(EXAMPLES / f"{name}.toml") for name in ("turbine", "throttle", "aga3", "no-analysis")
    ]

    def output(folder, start, modules, configs):
        script = start + METER.format(modules=modules, configs=json.dumps(configs))
        return micropython("-X", "heapsize=8M", "-c", script, cwd=folder, timeout=120).splitlines()

    def from_pack(config):
        contents = Contents(config, {})
        for name, content in contents.packed().items():
            (tmp_path / name).write_bytes(content)
        return output(tmp_path, MOUNT_PACK, contents.modules(), [config])[0]

    from_source = output(ROOT / "firmware", "", list(folded_firmware()), configs)
    assert list(map(from_pack, configs)) == from_source
    assert all(eval(line)[0][1][0] > 0 for line in from_source)  # each has metered some mass


@pytest.fixture
def packed(tmp_path, monkeypatch):
    """A pack of every module, which CPython can open too."""
    monkeypatch.chdir(tmp_path)
    deflate = SimpleNamespace(
        RAW=-1, DeflateIO=lambda file, raw, bits: zlib.decompress(file.read(), raw * bits)
    )
    monkeypatch.setitem(sys.modules, "deflate", deflate)
    data = encode_pack(compile_firmware())
    Path(pack.FILE).write_bytes(data)
    return data


def test_every_path_has_its_own_key_in_the_pack(packed):
    mounted = pack.Pack()
    for path, content in compile_firmware().items():
        assert mounted.open(f"/{path}", "rb") == content
        for absent in (path.removesuffix("mpy") + "py", path.removesuffix(".mpy")):
            with pytest.raises(OSError):
                mounted.stat(f"/{absent}")


def test_bytes_that_only_look_like_a_key_find_no_file(packed, monkeypatch):
    mounted = pack.Pack()
    monkeypatch.setattr(pack, "key", lambda path: packed[18:22])  # across the first key and its start
    with pytest.raises(OSError):
        mounted.stat("/absent.mpy")


def test_a_damaged_pack_is_refused(packed):
    for place in (*range(20), len(packed) // 2, len(packed) - 1):
        for damaged in (packed[:place], packed[:place] + bytes([packed[place] ^ 1]) + packed[place + 1 :]):
            Path(pack.FILE).write_bytes(damaged)
            with pytest.raises((ValueError, struct.error)):  # one and the same on a board
                pack.Pack()

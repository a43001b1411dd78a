import json
import stat
import struct
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

from flowcomp.install import pack
from flowcomp_host.board.image import mpy
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents, encode_pack
from flowcomp_host.board.image.fold import FoldError, fold
from flowcomp_host.board.image.modules import compile_firmware, compile_module, folded_firmware
from flowcomp_host.board.image.names import share_parameter_names, share_private_names
from flowcomp_host.board.image.spent import spent_methods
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


PRIVATE = """
_count, _step = 0, 1
class Parent:
    _shared = 5
    def __init__(self):
        self._parents, self._peeked, self._by_text = 1, 2, 3
    def _method(self):
        global _count
        _count += _step
        return self._parents + _count
class Child(Parent):
    def __init__(self):
        super().__init__()
        self._childs = 10
    def values(self):
        return self._method(), self._childs, self._shared
Alias = Parent
class Foundling(Alias):
    def values(self):
        self._own = 7
        return self._method(), self._own
child = Child()
result = child.values(), Foundling().values(), child._peeked, getattr(child, "_by_text")
"""


def test_private_names_are_shared_only_where_they_cannot_meet():
    shared, names = share_private_names({"m": PRIVATE})["m"], {}
    exec(shared, names)
    assert names["result"] == ((2, 10, 5), (3, 7), 2, 3)
    gone = [name for name in ("_count", "_shared", "_parents", "_childs", "_method") if name not in shared]
    assert gone == ["_count", "_shared", "_parents", "_childs"]  # the foundling may call any `_method`


def test_a_private_method_is_renamed_with_its_overrides_unless_it_is_spared():
    source = (
        "class Parent:\n def _hook(self): return 1\n def _unused(self): return 0\n"
        " def call(self): return self._hook(), _helper()\n"
        "class Child(Parent):\n def _other(self): return 2\n def _hook(self): return self._other()\n"
        "def _helper(): return 3\ndef _dead(): return 4\n"
        "result = Parent().call(), Child().call()"
    )
    shared, names = share_private_names({"m": source}, spared=["_other"])["m"], {}
    exec(shared, names)
    assert names["result"] == ((1, 3), (2, 3))
    assert [name for name in ("_hook", "_unused", "_other", "_helper") if name in shared] == ["_other"]


STARTED = """
class Base:
    def __init__(self): self.wire()
    def wire(self): pass
class Computer(Base):
    def __init__(self):
        super().__init__()
        self.callback, self.job, self.late = self.stored, self.steps(), lambda: self.in_a_lambda()
    def stored(self): self.indirect()
    def indirect(self): Meter()
    def steps(self): yield self.in_a_job()
    def in_a_job(self): pass
    def in_a_lambda(self): pass
    def by_text(self): pass
    def poll(self): getattr(self, "by_text")()
    def __len__(self): return 0
class Part:
    def __init__(self): pass
class Meter(Part):
    def __init__(self): super().__init__()
class Stream(IOBase):
    def write(self): pass
def loop():
    computer = Computer()
    computer.poll()
"""


def test_only_methods_that_nothing_can_call_after_the_start_are_spent():
    def spent(source):
        return [f"{owner}.{name}" for _, owner, name in spent_methods({"m": source}, "loop", "Computer")]

    # A job that has begun holds its own code.
    assert spent(STARTED) == ["Base.__init__", "Base.wire", "Computer.__init__", "Computer.steps"]
    assert spent(STARTED + "    type(computer)()") == []


def test_micropython_keeps_one_copy_of_a_word(tmp_path):
    words = tuple(f"a_long_word_{number}" for number in range(200))
    compiled = compile_module("first", f"WORDS = {(*words, 'not a word', b'bytes', 1.5, None)}")
    assert set(words) < set(mpy.read(compiled).names)
    for name in ("first", "second"):
        (tmp_path / f"{name}.mpy").write_bytes(compiled)
    script = "import first, second; print([b for a, b in zip(first.WORDS, second.WORDS) if a is not b])"
    assert micropython("-c", script, cwd=tmp_path).strip() == "['not a word', b'bytes', 1.5]"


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
        if path.endswith("__init__.mpy") and mpy.is_empty(content):
            assert mounted.stat("/" + path.removesuffix("/__init__.mpy"))[0] == stat.S_IFDIR
            continue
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

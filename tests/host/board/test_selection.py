"""A board gets only its station's modules, and unloads some. Nothing that happens later may miss one."""

import builtins
import sys
from contextlib import suppress
from unittest.mock import Mock

import pytest

from flowcomp import settings
from flowcomp.computer import FlowComputer
from flowcomp.display.console import summary
from flowcomp.records.archive import Archive
from flowcomp.supervisor import CRASH_FILE, supervise
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.modules import folded_firmware
from flowcomp_host.board.image.selection import CHOICES, Selection
from flowcomp_host.board.image.unloading import held_modules
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.station.load import load_station
from tests.support.modbus_master import DONE, ExceptionReply, Master
from tests.support.stations import EXAMPLES, configure

FIRMWARE = {
    "flowcomp.main": """
if "modbus" in config:
    import flowcomp.server
if mode == "enron" and more:
    import flowcomp.daniel
else:
    import flowcomp.plain
if method in ("gross", "throttle"):
    import flowcomp.virial
if cause == "watchdog" or mode == "enron":
    import flowcomp.report
if "alarms" in run:  # which a host can add
    import flowcomp.limits
TABLE = {"sanjari": "cubic"}
def build():
    if "throttle" not in run:
        return
    import flowcomp.valve
""",
    "flowcomp.server": "def write():\n import flowcomp.rules",
}
OTHERS = "daniel plain virial report limits cubic valve rules ads1115 unnamed"


@pytest.mark.parametrize(
    ("config", "more"),
    [
        ({}, ""),
        ({"modbus": {"mode": "enron"}}, "server rules daniel"),
        ({"runs": [{"throttle": {}}]}, "virial valve"),
        ({"runs": [{"method": "sanjari", "chip": "ads1115"}]}, "cubic ads1115"),
    ],
)
def test_only_a_choice_that_the_station_does_not_make_leaves_a_module_out(config, more):
    selection = Selection(FIRMWARE | {f"flowcomp.{name}": "" for name in OTHERS.split()}, config)
    reached = {module.partition(".")[2] for module in selection.reached_from(selection.by_name)}
    assert reached == {"main", "plain", "report", "limits", "unnamed", *more.split()}


def test_every_module_goes_to_some_station():
    selection = Selection(folded_firmware(), {choice: choice for choice in CHOICES})
    assert set(selection.reached_from(selection.by_name)) == folded_firmware().keys()


def test_a_plain_station_gets_no_other_method():
    left_out = folded_firmware().keys() - Contents(configure(method={"correction": "mlp"}), {}).modules()
    names = {module.rpartition(".")[2] for module in left_out}
    assert names >= {"gmdh", "gross", "sanjari", "site", "throttle", "responder", "enron"}
    assert "mlp" not in names


@pytest.fixture
def imported(monkeypatch):
    """The modules that the firmware asks for from here on."""
    found, load = set(), builtins.__import__

    def watch(name, globals=None, locals=None, fromlist=(), level=0):
        if sys._getframe(1).f_globals["__name__"].startswith("flowcomp."):
            found.update({name, *(f"{name}.{each}" for each in fromlist or ())} & folded_firmware().keys())
        return load(name, globals, locals, fromlist, level)

    monkeypatch.setattr(builtins, "__import__", watch)
    return found


def write_everything(master):
    for name, register in REGISTERS.items():
        if register.writable and register.floats and register.of_run:
            value = master.read(name)
            with suppress(ExceptionReply):  # it is none of this meter's
                master.write(name, 1.0001 * value if value == value else 1e-5)
                master.outcome()
    master.write("clock", master.read("clock") + 86_400)
    assert master.outcome() == DONE


def fail_everything(master):
    wiring = master.board.wiring
    for name, sensor in wiring.sensors[0].items():
        for fault in (*sensor.faults, None):
            wiring.fail(0, name, fault)
            master.wait(2)
    wiring.set(0, pressure=14e6, temperature=370.0)  # outside every model, and out of range
    master.wait(60)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_whole_life_needs_no_module_that_was_left_out_and_holds_none_that_is_unloaded(
    path, imported, monkeypatch
):
    config = {"modbus": configure(modbus={})["modbus"]} | load_station(path)
    contents = Contents(config, {})
    imported.clear()

    master = Master(config=config, exact=False).unlock()
    write_everything(master)
    assert master.computer.config != config
    fail_everything(master)
    list(summary(master.computer.inputs, master.computer.clock, False))
    unloaded = {module for modules in contents.unloadable() for module in modules}
    assert "flowcomp.records.recovery" in unloaded & imported
    assert "flowcomp.boards.rp2" not in unloaded  # the simulator's board is of a subclass
    assert unloaded.isdisjoint(held_modules(master.computer))

    master.files.write(settings.FILE, settings.encode(config))
    monkeypatch.setattr(FlowComputer, "poll", lambda _: 1 // 0)
    console = Mock(traceback=repr, wait=lambda ms: b"\x03")
    supervise(master.board, console)
    assert b"ZeroDivisionError" in master.files.read(CRASH_FILE)
    assert imported <= set(contents.modules())


def test_a_module_is_held_through_a_closure_a_generator_or_a_base_class():
    def scan(source):
        yield source

    class Own(Archive):
        __module__ = "flowcomp.own"

    holder = [scan({"deep": (lambda kept: lambda: kept)(Own(None, "log", 1, 1))})]
    assert set(held_modules(holder)) == {__name__, "builtins", "flowcomp.own", Archive.__module__}

"""A reed contact's debounce. Its program runs on the emulated RP2040's PIO, and the rest in the simulator."""

import inspect
from collections import Counter
from pathlib import Path

import pytest

from flowcomp import status, totals
from flowcomp.drivers import contact
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.errors import InputError
from flowcomp_host.simulation.verification.metering import Rig
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire
from tests.support import rig as rigs
from tests.support.emulated import stock_micropython
from tests.support.site import Site
from tests.support.stations import TURBINE, wired


def config(*debounces, **meter):
    return wired(*[{"actual_flow": {"debounce": each}} for each in debounces], meter=TURBINE | meter)


def test_chatter_is_not_counted_and_no_pulse_is_lost_while_the_flash_is_erased():
    source = Path(inspect.getfile(contact)).read_text("utf-8")
    portable = "from flowcomp.portable import TYPE_CHECKING, const"
    files = {"contact.py": source.replace(portable, "TYPE_CHECKING = False").encode()}
    board = Emulator(build_uf2(stock_micropython(), files))
    wiring = wire(board, config("10 ms", "2 s"))
    board.execute(
        "import gc, machine, time\nfrom contact import Contact\n"
        "for pin in (7, 9): machine.Pin(pin, machine.Pin.IN)\n"
        "contacts = [Contact(machine, *each) for each in ((0, 7, 0.01), (1, 9, 2), (2, 9, 2.1))]"
    )
    board.run(2.1)
    erases, began = board.slow_down_flash(), board.seconds
    for meter, hertz in zip(wiring.contacts.values(), (10, 0.24), strict=True):  # closed for 2.08 s
        meter.chatter_s = 0.02
        meter.set(hertz / 100)
    board.execute("for n in range(8):\n with open('f', 'wb') as f: f.write(bytes(999))\n gc.collect()")
    board.run(began + 6.58 - board.seconds)  # the quick one is then open, and steady
    wiring.contacts[7].set(0)
    assert board.execute("print(*map(Contact.take, contacts))").split() == ["65", "1", "0"]
    assert sum(erases) > 0.4


def test_each_run_has_its_own_debounce():
    site = Site(config("10 ms", "1 s"), exact=False)
    site.feed(0, actual_flow=0.2)
    site.feed(1, actual_flow=0.004)
    site.advance(100)
    assert [site.total(totals.PULSES, run) for run in (0, 1)] == [2000, 40]
    assert site.total(totals.ACTUAL_VOLUME, 1) == pytest.approx(0.4)
    assert not any(run.status for run in site.computer.station.runs)


@pytest.mark.parametrize("hertz", [0.3, 20])
def test_pulses_that_are_too_short_raise_an_alarm_and_do_not_pass_for_no_flow(hertz):
    site = Site(config("2 s"), exact=False)
    site.feed(actual_flow=hertz / 100)
    site.advance(70)
    assert site.total(totals.PULSES) == 0
    assert site.computer.station.runs[0].status & status.INPUT_RANGE
    site.feed(actual_flow=0)
    site.advance(30)
    assert [active for name, active in site.alarms() if name == "actual_flow.over_range"] == [True, False]


def test_short_closings_that_are_far_apart_raise_one_alarm():
    site = Site(config("200 ms"), exact=False)
    site.board.wiring.contacts[7]._half_period_s = lambda: 0.1  # as a volume converter's output has them
    site.feed(actual_flow=0.01 / 30)
    site.advance(250)
    assert site.total(totals.PULSES) == 0
    assert [active for name, active in site.alarms() if name == "actual_flow.over_range"] == [True]


def test_a_short_spell_of_lost_pulses_raises_the_alarm():
    site = Site(config("2 s"), exact=False)
    for flow, seconds in ((0.001, 20), (0.004, 30), (0.001, 20)):
        site.feed(actual_flow=flow)
        site.advance(seconds)
    assert [active for name, active in site.alarms() if name == "actual_flow.over_range"] == [True, False]


@pytest.mark.parametrize(("debounce", "period"), [(0.03, 0.25), (0.9, 7.3), (2, 9.7), (2.9, 31.1)])
def test_chatter_that_is_shorter_than_the_debounce_raises_no_alarm(debounce, period):
    rig = rigs.Rig(config(f"{debounce} s"))
    reed, edges = rig.inputs.channels[0]["actual_flow"], set()
    closings = [period * number for number in range(1, 200)]
    for began in (*closings, *(each + period / 2 for each in closings)):
        edges.update(range(int(began), int(began + debounce) + 1))
    pulses = Counter(int(each + 2 * debounce) for each in closings)
    reed._edges, reed._contact.take = lambda: second in edges, lambda: pulses[second]
    for second in range(int(closings[-1])):
        reed.advance(1000)
        assert not reed.fault, second


def test_a_debounce_that_would_lose_the_meters_top_flow_is_refused():
    curve = [["10 m3/h", 1], ["360 m3/h", 1]]
    with pytest.raises(InputError, match=r"a pulse lasts 0\.05 s"):
        config("60 ms", curve=curve)
    assert config("40 ms", curve=curve)


def test_verify_takes_a_meter_whose_pulses_are_far_apart():
    station = config("2 s")
    (outcome,) = Rig(station, station).compare_rates()
    assert (outcome.checks, outcome.misses) == (36, [])

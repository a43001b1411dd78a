"""What the panel shows, as read from its pixels, and that it never disturbs metering."""

import random

import numpy as np
import pytest

from flowcomp import VERSION, settings, totals
from flowcomp.display.pages import number_text
from flowcomp.supervisor import supervise
from flowcomp_cli.testing import StationUnderTest
from flowcomp_host.board.image.modules import folded_firmware
from flowcomp_host.board.image.selection import Selection
from flowcomp_host.errors import InputError
from host_sim.board.flash import FolderFiles
from host_sim.board.simulated import SimulatedBoard
from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.rig import Console
from tests.support.site import HOUR, Site
from tests.support.stations import EXAMPLES, ROOT, digital, plain, wired
from tests.support.unix_port import micropython

BUTTON = {"button_pin": 11}
RANGED = {
    "pressure": {"range": ["0 bar", "100 bar"]},
    "dp": {"range": ["0 kPa", "60 kPa"], "fallback": "5 kPa"},
}


class Shown(Site):
    def __init__(self, config=None, files=None, **options):
        super().__init__(config or displayed(), files, **{"watched": True} | options)
        self.glass = self.board.wiring.panel
        self.advance(2)

    def rows(self):
        return [" ".join(row.split()) for row in self.glass.text()]

    def page(self, number):
        """Waits for it."""
        for _ in range(70):
            self.advance(1)
            if f" {number}/" in self.rows()[-1]:
                return self.rows()
        raise AssertionError(f"page {number} never comes")

    def skip(self, seconds):
        """In long cycles, which are quick to simulate."""
        for _ in range(seconds // 600):
            self._now_us += 600_000_000
            self.board.time.sleep_ms(600_000)
            while self.computer.poll() <= 1:
                self.board.time.sleep_ms(1)
        self.advance(3)

    def press(self):
        for down, seconds in ((False, 0.1), *[(True, 0.002), (False, 0.002)] * 5, (True, 0.1), (False, 0.78)):
            self.glass.press(down)
            self.advance(seconds)


def displayed(inputs=RANGED, display=BUTTON, **keys):
    config = wired(inputs, display=display, **keys)
    config.pop("modbus", None)
    return config


def number(row):
    return float(row.split()[0])


def test_us_units_in_the_order_that_43_cfr_3175_101_asks():
    base = {"pressure": "14.73 psia", "temperature": "60 degF", "combustion_temperature": "60 degF"}
    station = Shown(displayed(units="us", base=base))
    station.board.wiring.set(0, pressure=6_894_757, dp=24_884, temperature=300)
    station.advance(2)
    assert station.page(1)[:7] == [
        *("Run 1: A", "Pressure", "1000.00 psia"),
        *("dp", "100.000 inH2O@60F", "Temperature", "80.33 degF"),
    ]
    rows, run = station.page(2), station.computer.station.runs[0]
    cubic_feet = run.totals.value(totals.BASE_VOLUME) / 0.3048**3
    assert rows[1] == "Flow rate"
    assert rows[2].endswith(" Mscf/d")
    assert number(rows[4]) == pytest.approx(cubic_feet / 1000 - number(rows[2]) / 86400, abs=0.002)
    assert rows[5:7] == ["Yesterday NO RECORD", "---- Mscf"]
    assert station.page(3)[:5] == ["City gate 1", "Software", f"flowcomp {VERSION}", "Date", "2026-01-01"]


def test_a_base_volume_never_looks_like_an_actual_one():
    base = {"pressure": "100 kPa", "temperature": "20 degC", "combustion_temperature": "20 degC"}
    station = Shown(plain(meter={"type": "volume", "k_factor": "1000 1/m3"}, base=base, display={}))
    assert station.page(1)[3:5] == ["Actual flow", "360.00 am3/h"]
    assert [row.split()[1] for row in station.page(2)[2:7:2]] == ["m3(b)/h", "m3(b)", "m3(b)"]


def test_numbers_fit_and_keep_their_size():
    rng = random.Random(0)
    for _ in range(5000):
        value = float(np.float32(rng.choice((1, -1)) * 10 ** rng.uniform(-3, 30)))
        decimals, width = rng.randint(0, 5), rng.randint(9, 17)
        text = number_text(value, decimals, width)
        assert len(text) <= width
        assert float(text) == pytest.approx(value, rel=5e-3 if "e" in text else 5e-7, abs=0.5 / 10**decimals)
    assert [number_text(value, 1, 17) for value in (1234567.8, 12345678, float("inf"))] == [
        "1234568",
        "1.234568e+07",
        "----",
    ]


def test_what_is_not_live_says_so():
    station = Shown(exact=False)
    wiring = station.board.wiring
    station.change({("runs", 0, "overrides", "temperature"): 280.0})
    station.computer.inputs.hold(station.computer.inputs.channels[0]["pressure"], 60_000)
    wiring.fail(0, "dp", "open")
    wiring.set(0, pressure=1e6)
    station.advance(3)
    rows = station.page(1)
    assert rows[1:7] == [
        "Pressure HELD",
        "5000.0 kPa",
        "dp FALLBACK",
        "5.000 kPa",
        "Temperature OVERRIDE",
        "6.85 degC",
    ]
    assert "ALARM" in rows[7]
    assert station.page(2)[1] == "Flow rate ESTIMATE"
    assert station.page(3)[1:7] == [
        "1: status",
        "input_fallback",
        "1: status",
        "input_override",
        "1: dp",
        "loop_low",
    ]
    wiring.fail(0, "pressure", "open")
    station.advance(60)
    assert station.page(1)[1:3] == ["Pressure FAILED", "---- kPa"]
    assert station.page(2)[1:4] == ["Flow rate FAULT", "---- Sm3/h", "Today GAPS"]


def test_a_counter_that_cannot_be_read_is_not_shown_as_no_flow():
    inputs = mapped() | {"actual_flow": counter()}
    del inputs["dp"]
    station = Shown(digital({"meter": ULTRASONIC, "inputs": inputs}, display={}), exact=False)
    station.board.wiring.fail(0, "actual_flow", "silent")
    station.advance(5)
    assert station.page(1)[3:5] == ["Actual flow FAILED", "---- am3/h"]
    assert station.page(2)[1:3] == ["Flow rate FAULT", "---- Sm3/h"]


def test_a_guessed_range_and_a_lost_clock_are_shown():
    station = Shown(displayed({}))
    station.board.wiring.clock_chip.lose_power()
    station.restart(1)
    assert station.page(1)[1] == "Pressure GUESS"
    assert station.page(3)[1:3] == ["clock", "untrusted"]
    assert station.page(4)[3:5] == ["Date", "NO CLOCK"]


def test_yesterday_is_all_the_records_of_that_gas_day_and_survives_a_restart():
    station = Shown()
    station.skip(10 * HOUR)
    station.close_records()
    station.skip(2 * HOUR)
    booked = station.total(totals.BASE_VOLUME)
    assert number(station.page(2)[4]) == pytest.approx(booked, abs=300)
    station.skip(13 * HOUR)
    yesterday = sum(day["base_volume_m3"] for day in station.days())
    assert len(station.days()) == 2
    station.restart(5)
    rows = station.page(2)
    assert (rows[3], rows[5]) == ("Today GAPS", "Yesterday")
    assert number(rows[6]) == pytest.approx(yesterday, abs=0.5)
    assert number(rows[4]) == pytest.approx(station.total(totals.BASE_VOLUME) - yesterday, abs=20)
    station.restart(48 * HOUR)
    assert station.page(2)[5:7] == ["Yesterday NO RECORD", "---- Sm3"]


def test_a_damaged_record_and_an_earlier_base_are_not_passed_off():
    station = Shown()
    station.skip(25 * HOUR)
    station.computer.close()
    base = {"pressure": "101.325 kPa", "temperature": "0 degC", "combustion_temperature": "15 degC"}
    station = Shown(displayed(base=base), station.board.files, start=station.computer.clock.now())
    assert station.page(2)[3:6:2] == ["Today CHANGED", "Yesterday CHANGED"]
    (name,) = (name for name in station.board.files.names() if "d0." in name)
    station.board.files.write(name, b"\xff" + station.board.files.read(name)[1:])
    station.restart(1)
    assert station.page(2)[3:7:3] == ["Today CHANGED", "---- Nm3"]


def test_the_button_turns_one_page_holds_it_and_wakes_the_panel():
    station = Shown(displayed(display=BUTTON | {"sleep_after": "2 min"}))
    station.press()
    station.advance(55)
    assert station.rows()[7].endswith(" 2/3")
    station.page(3)
    station.advance(65)
    assert not station.glass.glass().any()
    station.press()
    assert station.rows()[7].endswith(" 1/3")


def test_no_pixel_is_always_lit():
    station, frames = Shown(displayed(display={"page_time": "2 s"})), []
    for _ in range(78):
        station.advance(2)
        frames.append(station.glass.glass())
    assert 0.3 < np.mean(frames, axis=0).max() < 0.8


@pytest.mark.parametrize("fault", [None, "silent", "stuck"])
def test_a_failing_panel_changes_no_total_and_comes_back(fault):
    without = displayed()
    del without["display"]
    plain_one, station = Site(without, exact=False), Shown(exact=False)
    station.glass.fail(fault)
    station.restart(0)
    plain_one.advance(2)
    plain_one.restart(0)
    for each in (station, plain_one):
        each.advance(65)
    assert station.computer.station.runs[0].totals.counts == plain_one.computer.station.runs[0].totals.counts
    assert station.alarms() == plain_one.alarms()
    assert station.computer.panel.failed == bool(fault)
    station.glass.fail(None)
    assert station.page(1)[:2] == ["Run 1: A", "Pressure"]


def test_a_panel_that_lost_its_supply_unnoticed_comes_back_on_a_held_page():
    station = Shown()
    station.press()
    station.glass.power_up()
    station.advance(6)
    assert station.rows()[:2] == ["Run 1: A", "Flow rate"]


def test_a_step_sends_little_and_never_while_a_frame_goes_out():
    station, sent = Shown(digital({}, {}, {}, {}, display={})), {}
    write = station.glass.write

    def note(data):
        assert not station.board.senders
        sent[station.board.time.us] = sent.get(station.board.time.us, 0) + 1 + len(data)
        write(data)

    station.glass.write = note
    assert station.page(7)[0] == "Run 4: D"
    assert not station.computer.panel.failed
    assert max(sent.values()) <= 30  # 2.7 ms


def test_it_goes_dark_when_metering_stops(monkeypatch):
    monkeypatch.setattr("flowcomp.loader.release", lambda: None)
    monkeypatch.setattr("gc.collect", lambda: None)
    config, seen = displayed(), []
    board = SimulatedBoard(config, ideal=True)
    board.files.write(settings.FILE, settings.encode(config))
    board.time.alarms[lambda: seen.extend(board.wiring.panel.text())] = 3_000_000
    supervise(board, Console(board, 4))
    assert seen[0] == "Run 1: A"
    assert not board.wiring.panel.glass().any()


ON_MICROPYTHON = """
import sys
sys.path.append(sys.argv[1])
from flowcomp import settings
from flowcomp.boards.rp2 import RP2
from flowcomp.computer import FlowComputer
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine

class Stand_in:
    now = IN = OUT = OPEN_DRAIN = PULL_UP = 0
    def __init__(self, *ignored, **also): pass
    def __call__(self, *level): return 1
    value = write = readinto = __call__
    def __getitem__(self, address): return 0
    def ticks_ms(self): return Stand_in.now
    def ticks_diff(self, later, earlier): return later - earlier
    def ticks_add(self, ticks, ms): return ticks + ms
    def writeto_mem(self, address, control, data):
        if address != 0x3C: raise OSError(5)
        print((bytes([control]) + data).hex())
    def readfrom_mem(self, *ignored): raise OSError(5)
    readfrom_mem_into = readfrom = readfrom_mem
Stand_in.Pin = Stand_in.I2C = Stand_in.SPI = Stand_in
Stand_in.mem32 = Stand_in()

computer = FlowComputer(settings.load(Files()), RP2("RP2040", Stand_in(), Stand_in(), Files(), Engine()))
while Stand_in.now < 40_000:
    Stand_in.now += max(computer.poll(), 1)
    assert not computer.panel.failed
"""


def test_micropython_draws_every_page(tmp_path):
    """The panel swallows every exception, so one that only MicroPython raises would go unseen."""
    config, files = displayed(name="Übergabe Süd"), FolderFiles(tmp_path)
    station = Shown(config, files)
    station.skip(25 * HOUR)
    yesterday = station.page(2)[5:7]
    station.computer.close()
    files.write(settings.FILE, settings.encode(config))
    shown = []
    for transfer in micropython("-c", ON_MICROPYTHON, ROOT / "firmware", cwd=tmp_path).split():
        station.glass.write(bytes.fromhex(transfer))
        if transfer == "00af":
            shown += station.rows()
    assert {*yesterday, "Pressure FAILED", "chip_silent", "?bergabe S?d", f"flowcomp {VERSION}"} <= set(shown)


def test_only_a_station_with_a_display_gets_its_code():
    selections = (Selection(folded_firmware(), config) for config in (displayed(), plain()))
    with_it, without = (set(each.reached_from(each.by_name)) for each in selections)
    assert {name.rpartition(".")[2] for name in with_it - without} == {"font", "ssd1306", "pages", "panel"}


@pytest.mark.parametrize(
    ("display", "cause"),
    [
        ({"button_pin": 4}, "hardware.i2c.sda and display.button_pin both use GP4"),
        ({"sleep_after": "5 min"}, "needs a button_pin"),
        ({"address": 0x48}, "less than or equal to 61"),
    ],
)
def test_bad_keys(display, cause):
    with pytest.raises(InputError, match=cause):
        digital(display=display, hardware={"clock": "none"})


def test_a_users_test_reads_the_panel_and_presses_the_button():
    station = StationUnderTest(EXAMPLES / "digital.toml", noise=False)
    station.set(pressure="52 bar", dp="20 kPa")
    station.advance("4 s")
    assert station.display()[2].split() == ["5200.0", "kPa"]
    station.press_button()
    assert station.display()[1].startswith("Flow rate")
    station.fail("display", "silent")
    assert station.display() == [""] * 8
    with pytest.raises(ValueError, match="has no display"):
        StationUnderTest(EXAMPLES / "station.toml").display()

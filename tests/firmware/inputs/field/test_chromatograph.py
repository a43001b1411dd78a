"""Live analyses: which are accepted, what they leave alone, and what is kept of them."""

import random
import struct
from unittest import mock

import pytest

from flowcomp import slots as at
from flowcomp import status, totals
from flowcomp.gas.composition import COMPONENTS
from flowcomp.records import analysis, live_gas
from flowcomp_host.records.analyses import composition_of, read_analyses
from flowcomp_host.station.site import fit_in_memory
from flowcomp_reference.run import ReferenceRun
from tests.support.digital import PROCESS, rosemount
from tests.support.site import BORE, Site
from tests.support.stations import digital

LEAN = {"methane": 0.96, "ethane": 0.02, "nitrogen": 0.02}
RICH = {"methane": 0.88, "ethane": 0.08, "propane": 0.03, "carbon_dioxide": 0.01}
COMPOSITION = ("runs", 0, "gas", "composition")
PERIOD = 10  # s


class Analysed(Site):
    """Its inputs are exact, and its chromatograph is quick."""

    def __init__(self, config=None, **options):
        super().__init__(config or digital({"inputs": {}}), **options)
        self.wiring = self.board.wiring
        self.chromatograph = self.wiring.chromatograph(0)
        self.chromatograph.period_s = PERIOD
        self.wiring.set(0, **PROCESS)

    def supply(self, gas, seconds=2 * PERIOD):
        self.wiring.set_gas(0, gas)
        self.advance(seconds)

    def run(self, place=0):
        return self.computer.station.runs[place]

    def gas(self, place=0):
        return pytest.approx(self.run(place).config["gas"]["composition"], abs=1e-7)

    def active(self):
        return {name for name, active in dict(self.alarms()).items() if active}

    def rows(self):
        self.close_records()
        return read_analyses(self.computer.recorder)


def with_settings(**keys):
    return Analysed(digital({"inputs": {}, "chromatograph": {"address": 2} | keys}))


def error_ppm(station, gas):
    config = station.computer.config
    run = config["runs"][0] | {"gas": {"composition": gas}}
    mass, _, energy = ReferenceRun(config["base"], run).rates(PROCESS)
    found = station.run().value
    return 1e6 * max(abs(found(at.MASS_FLOW) / mass - 1), abs(found(at.ENERGY_FLOW) / energy - 1))


def hold(station, codes, amounts, total=100.0):
    """A result that the simulated chromatograph would not give."""
    station.advance(2)
    station.chromatograph.fail("stopped")
    held = station.chromatograph.held
    held |= {3001 + n: code.to_bytes(2) for n, code in enumerate(codes + [0] * (16 - len(codes)))}
    held |= {7001 + n: struct.pack(">f", part) for n, part in enumerate(amounts + [0] * (16 - len(codes)))}
    held |= {7038: struct.pack(">f", total), 3045: (59).to_bytes(2)}
    station.advance(8)


@pytest.mark.parametrize("mode", ["enron", "standard"])
def test_an_analysis_is_metered_on_and_is_no_change_of_settings(mode):
    station = with_settings(mode=mode)
    typed, snapshot = station.computer.config, station.board.files.read("r1snapshot")
    station.supply(RICH)
    assert station.gas() == RICH and error_ppm(station, RICH) < 5 and not station.run().status
    station.restart(1)
    assert (station.events("change"), station.hours(), station.alarms()) == ([], [], [])
    assert (station.computer.config, station.computer.store.changes) == (typed, [])
    assert station.board.files.read("r1snapshot") == snapshot


@pytest.mark.parametrize(
    ("keys", "code", "shares"),
    [
        ({}, 108, [0.47466, 0.3534, 0.17194]),
        ({}, 109, [0.5, 0.5]),
        ({}, 111, [0.57143, 0.28572, 0.14285]),
        ({"c6_split": [50, 25, 25]}, 110, [0.5, 0.25, 0.25]),
        ({"c6_split": [1], "codes": {"c6_plus": 161}}, 161, [1]),
    ],
)
def test_components_come_in_any_order_and_c6_plus_is_split(keys, code, shares):
    station = with_settings(**keys)
    hold(station, [code, 117, 100, 114], [0.1, 0.9, 97.0, 2.0])
    heavy = {name: share / 1000 for name, share in zip(COMPONENTS[9:], shares, strict=False)}
    assert station.gas() == {"methane": 0.97, "nitrogen": 0.02, "carbon_dioxide": 0.009} | heavy


def test_amounts_that_are_not_normalised_are_if_they_sum_to_the_total():
    station = Analysed()
    hold(station, [100, 101], [88.2, 9.8], total=98)
    assert station.gas() == {"methane": 0.9, "ethane": 0.1}


@pytest.mark.parametrize(
    ("codes", "amounts", "total", "alarm"),
    [
        ([100, 110], [99.9, 0.1], 100, "unknown_component"),  # whose split the manuals disagree on
        ([100, 112], [99, 1], 100, "unknown_component"),
        ([100, 101], [95, 5], 84, "bad_total"),
        ([100, 101], [95, 5], 116, "bad_total"),
        ([100, 101], [95, 5], float("nan"), "bad_total"),
        ([100, 101], [95, 4], 100, "bad_total"),
        ([], [], 100, "bad_total"),
        ([100, 101], [101, -1], 100, "implausible"),
        ([100, 100], [50, 50], 100, "implausible"),
        ([100, 117], [70, 30], 100, "implausible"),  # a relative density of 0.84
        ([100, 101], [55, 45], 100, "implausible"),  # 50.7 MJ/m³
        ([106], [100], 100, "implausible"),  # a liquid
    ],
)
def test_a_result_that_fails_a_check_is_refused(codes, amounts, total, alarm):
    station = with_settings()
    station.supply(LEAN)
    hold(station, codes, amounts, total)
    assert station.gas() == LEAN and station.run().status == status.GAS_HELD
    assert station.active() == {"chromatograph." + alarm}


@pytest.mark.parametrize(
    ("fault", "alarms"),
    [
        ("alarm", {"bad_status"}),
        ("total", {"bad_total"}),
        ("unknown_code", {"unknown_component"}),
        ("nan", {"implausible"}),
        ("silent", {"timeout"}),
        ("garbled", {"bad_checksum"}),
        ("exception", {"exception"}),
        ("late", {"late_reply"}),
        ("calibration", set()),
        ("stopped", set()),
    ],
)
def test_with_a_fault_the_run_keeps_its_last_good_gas_across_a_restart(fault, alarms):
    station = with_settings(overdue="4 min")
    station.supply(LEAN)
    station.wiring.fail(0, "chromatograph", fault)
    station.supply(RICH, 170)
    assert station.active() == {"chromatograph." + name for name in alarms}
    station.restart(10)
    station.advance(65)
    assert station.gas() == LEAN and error_ppm(station, LEAN) < 5
    assert "chromatograph.overdue" in station.active() and station.run().status == status.GAS_HELD
    station.wiring.fail(0, "chromatograph", None)
    station.advance(2 * PERIOD)
    assert station.gas() == RICH and not station.active() and not station.run().status


def test_an_analysis_is_saved_at_once_but_a_flood_of_them_is_not():
    station, writes = Analysed(), []
    station.supply(RICH)
    station.chromatograph.fail("silent")
    station.restart(1)
    assert station.gas() == RICH
    station.chromatograph.fail(None)
    write = station.board.files.write
    station.board.files.write = lambda name, *data: (writes.append(name), write(name, *data))
    for step in range(32):
        station.supply((LEAN, RICH)[step % 2], PERIOD)
    assert 10 <= writes.count(live_gas.FILE) <= 13


def test_a_record_from_before_the_chromatograph_s_return_gets_no_entry():
    station = Analysed()
    station.supply(RICH)
    station.flash(digital({"inputs": {}, "chromatograph": None}))
    station.advance(10)
    station.chromatograph.fail("silent")
    station.flash(digital({"inputs": {}}))
    station.advance(10)
    assert station.gas() != RICH and [row["record"] for row in station.rows()] == [3]


def test_it_may_be_silent_while_it_prints():
    station = Analysed()
    station.advance(3)
    station.chromatograph.fail("silent")
    station.advance(40)
    station.chromatograph.fail(None)
    station.advance(20)
    assert station.alarms() == []


def test_a_result_that_is_replaced_between_two_requests_is_not_mixed_with_the_next():
    station = Analysed()
    station.supply(LEAN)
    replies, seen = station.wiring.field.replies, []

    def replace_after_the_codes(frame):
        found = replies(frame)
        if frame[2:4] == (3001).to_bytes(2) and not seen:
            station.wiring.set_gas(0, {"methane": 0.96, "propane": 0.01, "carbon_dioxide": 0.03})
            station.chromatograph._analyse(1)
            seen.append(True)
        return found

    station.wiring.field.replies = replace_after_the_codes
    for _ in range(2 * PERIOD):
        station.advance(1)
        assert station.gas() == LEAN or "propane" in station.run().config["gas"]["composition"]
    assert seen and station.gas() != LEAN


def test_each_run_takes_its_own_stream():
    streams = [{"inputs": {}, "chromatograph": {"address": 2, "stream": n}} for n in (1, 2, 1)]
    station = Analysed(digital(*streams, {"inputs": rosemount(), "chromatograph": None}))
    station.wiring.set_gas(1, RICH)
    station.supply(LEAN, 4 * PERIOD)
    typed = station.computer.config["runs"][3]["gas"]["composition"]
    assert [station.gas(place) for place in range(4)] == [LEAN, RICH, LEAN, typed]
    assert [row["run"] for row in station.rows()] == ["A", "B", "C"]


def test_a_change_of_settings_keeps_the_live_gas_and_does_not_store_it():
    station = Analysed()
    station.supply(RICH)
    station.change({BORE: 0.11, ("runs", 0, "gas", "viscosity"): 1.1e-5})
    assert station.gas() == RICH and len(station.events("change")) == 2
    station.chromatograph.fail("silent")
    station.restart(1)
    assert station.gas() == RICH != station.computer.config["runs"][0]["gas"]["composition"]


def test_a_gas_that_a_host_writes_holds_until_the_next_analysis():
    station = Analysed()
    typed = station.computer.config["runs"][0]["gas"]["composition"]
    station.supply(RICH)
    station.chromatograph.fail("stopped")
    station.advance(PERIOD)
    station.change({COMPOSITION: typed})
    assert ("A", "gas.composition.ethane", 0.08, 0.042) in station.events("change")
    station.restart(1)
    station.advance(PERIOD)
    assert station.gas() == typed and station.run().status == status.GAS_HELD
    station.chromatograph.fail(None)
    station.advance(2 * PERIOD)
    assert station.gas() == RICH


def test_a_newly_flashed_composition_replaces_the_last_good_gas():
    station = Analysed()
    station.supply(RICH)
    station.chromatograph.fail("silent")
    station.flash(digital({"inputs": {}, "gas": {"composition": LEAN}}))
    station.advance(PERIOD)
    assert station.gas() == LEAN
    before, after = map(composition_of, station.rows())
    assert before["ethane"] > 0.05 and after == pytest.approx(LEAN, abs=1e-6)


@pytest.mark.parametrize("method", [{"correction": "mlp"}, {"correction": "gmdh"}, {"properties": "site"}])
def test_a_model_gives_way_for_a_gas_that_it_was_not_made_for(method):
    config = digital({"inputs": {}, "method": method})
    if "properties" in method:
        config["runs"][0] = fit_in_memory(config["base"], config["runs"][0])
    station, sour = Analysed(config), {"methane": 0.76, "carbon_dioxide": 0.22, "ethane": 0.02}
    station.supply(sour)
    assert station.gas() == sour and error_ppm(station, sour) < 5
    assert station.run().status & (status.SITE_FALLBACK | status.SURROGATE_FALLBACK)


def test_each_record_has_the_gas_that_it_was_metered_on_whatever_happens():
    station, chance = Analysed(start=1_767_225_600 - 700), random.Random(2)
    station.chromatograph.period_s = 180
    for step in range(12):
        station.wiring.set(0, dp=chance.choice([0, 2e3, 4e4]))
        station.supply(chance.choice([LEAN, RICH]), chance.randrange(100, 200))
        if step % 3 == 1:
            station.restart(20)
        if step == 7:
            station.change({BORE: 0.11})
    rows, hours, config = station.rows(), station.hours(), station.computer.config
    assert [(row["record"], row["end"]) for row in rows] == [
        (hour["sequence"], hour["end"]) for hour in hours
    ]
    assert len(rows) == 3 and not any(row["incomplete"] for row in rows)
    for row, hour in zip(rows, hours, strict=True):
        run = config["runs"][0] | {"gas": {"composition": composition_of(row)}}
        mass, volume, energy = ReferenceRun(config["base"], run).rates(PROCESS)
        assert 0.021 < row["ethane_percent"] / 100 < 0.079
        assert energy / volume / 1e6 == pytest.approx(hour["energy_mj"] / hour["base_volume_m3"], rel=3e-5)
        assert mass / volume == pytest.approx(hour["mass_kg"] / hour["base_volume_m3"], rel=3e-5)


def test_a_damaged_file_is_reported_and_its_record_marked():
    station = Analysed()
    station.supply(RICH)
    station.computer.close()
    station.board.files.write(live_gas.FILE, b"FLOW and so on")
    station.restart(1)
    station.advance(PERIOD)
    assert station.events("damage") == [(None, live_gas.FILE, None, None)]
    assert [row["incomplete"] for row in station.rows()] == [True] and station.total(totals.MASS)


def test_the_gas_of_four_runs_needs_no_block_of_its_own():
    station = Analysed(digital(*[{"inputs": {}}] * 4))
    station.supply(RICH)
    station.computer.close()
    assert len(station.board.files.read(live_gas.FILE)) <= 512


def test_any_gas_comes_back_from_the_log_within_half_a_step():
    chance = random.Random(0)
    typed = digital()["runs"][0]["gas"]["composition"]
    assert analysis.unpack(analysis.pack(0, 1, 0, typed))[-1] < 2e-6
    for _ in range(300):
        gas = {name: 10 ** chance.uniform(-8, 0) for name in chance.sample(COMPONENTS, chance.randint(1, 22))}
        gas = {name: part / sum(gas.values()) for name, part in gas.items()}
        *head, found, step = analysis.unpack(analysis.pack(3, 70_000, 20, gas))
        assert head == [3, 70_000 % 65_536, 20]
        assert all(abs(found.get(name, 0) - gas.get(name, 0)) <= step / 2 for name in COMPONENTS[1:])


@pytest.mark.parametrize("clock", ["ds3231", "none"])
@pytest.mark.parametrize("away", ["power", "link"])
def test_a_result_that_grew_old_unseen_does_not_pass_as_fresh(clock, away):
    station = Analysed(digital({"inputs": {}}, hardware={"clock": clock}))
    station.chromatograph.period_s = 180
    station.advance(10)
    station.power_off() if away == "power" else station.wiring.fail(0, "chromatograph", "silent")
    station.supply(RICH, 200)
    station.wiring.fail(0, "chromatograph", "stopped")
    station.chromatograph.fault = "silent"
    station.advance(2000)
    station.chromatograph.fault = None
    if away == "power":
        station.power_on()
    station.advance(20)
    assert station.gas() == RICH and station.run().status & status.GAS_HELD
    assert "chromatograph.overdue" in station.active()
    station.wiring.fail(0, "chromatograph", None)
    station.advance(190)
    assert not station.run().status


def test_a_result_that_came_during_an_outage_is_as_old_as_its_own_time_says():
    station = Analysed()
    station.chromatograph.period_s = 180
    station.advance(10)
    station.restart(3 * 3600 + 100)
    station.advance(10)
    assert not station.run().status and 50 < station.computer.store.gas.feeds[0].age_ms / 1000 < 130


@pytest.mark.parametrize(
    ("error", "alarm"), [(MemoryError(), "memory.full"), (OSError(5, "damaged"), "storage.damaged")]
)
def test_an_analysis_that_the_board_cannot_take_up_is_not_blamed_and_is_tried_again(error, alarm):
    station = Analysed()
    station.supply(LEAN)
    with mock.patch("flowcomp.station.build_meter", side_effect=error):
        station.supply(RICH)
        station.wiring.fail(0, "chromatograph", "stopped")
        station.advance(PERIOD)
    assert station.gas() == LEAN and station.run().status == status.GAS_HELD
    station.advance(35)
    assert station.gas() == RICH and not station.run().status
    assert station.alarms() == [(alarm, True)]


def test_an_old_result_that_follows_the_zeros_of_a_start_does_not_pass_as_fresh():
    station = Analysed()
    station.chromatograph.period_s = 180
    station.advance(10)
    station.power_off()
    station.supply(RICH, 200)
    station.wiring.fail(0, "chromatograph", "stopped")
    station.advance(3 * 86_400)
    result = station.chromatograph.held
    station.chromatograph.held = {register: bytes(len(data)) for register, data in result.items()}
    station.power_on()
    station.advance(20)
    station.chromatograph.held = result
    station.advance(20)
    assert station.gas() == RICH and "chromatograph.overdue" in station.active()


@pytest.mark.parametrize("clock", ["ds3231", "none"])
def test_the_analysis_that_was_kept_over_a_power_cut_has_aged(clock):
    station = Analysed(digital({"inputs": {}}, hardware={"clock": clock}))
    station.supply(RICH)
    station.wiring.fail(0, "chromatograph", "stopped")
    station.advance(10)
    station.computer.close()
    station.restart(3 * 3600)
    station.advance(10)
    assert station.run().status & status.GAS_HELD and "chromatograph.overdue" in station.active()
    station.wiring.fail(0, "chromatograph", None)
    station.advance(2 * PERIOD)
    assert not station.run().status

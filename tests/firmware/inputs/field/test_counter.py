"""A volume meter's counter in a register: all of its gas is booked once, and nothing else."""

import random

import pytest

from flowcomp import status, totals
from flowcomp.modbus import service
from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.site import Site
from tests.support.stations import digital

FLOW = 0.8  # m³/s


def config(meter=ULTRASONIC, source=None, runs=1, **top_level):
    inputs = mapped() | {"actual_flow": source or counter()}
    del inputs["dp"]
    return digital(*[{"meter": meter, "inputs": inputs, "chromatograph": None}] * runs, **top_level)


class Metering(Site):
    """Gas begins to flow after the first reading."""

    def __init__(self, *arguments, **options):
        super().__init__(config(*arguments, **options), exact=False)
        self.wiring = self.board.wiring
        self.meter = self.wiring.sensor(0, "actual_flow")
        self.passed = self._flow = 0
        self.flow(0)
        self.advance(2)
        self.flow(FLOW)

    def flow(self, rate):
        self._flow = rate
        self.wiring.set(0, actual_flow=rate)

    def advance(self, seconds):
        self.passed += self._flow * seconds
        super().advance(seconds)

    def fault(self, kind, seconds, names=("actual_flow",)):
        for name in names:
            self.wiring.fail(0, name, kind)
        self.advance(seconds)
        for name in names:
            self.wiring.fail(0, name, None)

    def missing(self):
        """In m³, once all has settled."""
        self.flow(0)
        self.advance(10)
        return self.passed - self.total(totals.ACTUAL_VOLUME)

    def raised(self):
        return {name for name, active in self.alarms() if active}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"format": "int32", "order": "cdab", "mode": "standard"},
        {"format": "uint16", "mode": "standard", "scale": 0.01},
        {"rollover": 100_000_000},
        {"format": "uint64"},
        {"format": "float32", "scale": 1},
        {"format": "float64", "scale": 1, "rollover": 10**12},
    ],
    ids=str,
)
def test_it_books_the_gas_across_a_rollover(keys):
    station = Metering(source=counter(**keys))
    station.advance(200)
    assert station.computer.station.runs[0].inputs["actual_flow"] == pytest.approx(FLOW, rel=0.02)
    assert station.missing() == pytest.approx(0, abs=0.011)
    assert not station.raised()


def test_the_gas_of_a_broken_line_is_booked_at_its_own_rate_when_all_is_back():
    curve = [["0 m3/h", 1.0], ["3600 m3/h", 1.0], ["3700 m3/h", 1.1], ["7200 m3/h", 1.1]]
    station = Metering(ULTRASONIC | {"curve": curve})
    station.advance(5)
    station.wiring.fail(0, "pressure", "silent")
    station.fault("silent", 600)
    assert station.computer.station.runs[0].status & status.FLOW_SIGNAL_INVALID
    station.advance(10)
    station.wiring.fail(0, "pressure", None)
    station.advance(10)
    assert station.missing() == pytest.approx(0, abs=0.002)
    assert station.total(totals.UNCONVERTED_VOLUME) == 0
    share = station.total(totals.FALLBACK_BASE_VOLUME) / station.total(totals.BASE_VOLUME)
    assert share == pytest.approx(615 / 625, abs=0.01)


def test_a_reset_books_nothing_and_raises_an_alarm():
    station = Metering()
    station.advance(10)
    station.fault("reset", 10)
    assert 0 <= station.missing() <= 1.1 * FLOW
    assert "actual_flow.counter_reset" in station.raised()


def test_a_reset_during_a_broken_link_is_not_taken_for_a_rollover():
    station = Metering(source=counter(format="uint16", mode="standard", scale=0.01))
    station.wiring.fail(0, "actual_flow", "silent")
    station.advance(120)
    station.meter.number()
    station.meter.total = 0
    station.fault("silent", 5)
    station.missing()
    assert station.total(totals.ACTUAL_VOLUME) == 0


@pytest.mark.parametrize("shown", [0, 123_456_789, 0xFFFFFFFF])
def test_a_counter_that_shows_nonsense_and_comes_back_loses_nothing(shown):
    station = Metering()
    station.meter.total = station.meter.total - 10**9
    station.advance(10)
    lost = station.passed - station.total(totals.ACTUAL_VOLUME) - FLOW
    station.meter.registers = lambda: {5010: shown.to_bytes(4)}
    station.advance(90)
    del station.meter.registers
    station.advance(10)
    assert station.missing() - lost == pytest.approx(0, abs=0.1)


def test_gas_that_flows_back_is_not_booked_again():
    station = Metering()
    station.advance(10)
    station.meter.total -= 2000
    station.advance(10)
    assert station.missing() == pytest.approx(2, abs=0.002) and not station.raised()


@pytest.mark.parametrize("clock", ["ds3231", "none"])
def test_the_gas_of_power_cuts_and_broken_links_is_booked_once(clock):
    # After an outage of unknown length, a rollover cannot be told from a reset.
    source = counter(format="uint64" if clock == "none" else "uint32")
    station, chance = Metering(source=source, hardware={"clock": clock}), random.Random(1)
    for _ in range(14):
        station.flow(chance.choice([0, 0.01, 2]))
        station.advance(chance.choice([0.5, 3, 70]))
        station.wiring.fail(0, "actual_flow", chance.choice([None, None, "silent", "garbled"]))
        station.advance(chance.choice([0.2, 100]))
        if chance.random() < 0.6:
            station.restart(chance.choice([1, 4000]))
    station.wiring.fail(0, "actual_flow", None)
    assert station.missing() == pytest.approx(0, abs=0.01)


def test_an_override_stands_for_the_gas_of_its_gap():
    station = Metering()
    station.wiring.fail(0, "actual_flow", "silent")
    station.change({("runs", 0, "overrides", "actual_flow"): FLOW})
    station.advance(300)
    station.change({("runs", 0, "overrides", "actual_flow"): None})
    station.restart(1)
    station.wiring.fail(0, "actual_flow", None)
    assert station.missing() == pytest.approx(0, abs=0.002)


def test_gas_that_another_source_has_metered_is_not_booked_on_the_counter_s_return():
    station = Metering(hardware={"clock": "none"})
    station.advance(10)
    rate = counter(register=7001, unit="m3/h", format="float32", scale=1)
    station.flash(config(source=rate, hardware={"clock": "none"}))
    station.advance(100)
    station.flash(config(hardware={"clock": "none"}))
    station.missing()
    assert station.total(totals.ACTUAL_VOLUME) < 11 * FLOW


def old_meter(**keys):
    """With an index of a million m³, to which the board has followed it."""
    station = Metering(**keys)
    station.meter.total += 10**9
    station.advance(5)
    station.missing()
    station.passed = station.total(totals.ACTUAL_VOLUME)
    station.flow(FLOW)
    return station


def show(station, count):
    station.meter.registers = lambda: {5010: count.to_bytes(4)}


@pytest.mark.parametrize("restart", [False, True])
def test_a_jump_that_was_refused_is_never_booked_and_its_readings_are_logged(restart):
    station = old_meter()
    station.missing()
    before = station.meter.number()
    station.meter.total += 300_000
    station.advance(100)
    if restart:
        station.restart(4000)
    station.advance(20)
    show(station, 0)
    station.advance(5)
    del station.meter.registers
    assert station.missing() == pytest.approx(0, abs=0.002)
    old, new = str(before), str(before + 300_000)
    assert station.events("counter")[1:] == [
        ("A", "jump", old, new),
        ("A", "jump", new, "0"),
        ("A", "return", "0", new),
    ]


@pytest.mark.parametrize("clock", ["ds3231", "none"])
@pytest.mark.parametrize("shown", [0, 0xFFFFFFFF])
@pytest.mark.parametrize("before_the_cut", [False, True])
def test_a_meter_that_restarts_around_a_power_cut_has_just_its_gas_booked(clock, shown, before_the_cut):
    station = old_meter(hardware={"clock": clock})
    show(station, shown)
    station.advance(8 * before_the_cut)
    station.restart(3600)
    station.advance(4 * (not before_the_cut))
    del station.meter.registers
    assert station.missing() == pytest.approx(0, abs=0.002)


def test_a_meter_that_keeps_jumping_wears_no_flash_and_misleads_no_start():
    station, states = old_meter(hardware={"clock": "none"}), []
    station.flow(0)
    for _ in range(40):
        station.meter.total += 10**6
        station.advance(4)
        states.append(station.computer.store.generation)
    assert states[-1] == states[20]
    station.restart(10)
    assert station.missing() == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("removed_first", [False, True])
def test_an_override_of_one_run_takes_only_its_own_gas_from_a_gap(cut, removed_first):
    station, override = Metering(runs=2), ("runs", 1, "overrides", "actual_flow")
    station.wiring.fail(0, "actual_flow", "silent")
    station.advance(100)
    station.change({override: FLOW / 2})
    station.advance(70)
    if cut:
        station.restart(30)
    if removed_first:
        station.change({override: None})
    station.wiring.fail(0, "actual_flow", None)
    station.flow(0)
    station.advance(6)
    station.change({override: None})
    assert station.missing() == pytest.approx(0, abs=0.002)
    # The override goes on for some seconds after the flow has stopped.
    assert station.total(totals.ACTUAL_VOLUME, 1) == pytest.approx(
        station.passed, abs=0.002 if removed_first else 3
    )
    assert station.total(totals.PULSES, 1) == station.total(totals.PULSES)


@pytest.mark.parametrize("by", [-600, -86_400, 86_400])
def test_setting_the_clock_changes_nothing_for_the_next_outage(by):
    station = Metering()
    station.advance(30)
    station.computer.updates.set_clock(station.computer.clock.now() + by)
    station.advance(5)
    station.restart(600)
    assert station.missing() == pytest.approx(0, abs=0.002)
    station.power_off()
    station.meter.total += 5_000_000
    station.power_on()
    assert station.missing() == pytest.approx(0, abs=0.002)


def test_outages_in_a_row_add_up():
    station = Metering()
    station.advance(5)
    station.wiring.fail(0, "actual_flow", "silent")
    for seconds in (3000, 1, 1):
        station.restart(seconds)
    station.wiring.fail(0, "actual_flow", None)
    assert station.missing() == pytest.approx(0, abs=0.002)


def test_a_preset_is_refused_while_the_dial_has_gas_that_is_not_booked():
    station = Metering()
    station.advance(5)
    assert service.preset(station.computer.updates, 0, {0: 0, 1: 5, 2: 0})
    station.fault("silent", 5)
    with pytest.raises(ValueError, match="not being read"):
        service.preset(station.computer.updates, 0, {0: 0, 1: 5, 2: 0})


def test_a_short_counter_books_a_power_cut_without_a_clock():
    station = Metering(source=counter(rollover=10**8), hardware={"clock": "none"})
    station.advance(230)  # until a checkpoint after its rollover
    station.restart(600)
    assert station.missing() == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("seconds", [9000, 8100])
def test_a_counter_that_may_have_gone_round_in_a_gap_books_nothing_and_is_logged(seconds):
    """It ends above where it was, or just below."""
    station = Metering(source=counter(format="uint16", mode="standard", scale=0.1))
    station.advance(200)
    station.restart(seconds)
    assert station.missing() == pytest.approx(seconds * FLOW, abs=60 * FLOW)
    assert [event[1] for event in station.events("counter")] == ["jump"]


def overridden_gap(station, seconds):
    override = ("runs", 0, "overrides", "actual_flow")
    station.wiring.fail(0, "actual_flow", "silent")
    station.change({override: FLOW})
    station.advance(seconds)
    station.change({override: None})
    station.wiring.fail(0, "actual_flow", None)


def test_an_override_is_taken_from_its_gap_after_the_meter_curve():
    station = Metering(ULTRASONIC | {"curve": [["0 m3/h", 1.02], ["7200 m3/h", 1.02]]})
    station.advance(5)
    overridden_gap(station, 100)
    station.advance(10)
    assert station.missing() == pytest.approx(-0.02 * station.passed, abs=0.002)


@pytest.mark.parametrize("cut", [False, True])
def test_the_gas_of_an_override_is_not_booked_again_when_a_restarted_meter_returns(cut):
    station = Metering(source=counter(format="uint64"))
    station.advance(5)
    overridden_gap(station, 100)
    station.meter.number()
    index, station.meter.total = station.meter.total, 0
    station.advance(15)
    if cut:
        station.restart(1)
        station.advance(5)
    station.meter.total += index
    assert station.missing() == pytest.approx(0, abs=0.002)
    assert [event[1] for event in station.events("counter")] == ["jump", "return"]


def test_an_index_that_is_lowered_as_if_gas_flowed_back_is_logged_once():
    station = Metering(source=counter(format="uint64"))
    station.flow(0)
    station.advance(70)
    before = int(station.meter.number())
    station.meter.total -= 200_000
    station.advance(10)
    assert station.events("counter") == [("A", "back", str(before), str(before - 200_000))]


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("dial", [5, 10**6])
def test_a_preset_that_takes_effect_as_the_link_fails_is_no_gas_of_an_override(dial, cut):
    station = Metering()
    updates = station.computer.updates
    station.advance(2)
    service.preset(updates, 0, {0: 0, 1: 500_000, 2: 0})[0]()
    station.change({("runs", 0, "overrides", "actual_flow"): FLOW / 2})
    (preset,) = service.preset(updates, 0, {0: 0, 1: dial, 2: 0})
    station.wiring.fail(0, "actual_flow", "silent")
    station.advance(4)
    preset()
    station.passed = dial
    station.change({("runs", 0, "overrides", "actual_flow"): None})
    if cut:
        station.restart(1)
    station.advance(20)
    station.wiring.fail(0, "actual_flow", None)
    assert station.missing() == pytest.approx(0, abs=3 * FLOW)  # the override's half of the first seconds

"""A volume meter's counter in a register: all of its gas is booked once, and nothing else."""

import random

import pytest

from flowcomp import status, totals
from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.site import Site
from tests.support.stations import digital

FLOW = 0.8  # m³/s


def config(meter=ULTRASONIC, source=None, **top_level):
    inputs = mapped() | {"actual_flow": source or counter()}
    del inputs["dp"]
    return digital({"meter": meter, "inputs": inputs, "chromatograph": None}, **top_level)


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
    assert 0 <= station.missing() < 5 * FLOW


def test_gas_that_another_source_has_metered_is_not_booked_on_the_counter_s_return():
    station = Metering(hardware={"clock": "none"})
    station.advance(10)
    rate = counter(register=7001, unit="m3/h", format="float32", scale=1)
    station.flash(config(source=rate, hardware={"clock": "none"}))
    station.advance(100)
    station.flash(config(hardware={"clock": "none"}))
    station.missing()
    assert station.total(totals.ACTUAL_VOLUME) < 11 * FLOW

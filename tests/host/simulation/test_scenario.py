import pytest

from flowcomp import status
from flowcomp.station import Station
from flowcomp_host.simulation.scenario import SHAPES, Scenario
from flowcomp_host.station.load import load_station
from host_sim.engines import NativeEngine
from tests.support.stations import EXAMPLES, reference_of

KPA = 1e3


def samples(config, name="sweep"):
    scenario = Scenario(config, name, seed=3)
    return [scenario.at(second)[0] for second in range(0, 86400, 197)]


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("example", ["station", "turbine", "aga3", "no-analysis", "throttle"])
def test_the_examples_stay_within_their_methods(example, name):
    config = load_station(EXAMPLES / f"{example}.toml")
    (run,) = Station(config, NativeEngine()).runs
    for inputs in samples(config, name):
        run.inputs.update(inputs)
        run.calculate()
        assert status.names(run.status) == [] or (name == "batch" and run.status & status.LOW_FLOW)


@pytest.mark.parametrize(
    ("section", "name", "low", "high"),
    [
        ('[run.inputs.pressure]\nrange = ["0 barg", "1 barg"]', "pressure", 102 * KPA, 200 * KPA),
        ('[run.inputs.pressure]\nrange = ["0 barg", "1 barg"]', "dp", 0, 40 * KPA),
        ('[run.inputs.pressure]\nrange = ["0 bar", "400 bar"]', "pressure", 0, 12_000 * KPA),
        ('[run.inputs.dp]\nrange = ["0 kPa", "2.5 kPa"]', "dp", 0.06 * KPA, 2.5 * KPA),
        ('[run.inputs.dp]\nrange = ["-25 kPa", "25 kPa"]', "dp", 0.06 * KPA, 25 * KPA),
        ('[run.inputs.temperature]\nrange = ["30 degC", "90 degC"]', "temperature", 303.15, 363.15),
        ('[run.alarms]\npressure = { low = "18 bar", high = "22 bar" }', "pressure", 1800 * KPA, 2200 * KPA),
        ('[run.alarms]\npressure = { high_high = "8 bar" }', "pressure", 100 * KPA, 800 * KPA),
        ('[run.alarms]\ntemperature = { low = "30 degC" }', "temperature", 303.15, 330),
        ('[run.alarms]\ndp = { high = "10 kPa" }', "dp", 0.06 * KPA, 10 * KPA),
    ],
)
def test_the_process_keeps_to_ranges_and_alarm_limits(edited, section, name, low, high):
    values = [inputs[name] for inputs in samples(load_station(edited(append=section, example="aga3.toml")))]
    assert low < min(values) < max(values) < high


def test_a_liquid_at_the_throttle_valve_is_refused(cli, edited):
    liquid = edited(
        ("methane = 85.9", "methane = 5.9"), ("propane = 2.3", "propane = 82.3"), append="[run.throttle]"
    )
    outcome = cli("simulate", liquid)
    assert outcome.status == 2
    assert "throttle valve" in outcome.err


def test_both_sides_of_a_throttle_valve_have_the_same_enthalpy():
    config = load_station(EXAMPLES / "throttle.toml")
    gas = reference_of(config).gas
    for inputs in samples(config):
        inlet, outlet = (
            gas.state(inputs[f"{side}_pressure"], inputs[f"{side}_temperature"])
            for side in ("inlet", "outlet")
        )
        assert outlet.enthalpy == pytest.approx(inlet.enthalpy, abs=1e-3)
        assert outlet.temperature < inlet.temperature - 10

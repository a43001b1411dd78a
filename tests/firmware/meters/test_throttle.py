import copy
import math

import numpy as np
import pytest

import flowcomp.generated.throttle as committed
from flowcomp import slots as at
from flowcomp import status, totals
from flowcomp.jobs import finish
from flowcomp.station import Station
from flowcomp_reference.gas import ReferenceGas
from host_sim.engines import NativeEngine
from surrogate_train.throttle import random_drop, refit
from tests.support.gases import AGA8_GASES
from tests.support.stations import calculated, configure, inerts_of, reference_of, run_of

METER = {"type": "volume"}
INFERRED = {"properties": "throttle", "correction": "pistun"}
LEAN, RICH = AGA8_GASES["gulf_coast"], AGA8_GASES["ekofisk"]


def readings(composition, **changes):
    gas = ReferenceGas(composition)
    outlet = gas.throttled(gas.state(5e6, 310), 1.7e6)
    valve = {"inlet_pressure": 5e6, "inlet_temperature": 310}
    valve |= {"outlet_pressure": 1.7e6, "outlet_temperature": outlet.temperature}
    return valve | {"pressure": 5e6, "temperature": 288, "actual_flow": 0.1, "dp": 5e4} | changes


def unknown_gas(composition, meter=METER, **throttle):
    gas = {"composition": None, **inerts_of(composition)}
    return run_of(configure(meter=meter, gas=gas, method=INFERRED, throttle=throttle))


def test_mass_volume_and_energy_follow_from_the_drop():
    """To the limits of Farzaneh-Gord et al. (2015): 0.4 % on average over the gases, 1.2 % at worst."""
    rng, errors = np.random.default_rng(0), []
    for composition in AGA8_GASES.values():
        run, reference = (
            unknown_gas(composition),
            reference_of(configure(composition=composition, meter=METER)),
        )
        for _ in range(40):
            drop = random_drop(reference.gas, rng, least_cooling=3.1)
            line = {
                "pressure": drop.inlet_pressure,
                "temperature": drop.inlet_temperature,
                "actual_flow": 0.1,
            }
            m = calculated(run, **drop._asdict(), **line)
            assert not run.status & status.DENSITY_HELD
            rates = [m[at.MASS_FLOW], m[at.BASE_VOLUME_FLOW], m[at.ENERGY_FLOW]]
            errors.append(np.divide(rates, reference.rates(line)) - 1)
    assert np.abs(errors).mean(axis=0).max() < 0.004
    assert np.abs(errors).max() < 0.012


def test_an_orifice_corrects_its_temperature_with_the_inferred_gas():
    m = calculated(unknown_gas(RICH, meter={}), **readings(RICH))
    precise = calculated(
        run_of(configure(composition=RICH, method={"correction": "precise"})), **readings(RICH)
    )
    assert m[at.CORRECTION_FACTOR] == pytest.approx(precise[at.CORRECTION_FACTOR], abs=3e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {"outlet_temperature": 308},
        {"actual_flow": 0.001},
        {"outlet_pressure": 5e6},
        {"inlet_temperature": math.nan},
        {"inlet_pressure": 12e6},
        {"outlet_temperature": 250},  # more cooling than any natural gas has
    ],
)
def test_the_last_gas_is_held_and_booked_apart(changes):
    run = unknown_gas(RICH, least_flow="10 m3/h")
    density = calculated(run, **readings(RICH))[at.DENSITY]
    run.inputs.update(changes)
    run.cycle(1000)
    assert (run.meter.memory[at.DENSITY], status.names(run.status)) == (density, ["density_held"])
    assert run.totals.value(totals.FALLBACK_MASS) == run.totals.value(totals.MASS) > 0


def test_nothing_is_converted_before_the_gas_is_known():
    run = unknown_gas(RICH)
    run.inputs.update(readings(RICH, outlet_temperature=309))
    run.cycle(1000)
    assert run.status & status.GAS_UNKNOWN
    assert (run.totals.value(totals.MASS), run.totals.value(totals.UNCONVERTED_VOLUME)) == (
        0,
        pytest.approx(0.1),
    )


def test_the_watch_alarms_while_the_gas_has_drifted_and_leaves_the_flow_alone():
    run = run_of(configure(composition=LEAN, meter=METER, throttle={}))
    flows, alarms = set(), []
    for composition in (LEAN, RICH, LEAN):
        point = readings(composition)
        flows |= {calculated(run, **point)[at.MASS_FLOW] for _ in range(200)}
        alarms.append(status.names(run.status))
    assert alarms == [[], ["gas_drift"], []]
    assert max(flows) == pytest.approx(min(flows), rel=3e-7)


def test_the_committed_fit_is_what_the_trainer_makes():
    refitted = {}
    exec(refit(seed=1), refitted)
    point = (0.1, -0.2, 0.3, 0.4, 0.1)
    assert refitted["lean_cooling"](*point) == pytest.approx(committed.lean_cooling(*point), rel=1e-5)
    assert refitted["gain_per_excess"](0.1, *point) == pytest.approx(
        committed.gain_per_excess(0.1, *point), rel=1e-5
    )


def change(station, **gas):
    config, meters = copy.deepcopy(station.config), []
    config["runs"][0]["gas"].update(gas)
    finish(station.prepare_change(config, meters))
    station.adopt(config, meters)


@pytest.mark.parametrize("composition", [LEAN, None])
def test_the_held_gas_outlives_a_change_of_settings(composition):
    gas = {} if composition else {"composition": None, **inerts_of(RICH)}
    config = configure(composition=composition, meter=METER, gas=gas, method=INFERRED, throttle={})
    station = Station(config, NativeEngine())
    [run] = station.runs
    flow = calculated(run, **readings(RICH))[at.MASS_FLOW]
    change(station, viscosity=1.2e-5)
    assert calculated(run, outlet_temperature=309)[at.MASS_FLOW] == flow
    assert status.names(run.status) == ["density_held"]


def test_a_drift_alarm_outlives_a_change_but_not_a_new_analysis():
    station = Station(configure(composition=LEAN, meter=METER, throttle={}), NativeEngine())
    [run], alarms = station.runs, []
    calculated(run, **readings(RICH))
    for gas in ({"viscosity": 1.2e-5}, {"composition": dict(RICH)}):
        change(station, **gas)
        calculated(run, outlet_temperature=309)
        alarms.append(bool(run.status & status.GAS_DRIFT))
    assert alarms == [True, False]


def test_nothing_is_inferred_under_the_flow_cutoff():
    run = unknown_gas(RICH, meter=METER | {"flow_cutoff": "10 m3/h"})
    calculated(run, **readings(RICH, actual_flow=0.001))
    assert run.status & status.DENSITY_HELD

"""Compiled configurations for tests, made from the example station, and runs of them."""

import math
import tomllib
from pathlib import Path

from flowcomp import status
from flowcomp.station import Station
from flowcomp_host.station.load import compile_station
from flowcomp_reference.gas import ReferenceGas
from flowcomp_reference.run import ReferenceRun
from host_sim.board.station import without_modbus
from host_sim.engines import NativeEngine

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
FIRST_RELEASE = ROOT / "tests/released/f8f9d20"
STATION_FILES = sorted(EXAMPLES.glob("*.toml"))

SOUND_READINGS = {"pressure": 5e6, "temperature": 288.0, "dp": 2e4, "actual_flow": 0.1}
SOUND_READINGS |= {"inlet_pressure": 5e6, "inlet_temperature": 310.0}
SOUND_READINGS |= {"outlet_pressure": 1.7e6, "outlet_temperature": 295.5}


TURBINE = {"type": "volume", "k_factor": "100 1/m3"}


def build(example, *runs, **top_level):
    """An example with a run for each set of new sections, written as in a station file. None removes one.

    A section that is a function gets the example's, and gives the new one.
    """
    path = EXAMPLES / example
    document = tomllib.loads(path.read_text())
    first = document["run"][0]
    document["run"] = [
        _present(
            first
            | {"name": name}
            | {key: new(first[key]) if callable(new) else new for key, new in run.items()}
        )
        for name, run in zip("ABCD", runs or [{}], strict=False)
    ]
    return compile_station(_present(document | top_level), path)


def _present(table):
    return {key: value for key, value in table.items() if value is not None}


def _merging(keys):
    return lambda section: _present(({} if "type" in keys else section) | keys)


def configure(*, composition=None, meter=None, gas=None, method=None, throttle=None, runs=1, **top_level):
    """The example station with some keys replaced."""
    gas = ({"composition": dict(composition)} if composition else {}) | (gas or {})
    run = {"meter": _merging(meter or {}), "gas": _merging(gas), "method": _merging(method or {})}
    return build("station.toml", *[run | {"throttle": throttle}] * runs, **top_level)


def plain(**keys):
    """With the precise correction, and without the Modbus server that would take most of the time."""
    return without_modbus(configure(**{"method": {"correction": "precise"}} | keys))


def wired(*inputs, meter=None, **top_level):
    """With a run for each [run.inputs] given."""
    run = {"meter": meter or _merging({}), "method": None, "alarms": None, "site": None, "uncertainty": None}
    return build("station.toml", *(run | {"inputs": each} for each in inputs or [{}]), **top_level)


def digital(*runs, **top_level):
    """With devices on the field port, and no display."""
    return build("digital.toml", *runs, **{"display": None} | top_level)


def run_of(config, engine=None):
    return Station(config, engine or NativeEngine()).runs[0]


def reference_of(config):
    return ReferenceRun(config["base"], config["runs"][0])


def calculated(run, **inputs):
    """The run's memory, at these readings."""
    run.inputs.update(inputs)
    run.calculate()
    return run.meter.memory


def inerts_of(composition):
    return {name: f"{100 * composition.get(name, 0)} %" for name in ("nitrogen", "carbon_dioxide")}


def known_by_density(composition):
    """[run.gas] for a station that has no analysis of this gas."""
    density = ReferenceGas(composition).state(101325, 288.15).density
    return {"composition": None, "base_density": f"{density} kg/m3", **inerts_of(composition)}


def valid_readings(config):
    """Those at which the first run has a flow, whichever direction it meters."""
    run = run_of(config)
    calculated(run, **SOUND_READINGS)
    sign = -1 if run.status & status.REVERSE_FLOW else 1
    return SOUND_READINGS | {name: sign * SOUND_READINGS[name] for name in ("dp", "actual_flow")}


def wild_readings(rng, valid=SOUND_READINGS):
    """Each is valid, or anything that a broken input might give."""
    odd = [0.0, -0.0, -1.0, 1e-42, 1e-30, 1e30, 3e38, math.inf, -math.inf, math.nan]
    return {
        name: rng.choice(
            [value, value, value * rng.uniform(0.4, 2.5), value * 10 ** rng.uniform(-5, 2), rng.choice(odd)]
        )
        for name, value in valid.items()
    }

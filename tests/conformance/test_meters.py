"""Every declared meter, through every engine. A new type needs only a station in examples/."""

import json
import random
from typing import get_args, get_type_hints

import pytest

from flowcomp import methods, status, totals
from flowcomp import slots as at
from flowcomp.declared.gas import Method
from flowcomp.declared.meters import METERS
from flowcomp.kernel.engine import Engine
from flowcomp.station import Station
from flowcomp_codegen.program import trace_program
from flowcomp_codegen.thumb import machine_code
from flowcomp_host.station.load import load_station
from host_sim.emulator.bare_core import BareCoreEngine
from host_sim.engines import Float32Engine, NativeEngine
from tests.support.m33 import M33Engine
from tests.support.stations import ROOT, STATION_FILES, calculated, run_of, valid_readings, wild_readings
from tests.support.unix_port import micropython

STATIONS = {path.stem: load_station(path) for path in STATION_FILES}
EXAMPLE_RUNS = {
    f"{stem}:{run['name']}": config | {"runs": [run]}
    for stem, config in STATIONS.items()
    for run in config["runs"]
}
each_run = pytest.mark.parametrize("name", EXAMPLE_RUNS)

SCRIPT = """
import json, sys
from flowcomp.kernel.engine import Engine
from flowcomp.station import Station
config, points = json.loads(sys.stdin.read())
station = Station(config, Engine())
run, statuses = station.runs[0], []
for point in points:
    run.inputs.update(point)
    station.cycle(1000)
    statuses.append(run.status)
print(json.dumps([statuses, run.totals.counts]))
"""


def test_every_declared_meter_has_an_example_station():
    assert {EXAMPLE_RUNS[name]["runs"][0]["meter"]["type"] for name in EXAMPLE_RUNS} == set(METERS)


def test_every_declared_method_has_its_module():
    for key, modules in methods.MODULES.items():
        assert set(get_args(get_type_hints(Method)[key])) - {"none"} == set(modules)


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_the_simulator_agrees_with_the_reference(path, cli):
    """The reference is AGA8 DETAIL. The other methods have their limits from their own sources."""
    results = cli("simulate", path, "--duration", "40s", "--json").json()["runs"]
    for run in results:
        method = EXAMPLE_RUNS[f"{path.stem}:{run['name']}"]["runs"][0]["method"]["properties"]
        limit = {"aga8": 5e-6, "site": 1e-5, "throttle": 0.012}.get(method, 1e-3)
        assert run["mass_kg"] == pytest.approx(run["reference_mass_kg"], rel=limit)
    assert any(run["mass_kg"] > 0 for run in results)


@each_run
def test_micropython_gives_the_simulators_totals(name):
    config = EXAMPLE_RUNS[name]
    valid = valid_readings(config)
    points = [valid | {"pressure": 1e6 * n, "temperature": 270.0 + 5 * n} for n in range(1, 14)]
    points += [valid | {"dp": -valid["dp"], "actual_flow": 0}, valid | {"temperature": 0}]
    printed = micropython("-c", SCRIPT, cwd=ROOT / "firmware", stdin=json.dumps([config, points]))
    statuses, counts = json.loads(printed)

    station, expected = Station(config, NativeEngine()), []
    for point in points:
        station.runs[0].inputs.update(point)
        station.cycle(1000)
        expected.append(station.runs[0].status)
    assert statuses == expected
    assert counts == pytest.approx(station.runs[0].totals.counts, rel=5e-6)  # that interpreter has doubles
    assert counts[totals.MASS] > 0


@each_run
def test_thumb_code_turns_no_wild_reading_into_a_flow(name):
    config, rng = EXAMPLE_RUNS[name], random.Random(6)
    tuned, native = run_of(config, BareCoreEngine()), run_of(config)
    valid = valid_readings(config)
    for readings in [valid] + [wild_readings(rng, valid) for _ in range(25)]:
        flow = calculated(tuned, **readings)[at.MASS_FLOW]
        assert flow == pytest.approx(calculated(native, **readings)[at.MASS_FLOW], rel=1e-5)
        assert bool(tuned.status & status.FAULTS) == bool(native.status & status.FAULTS)


@each_run
def test_the_m33s_code_is_within_2_ppm_of_the_simulator(name):
    config, rng = EXAMPLE_RUNS[name], random.Random(7)
    tuned, native, valid = run_of(config, M33Engine()), run_of(config), valid_readings(config)
    across = [
        valid | {"pressure": rng.uniform(2e5, 13e6), "temperature": rng.uniform(260, 340)} for _ in range(60)
    ]
    for readings in [valid, *across, *(wild_readings(rng, valid) for _ in range(100))]:
        rates = calculated(tuned, **readings)[at.MASS_FLOW : at.EXTENSION + 1]
        assert rates == pytest.approx(
            calculated(native, **readings)[at.MASS_FLOW : at.EXTENSION + 1], rel=2e-6, abs=0
        )
        assert status.names(tuned.status) == status.names(native.status)


@pytest.mark.parametrize("engine", [Engine, Float32Engine, NativeEngine])
@each_run
def test_wild_readings_raise_nothing_and_leave_no_trace(name, engine):
    config, rng = EXAMPLE_RUNS[name], random.Random(4)
    run, valid = run_of(config, engine()), valid_readings(config)
    flow = calculated(run, **valid)[at.MASS_FLOW]
    for _ in range(3000 if engine is NativeEngine else 150):
        before = run.totals.counts[totals.MASS]
        run.inputs.update(wild_readings(rng, valid))
        run.cycle(1000)
        booked = run.totals.counts[totals.MASS] - before
        assert booked == 0 if run.status & (status.FAULTS | status.NO_FLOW) else booked > 0
    assert calculated(run, **valid)[at.MASS_FLOW] == pytest.approx(flow, rel=1e-6)


def nudged(settings):
    if isinstance(settings, dict):
        return {key: value if key == "model" else nudged(value) for key, value in settings.items()}
    if isinstance(settings, list):
        return [nudged(value) for value in settings]
    return settings * 1.001 + 1e-7 if isinstance(settings, float) else settings


@each_run
def test_no_number_of_the_settings_is_in_the_code(name):
    """Or a change over Modbus would leave the tuned code with the old value."""
    config = EXAMPLE_RUNS[name]
    changed = nudged(config)
    gas = changed["runs"][0]["gas"]
    gas |= {"viscosity": 1.2e-5, "isentropic_exponent": 1.3}
    if "composition" in gas:
        gas["composition"] = {"methane": 0.97, "helium": 0.03}
    first, second = (run_of(each).meter for each in (config, changed))
    assert first.name == second.name
    assert machine_code([trace_program(first.program)]) == machine_code([trace_program(second.program)])

"""Every example station as C, compiled strictly, against the firmware."""

import copy
import ctypes
import math
import random
import re
import shutil
import subprocess

import pytest

from flowcomp import status
from flowcomp.declared.quantities import QUANTITIES
from flowcomp_codegen.c_station import c_station
from flowcomp_host.station.load import load_station
from host_sim.engines import NativeEngine
from tests.support.gases import AGA8_GASES, NORMAL_GASES
from tests.support.stations import (
    EXAMPLES,
    STATION_FILES,
    calculated,
    configure,
    run_of,
    valid_readings,
    wild_readings,
)

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")

WARNINGS = ("all", "extra", "conversion", "double-promotion", "shadow", "missing-prototypes", "error")
GCC = ["gcc", "-std=c99", "-pedantic", *(f"-W{name}" for name in WARNINGS)]
OK, INVALID_COMPOSITION, TAKES_NO_COMPOSITION, NO_SUCH_RUN = range(4)
GASES = [
    AGA8_GASES["ekofisk"],
    NORMAL_GASES["142"],
    {"methane": 0.78, "hydrogen": 0.2, "isopentane": 0.01, "neopentane": 0.01},
]


class Compiled:
    def __init__(self, config, folder, optimise="-O0"):
        for name, text in c_station(config, "s", NativeEngine()).items():
            (folder / name).write_text(text)
        subprocess.run(
            [*GCC, optimise, "-shared", "-fPIC", "s.c", "-lm", "-o", "s.so"], cwd=folder, check=True
        )
        self.library, self._header = ctypes.CDLL(folder / "s.so"), (folder / "s.h").read_text()
        self._run = ctypes.create_string_buffer(8 + 4 * int(re.search(r"memory\[(\d+)\]", self._header)[1]))

    def _struct(self, name, values):
        body = re.search(rf"struct s_{name} {{(.*?)}}", self._header, re.S)[1]
        fields = [(field, ctypes.c_float) for field in re.findall(r"float (\w+);", body)]
        return type(name, (ctypes.Structure,), {"_fields_": fields})(**values)

    def init(self, number):
        return self.library.s_init(self._run, number)

    def set_composition(self, gas):
        return self.library.s_set_composition(self._run, ctypes.byref(self._struct("composition", gas)))

    def calculate(self, readings):
        results = self._struct("results", {})
        found = self.library.s_calculate(
            self._run, *map(ctypes.byref, (self._struct("readings", readings), results))
        )
        return found, {name: getattr(results, name) for name, _ in results._fields_}


def assert_agrees(c, run, readings, rel):
    (found, results), m = c.calculate(readings), calculated(run, **readings)
    assert status.names(found) == status.names(run.status)
    has = {name: QUANTITIES[name].signal in ("", *run.meter.input_names) for name in results}
    expected = {name: m[QUANTITIES[name].place] if has[name] else math.nan for name in results}
    assert results == pytest.approx(expected, rel=rel, abs=0, nan_ok=True)


def assert_conforms(c, station):
    for number, settings in enumerate(station["runs"]):
        config, rng = station | {"runs": [copy.deepcopy(settings)]}, random.Random(2)
        run, valid = run_of(config), valid_readings(config)
        assert c.init(number) == OK
        for readings in [valid, valid | {"pressure": 13e6}] + [wild_readings(rng, valid) for _ in range(60)]:
            assert_agrees(c, run, readings, rel=0)
        if "composition" not in settings["gas"]:
            assert c.set_composition(GASES[0]) == TAKES_NO_COMPOSITION
            continue
        for gas in [*GASES, settings["gas"]["composition"]]:
            assert c.set_composition(gas) == OK
            config["runs"][0]["gas"]["composition"] = dict(gas)
            run = run_of(config)
            for pressure in (5e6, 1e6, 10e6):
                readings = valid | {"pressure": pressure}
                c.calculate(readings), calculated(run, **readings)  # so that both begin at the same guess
                assert_agrees(c, run, readings, rel=3e-6)
    assert c.init(number + 1) == c.init(-1) == NO_SUCH_RUN


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_an_example_station(path, tmp_path):
    config = load_station(path)
    assert_conforms(Compiled(config, tmp_path), config)


def test_the_methods_that_no_example_has_in_one_optimised_station(tmp_path):
    config = configure(method={"correction": "gmdh"}, meter={"pressure_tap": "downstream"}, throttle={})
    for method in (
        {"properties": "sanjari", "correction": "tr9464"},
        {"properties": "gross", "correction": "fixed", "joule_thomson": "4 K/MPa"},
    ):
        config["runs"] += configure(method=method)["runs"]
    assert_conforms(Compiled(config, tmp_path, "-O2"), config)
    needed = subprocess.check_output(["nm", "-Du", "--format=posix", tmp_path / "s.so"], text=True)
    assert set(re.findall(r"^([a-z]\w*)\S* U", needed, re.M)) <= {"expf", "logf", "sqrtf", "memcpy"}


def test_a_refused_composition_changes_nothing(tmp_path):
    config = configure()
    c, run = Compiled(config, tmp_path), run_of(config)
    c.init(0)
    for gas in (
        {},
        {"methane": 99.0},
        {"methane": 1.1, "ethane": -0.1},
        {"methane": math.nan},
        {"n_decane": 1},
    ):
        assert c.set_composition(gas) == INVALID_COMPOSITION
        assert_agrees(c, run, valid_readings(config), rel=0)


def test_the_command_writes_an_example_that_runs(cli, tmp_path):
    name = '*/ "??/ \\ %s é'
    station = tmp_path / "station.toml"
    station.write_text((EXAMPLES / "station.toml").read_text().replace('name = "A"', f"name = '{name}'"))
    files = cli("c99", station, "--output", tmp_path / "c", "--prefix", "north", "--json").json()
    subprocess.run([*GCC, files["source"], files["example"], "-lm", "-o", tmp_path / "example"], check=True)
    flow = run_of(configure())
    calculated(flow, pressure=5e6, temperature=290, dp=2e4)
    first, second = subprocess.check_output(tmp_path / "example", text=True).splitlines()
    assert (
        first == f"run {name}: {int(3600 * flow.value(QUANTITIES['mass_flow'].place))} kg, status 0x00000000"
    )
    assert second != first


def test_the_command_refuses_a_bad_prefix_and_keeps_a_users_file(cli, tmp_path):
    (tmp_path / "station.c").write_text("mine")
    for options in (["--prefix", "../x"], []):
        assert cli("c99", EXAMPLES / "turbine.toml", "--output", tmp_path, *options).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_run_fits_a_program_that_was_compiled_with_the_released_header():
    assert "    int number;\n    float memory[316];\n}" in c_station(configure(), "s", NativeEngine())["s.h"]

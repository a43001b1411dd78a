"""Site models: fitting them, metering with them, and refusing those that no longer match."""

import copy
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.site import surface
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from flowcomp_host.station.site import fit_in_memory, with_ranges
from flowcomp_reference.run import ReferenceRun
from host_sim.engines import NativeEngine
from surrogate_train.site.surfaces import fit_surfaces
from surrogate_train.site.training import Trial
from tests.support.gases import AGA8_GASES, NORMAL_GASES
from tests.support.stations import FIRST_RELEASE, calculated, configure, reference_of, run_of

FORMAT_1 = FIRST_RELEASE / "models"
POINT = {"pressure": 7e6, "temperature": 270, "dp": 8e4}


def fitted(site, **changes):
    config = configure(**changes)
    run = with_ranges(config["runs"][0])
    return config | {"runs": [fit_in_memory(config["base"], run | {"site": run["site"] | site})]}


@pytest.fixture(scope="module")
def gerg():
    return fitted({"equation": "gerg2008"}, method={"correction": "precise"})


@pytest.fixture
def station(tmp_path):
    return Path(shutil.copytree(FORMAT_1, tmp_path / "station")) / "site.toml"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_polynomial_is_found_again():
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 300))
    [rows] = fit_surfaces(x, y, [np.ones(300)], 2 - x + 3 * x * y + y * y, 1e-9)
    assert surface(0.5, -0.25, rows) == pytest.approx(2 - 0.5 - 0.375 + 0.0625)


@pytest.mark.parametrize(
    ("site", "changes"),
    [
        ({"equation": "gerg2008"}, {"composition": AGA8_GASES["high_co2"]}),
        ({"pressure": [1e5, 14e6], "temperature": [260, 340]}, {"composition": NORMAL_GASES["142"]}),
        ({"pressure": [4.9e6, 5e6], "temperature": [285, 290]}, {"meter": {"pressure_tap": "downstream"}}),
        ({}, {"meter": {"standard": "aga3", "taps": "flange"}, "gas": {"isentropic_exponent": 1.3}}),
        ({}, {"meter": {"pipe_diameter": "50 mm", "bore_diameter": "30 mm", "dp_cutoff": None}}),
        ({}, {"meter": {"temperature_probe": "upstream"}, "gas": {"viscosity": "0.011 cP"}}),
        ({"equation": "gerg2008"}, {"meter": {"type": "volume"}}),
    ],
)
def test_any_station_is_fitted_to_10_ppm(site, changes):
    config = fitted(site, **changes)
    [run] = config["runs"]
    errors = Trial(config["base"], run, np.random.default_rng(1), 500).errors(
        run["site"]["model"], NativeEngine()
    )
    assert len(errors[2]) > 400
    assert np.abs(errors[2]).max() < 10


def test_gerg_2008_reaches_the_board(gerg):
    run = run_of(gerg)
    m = calculated(run, **POINT)
    by_gerg, by_detail = (
        ReferenceRun(gerg["base"], run.config, name).rates(POINT) for name in ("gerg2008", "detail")
    )
    assert m[at.BASE_VOLUME_FLOW] == pytest.approx(by_gerg.base_volume_flow, rel=1e-5)
    assert m[at.BASE_VOLUME_FLOW] != pytest.approx(by_detail.base_volume_flow, rel=1e-4)
    assert (run.status, run.meter.correction_used(run.status)) == (0, "site")
    assert math.isnan(m[at.JOULE_THOMSON])


@pytest.mark.parametrize(
    "beyond",
    [{"pressure": 8.01e6}, {"pressure": 1.9e6}, {"temperature": 262.9}, {"temperature": 324}, {"dp": 101e3}],
)
def test_beyond_its_ranges_aga8_takes_over_entirely(gerg, beyond):
    # At 262.9 K the gas upstream is inside the ranges, and must be AGA8's all the same.
    run, plain = run_of(gerg), run_of(configure(method={"correction": "precise"}))
    flows = [calculated(each, **POINT | beyond)[at.MASS_FLOW] for each in (run, plain)]
    assert flows[0] == pytest.approx(flows[1], rel=2e-6)
    assert run.status == plain.status | status.SITE_FALLBACK
    assert run.meter.correction_used(run.status) == "precise"
    calculated(run, **POINT)
    assert run.status == 0


def test_a_changed_composition_falls_back_but_a_rounded_one_does_not(gerg):
    config = copy.deepcopy(gerg)
    composition = config["runs"][0]["gas"]["composition"]
    composition.update({name: float(np.float32(fraction)) for name, fraction in composition.items()})
    run = run_of(config)
    calculated(run, **POINT)
    assert run.status == 0

    composition.update(methane=composition["methane"] - 1e-4, helium=1e-4)
    run = run_of(config)
    truth = reference_of(config).rates(POINT)
    assert calculated(run, **POINT)[at.BASE_VOLUME_FLOW] == pytest.approx(truth.base_volume_flow, rel=3e-6)
    assert run.status == status.SITE_FALLBACK


@pytest.mark.parametrize("correction", ["precise", "mlp"])
def test_a_changed_plate_falls_back_for_k_alone(gerg, correction):
    config = copy.deepcopy(gerg)
    config["runs"][0]["meter"]["bore_diameter"] = 0.06
    config["runs"][0]["method"]["correction"] = correction
    run = run_of(config)
    truth = ReferenceRun(config["base"], config["runs"][0], "gerg2008").rates(POINT)
    assert calculated(run, **POINT)[at.MASS_FLOW] == pytest.approx(truth.mass_flow, rel=3e-5)
    assert (run.status, run.meter.correction_used(run.status)) == (status.SITE_FALLBACK, correction)


def test_aga8s_own_limits_are_still_flagged():
    run = run_of(fitted({"pressure": [10e6, 13e6], "temperature": [300, 345]}))
    calculated(run, pressure=12.5e6, temperature=340, dp=1e4)
    assert status.names(run.status) == ["aga8_pressure_range", "aga8_temperature_range"]


def test_a_file_of_format_1_still_meters():
    config = load_station(FORMAT_1 / "site.toml")
    truth = reference_of(config).rates(POINT)
    run = run_of(config)
    assert calculated(run, **POINT)[at.MASS_FLOW] == pytest.approx(truth.mass_flow, rel=1e-5)
    assert run.status == 0


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("nitrogen = 1.0", "helium = 1.0", "composition"),
        ('\ntemperature = "15 degC"', '\ntemperature = "0 degC"', "base conditions"),
        ('"120 mm"', '"121 mm"', "the meter"),
        ('"8 MPa"', '"9 MPa"', "site.pressure"),
        ('pressure_tap = "upstream"', 'pressure_tap = "downstream"', "pressure tap"),
        ('"323 K"', '"324 K"', "site.temperature"),
        ('"100 kPa"', '"90 kPa"', "site.dp"),
        ('= "detail"', '= "gerg2008"', "site.equation"),
        ('name = "A"', 'name = "B"', "no model for it"),
    ],
)
def test_a_model_that_no_longer_matches_is_refused(station, old, new, named):
    edit(station, old, new)
    with pytest.raises(InputError, match=f"{named}.*flowcomp train --station"):
        load_station(station)


def test_a_setting_that_the_model_does_not_depend_on_may_change(station):
    edit(station, '"0.06 kPa"', '"0.1 kPa"')
    assert "model" in load_station(station)["runs"][0]["site"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "there is no site.model.json"),
        (lambda path: path.write_bytes(path.read_bytes()[:500]), "damaged"),
        (lambda path: path.write_text(json.dumps({"format": 1, "runs": [1]})), "damaged"),
        (lambda path: path.write_text(json.dumps({"format": 1, "runs": "A"})), "damaged"),
        (lambda path: edit(path, "1.1491", "1.1492"), "checksum"),
        (lambda path: edit(path, '"format": 1', '"format": 2'), "format 1, not 2"),
    ],
)
def test_a_spoilt_model_file_is_refused(station, spoil, message):
    spoil(station.with_suffix(".model.json"))
    with pytest.raises(InputError, match=message):
        load_station(station)

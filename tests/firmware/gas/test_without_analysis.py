import random

import pytest

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas import sanjari
from flowcomp.meters.joule_thomson import pistun, tr9464
from flowcomp.settings.change import validated
from flowcomp_host.errors import InputError
from flowcomp_reference.gas import ReferenceGas
from tests.support.gases import AGA8_GASES
from tests.support.stations import calculated, configure, known_by_density, run_of


def test_gross_method_2_gives_nists_density():
    """From the release's Gross_test_01: a relative density of 0.7112387718599272 at 0 °C."""
    air = 101325 * 0.0289625 / (8.31451 * 273.15) / (1 - 0.013231 * 101.325 / (8.31451 * 273.15))
    gas = {"base_density": f"{0.7112387718599272 * air} kg/m3", "nitrogen": "2 %", "carbon_dioxide": "6 %"}
    base = {"pressure": "101.325 kPa", "temperature": "0 degC", "combustion_temperature": "25 degC"}
    method = {"properties": "gross", "correction": "none"}
    run = run_of(configure(gas=gas | {"composition": None}, base=base, method=method))
    m = calculated(run, pressure=10e6, temperature=300, dp=1e4)
    assert m[at.MOLAR_DENSITY] == pytest.approx(5197.833636353455, rel=5e-6)


@pytest.mark.parametrize("properties", ["aga8", "gross"])
@pytest.mark.parametrize("name", AGA8_GASES)
def test_density_nitrogen_and_co2_give_the_line_density(name, properties):
    """To 0.2 %: GROSS and DETAIL are each held to be good to 0.1 % in this range."""
    truth, rng = ReferenceGas(AGA8_GASES[name]), random.Random(3)
    method = {"properties": properties, "correction": "pistun"}
    run = run_of(configure(gas=known_by_density(AGA8_GASES[name]), method=method))
    assert run.meter.memory[at.BASE_DENSITY] == pytest.approx(truth.state(101325, 288.15).density, rel=1e-4)
    for _ in range(50):
        state = truth.state(rng.uniform(0.1e6, 8e6), rng.uniform(273, 328))
        m = calculated(run, pressure=state.pressure, temperature=state.temperature, dp=1e4)
        assert m[at.DENSITY] == pytest.approx(state.density, rel=2e-3)


def test_pure_methane_with_a_rounded_density_is_accepted():
    gas = {"composition": None, "base_density": "0.679 kg/m3", "nitrogen": "0 %", "carbon_dioxide": "0 %"}
    assert run_of(configure(gas=gas, method={"correction": "none"})).meter.gas.composition["methane"] > 0.99


def test_a_density_too_low_for_its_inerts_is_refused():
    gas = {"composition": None, "base_density": "0.7 kg/m3", "nitrogen": "10 %", "carbon_dioxide": "5 %"}
    with pytest.raises(InputError, match='run "A": gas: no natural gas has this base_density'):
        configure(gas=gas)


def test_a_relative_density_written_as_a_base_density_is_refused_by_file_and_board():
    gas = {"composition": None, "nitrogen": "1.5 %", "carbon_dioxide": "1 %"}
    with pytest.raises(InputError, match="write it as relative_density"):
        configure(gas=gas | {"base_density": "0.6976 kg/m3"})
    config = configure(gas=gas | {"relative_density": 0.6976})
    assert config["runs"][0]["gas"]["base_density"] == pytest.approx(
        0.6976 * 1.22552, rel=2e-5
    )  # air at 15 °C
    with pytest.raises(ValueError, match="no natural gas"):
        validated(config, {("runs", 0, "gas", "base_density"): 0.6976})


def test_pistuns_worked_example():
    """Table 3: 5.59 K/MPa, and the flow errors that it causes for three plates."""
    gas = {
        "composition": None,
        "base_density": "0.7186 kg/m3",
        "nitrogen": "1.181 %",
        "carbon_dioxide": "0.917 %",
    }
    base = {"pressure": "101.325 kPa", "temperature": "20 degC", "combustion_temperature": "25 degC"}
    for bore, warming in ((40, 0.53), (80, 0.46), (120, 0.35)):
        method = {"properties": "gross", "correction": "pistun"}
        run = run_of(configure(gas=gas, base=base, meter={"bore_diameter": f"{bore} mm"}, method=method))
        m = calculated(run, pressure=0.5e6, temperature=273.15, dp=1e5)
        measured = m[at.UPSTREAM_TEMPERATURE] - m[at.TEMPERATURE]
        assert measured == pytest.approx(warming, abs=0.005)
        assert measured / m[at.PRESSURE_LOSS] == pytest.approx(5.59e-6, abs=0.005e-6)
        assert run.status == 0


# Pistun's Table 2, gases 1, 4 and 6: the analysis, and the worst deviation of ISO/TR 9464's formula.
PISTUN_COMPONENTS = ("methane", "ethane", "propane", "n_butane", "isobutane", "nitrogen", "carbon_dioxide")
PISTUN_GASES = [
    ((98.21, 0.628, 0.214, 0.108, 0, 0.8, 0.04), 10.35),
    ((96.046, 1.844, 0.524, 0.082, 0.063, 0.952, 0.489), 7.27),
    ((93.635, 3.075, 0.881, 0.141, 0.17, 1.181, 0.917), 3.85),
]


@pytest.mark.parametrize(("percents", "published"), PISTUN_GASES)
def test_the_formulas_deviate_as_pistun_found(percents, published):
    gas = ReferenceGas({name: x / 100 for name, x in zip(PISTUN_COMPONENTS, percents, strict=True)})
    inerts, standard_density = [x / 100 for x in percents[-2:]], gas.state(101325, 293.15).density
    states = [gas.state(p * 1e5, t) for p in (1, *range(10, 151, 10)) for t in (250, 260, 273.15, 300, 350)]
    for state in states:
        simplified = pistun(state.temperature, state.density, standard_density, *inerts)
        assert simplified == pytest.approx(state.joule_thomson, rel=0.03)
    ratios = [tr9464(*state[:2]) / state.joule_thomson for state in states if state.temperature > 273]
    assert 100 * max(abs(ratio - 1) for ratio in ratios) == pytest.approx(published, abs=0.1)


def test_pistun_flags_a_gas_beyond_its_bound():
    run = run_of(configure(composition=AGA8_GASES["high_n2"], method={"correction": "pistun"}))
    calculated(run, pressure=5e6, temperature=288, dp=2e4)
    assert status.names(run.status) == ["method_range"]


def test_a_fixed_coefficient_equal_to_the_true_one_is_the_precise_correction():
    point = {"pressure": 5e6, "temperature": 288, "dp": 1e5}
    precise = calculated(run_of(configure(method={"correction": "precise"})), **point)
    method = {"correction": "fixed", "joule_thomson": f"{precise[at.JOULE_THOMSON] * 1e6} K/MPa"}
    fixed = calculated(run_of(configure(method=method)), **point)
    assert fixed[at.CORRECTION_FACTOR] == pytest.approx(precise[at.CORRECTION_FACTOR], rel=2e-7)


def test_sanjari_is_near_gerg_2008_and_marked_unfit():
    assert sanjari.compressibility(13.7 / 4.5992, 300 / 190.564) == pytest.approx(0.8279, rel=0.002)
    run = run_of(configure(method={"properties": "sanjari", "correction": "none"}))
    truth = ReferenceGas(run.meter.gas.composition, "gerg2008").state(5e6, 288)
    assert calculated(run, pressure=5e6, temperature=288, dp=2e4)[at.Z] == pytest.approx(truth.z, rel=0.02)
    assert status.names(run.status) == ["unfit_for_billing"]

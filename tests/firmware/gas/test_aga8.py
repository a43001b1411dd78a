import random

import pytest
from pvtlib.thermodynamics import natural_gas_viscosity_Lee_et_al

from flowcomp import slots as at
from flowcomp import status
from flowcomp_reference.gas import NoSolutionError, ReferenceGas
from host_sim.engines import Float32Engine, NativeEngine
from tests.support.gases import AGA8_GASES, NIST_TEST_GAS, NORMAL_GASES, UNUSUAL_GASES
from tests.support.stations import configure, run_of

FLOAT32_ROUNDING = 1e-6  # some units in the last place, after a thousand operations


def solver(composition, engine=None):
    run = run_of(configure(composition=composition, method={"correction": "precise"}), engine)

    def solve(pressure, temperature):
        run.inputs.update(pressure=pressure, temperature=temperature, dp=0.0)
        run.calculate()
        return run.meter.memory, run.status & ~status.LOW_FLOW

    return solve


# NIST's AGA8 reference release: 273.15 to 333.15 K in steps of 20, each at 0.101325, 6 and 12 MPa.
NIST_Z = {
    "gulf_coast": "997412 847589 734037 997975 885078 802268 998409 912380 851843 998749 932930 888883",
    "amarillo": "997308 840933 723739 997893 880119 794318 998343 908558 845670 998695 929919 884020",
    "ekofisk": "996787 803397 657514 997469 852050 743111 997994 886634 805678 998405 912304 852060",
    "high_n2": "997675 866943 774260 998197 900309 833366 998599 924793 876739 998913 943293 909387",
    "high_co2": "997214 834033 709585 997818 875026 783867 998283 904631 837684 998646 926803 877727",
}


@pytest.mark.parametrize("engine", [NativeEngine, Float32Engine])
@pytest.mark.parametrize("gas", NIST_Z)
def test_z_of_the_standards_five_gases(gas, engine):
    solve = solver(AGA8_GASES[gas], engine())
    states = [(p, t) for t in (273.15, 293.15, 313.15, 333.15) for p in (101325, 6e6, 12e6)]
    for state, printed in zip(states, NIST_Z[gas].split(), strict=True):
        assert solve(*state)[0][at.Z] == pytest.approx(int(printed) / 1e6, abs=0.5e-6 + FLOAT32_ROUNDING / 2)


# ISO 12213-2, Annex C: mole fractions in units of 1e-4, then Z at 60 and 120 bar.
ANNEX_C_COMPONENTS = """carbon_dioxide nitrogen hydrogen carbon_monoxide methane ethane propane isobutane
n_butane isopentane n_pentane n_hexane n_heptane n_octane"""
ANNEX_C = [
    ("60 30 0 0 9650 180 45 10 10 5 3 7", "84053 86199 88006 90867 93011 72133 76025 79317 84515 88383"),
    ("50 310 0 0 9070 450 84 10 15 3 4 4", "83348 85596 87484 90466 92696 71044 75066 78475 83863 87870"),
    ("150 100 0 0 8590 850 230 35 35 5 5", "79380 82206 84544 88183 90868 64145 68971 73123 79698 84553"),
    (
        "160 1000 950 100 7350 330 74 12 12 4 4 2 1 1",
        "88550 90144 91501 93674 95318 81024 83782 86137 89913 92766",
    ),
    ("760 570 0 0 8120 430 90 15 15", "82609 84969 86944 90052 92368 69540 73780 77369 83022 87211"),
    ("110 1170 0 0 8260 350 75 12 12 4 4 2 1", "85380 87370 89052 91723 93730 75074 78586 81569 86311 89862"),
]


@pytest.mark.parametrize(("parts", "table"), ANNEX_C)
def test_z_of_iso_12213_annex_c(parts, table):
    fractions = (int(part) / 1e4 for part in parts.split())
    solve = solver(dict(zip(ANNEX_C_COMPONENTS.split(), fractions, strict=False)))
    states = [(p, t) for p in (6e6, 12e6) for t in (270, 280, 290, 310, 330)]
    for state, printed in zip(states, table.split(), strict=True):
        assert solve(*state)[0][at.Z] == pytest.approx(int(printed) / 1e5, abs=0.5e-5 + FLOAT32_ROUNDING)


def test_nists_point_with_all_21_components():
    m, found = solver(NIST_TEST_GAS)(50e6, 400)
    published = {
        at.MOLAR_MASS: 20.54333051e-3,
        at.MOLAR_DENSITY: 12807.92403648801,
        at.Z: 1.173801364147326,
        at.CV: 39.12076154430332,
        at.CP: 58.54617672380667,
        at.SPEED_OF_SOUND: 712.6393684057903,
        at.KAPPA: 2.672509225184606,
    }
    assert {slot: m[slot] for slot in published} == pytest.approx(published, rel=FLOAT32_ROUNDING)
    assert m[at.JOULE_THOMSON] == pytest.approx(7.432969304794577e-8, abs=5e-12)  # near its inversion
    assert status.names(found) == ["aga8_pressure_range", "aga8_temperature_range", "aga8_composition_range"]


@pytest.mark.parametrize("gas", NORMAL_GASES)
def test_properties_agree_with_pyaga8(gas):
    solve, reference, rng = solver(NORMAL_GASES[gas]), ReferenceGas(NORMAL_GASES[gas]), random.Random(1)
    for _ in range(100):
        state = reference.state(rng.uniform(0.1e6, 12e6), rng.uniform(263, 338))
        m, found = solve(state.pressure, state.temperature)
        slots = (at.Z, at.DENSITY, at.CV, at.CP, at.SPEED_OF_SOUND, at.KAPPA, at.JOULE_THOMSON, at.VISCOSITY)
        expected = (state.z, *state[4:10], state.viscosity)
        assert [m[slot] for slot in slots] == pytest.approx(expected, rel=5e-6)
        assert not found


@pytest.mark.parametrize("gas", UNUSUAL_GASES)
def test_an_unusual_gas_is_right_or_refused_by_name(gas):
    solve, reference, rng = solver(UNUSUAL_GASES[gas]), ReferenceGas(UNUSUAL_GASES[gas]), random.Random(2)
    for _ in range(200):
        point = rng.uniform(0.1e6, 12e6), rng.uniform(263, 338)
        m, found = solve(*point)
        assert found & status.AGA8_COMPOSITION_RANGE
        try:
            expected = reference.state(*point).density
        except NoSolutionError:
            assert found & status.FAULTS
        else:
            assert found & status.FAULTS or m[at.DENSITY] == pytest.approx(expected, rel=1e-5)


def test_liquid_carbon_dioxide_is_not_given_a_vapours_density():
    """-40 °F and 260 psia, the case of usnistgov/AGA8#25."""
    assert solver({"carbon_dioxide": 1})(1.7926e6, 233.15)[1] & status.LIQUID


def test_viscosity_agrees_with_pvtlib():
    m, _ = solver(AGA8_GASES["ekofisk"])(8e6, 300)
    centipoise = natural_gas_viscosity_Lee_et_al(26.85, 1000 * m[at.MOLAR_MASS], m[at.DENSITY])
    assert m[at.VISCOSITY] == pytest.approx(centipoise / 1000, rel=1e-6)

import math

import pytest

from flowcomp_reference.gas import NoSolutionError, ReferenceGas
from flowcomp_reference.z_methods import correlations
from flowcomp_reference.z_methods.correlations import CORRELATIONS
from flowcomp_reference.z_methods.equations_of_state import (
    EQUATIONS,
    UnavailableError,
    pc_saft,
    pseudo_critical,
)
from flowcomp_reference.z_methods.roots import gas_root
from surrogate_train.general.samples import GAS_3

# The chart of Standing and Katz as the R package zFactor has digitised it: Z at each of the pressures.
CHART_PRESSURES = (0.5, 1.5, 2.5, 3.5, 4.5, 5.5)
CHART = {
    1.3: (0.916, 0.756, 0.638, 0.633, 0.684, 0.759),
    1.5: (0.948, 0.859, 0.794, 0.770, 0.790, 0.836),
    2.0: (0.982, 0.956, 0.941, 0.937, 0.945, 0.969),
}
# The explicit fits of few terms follow the chart loosely. The misprints in circulation for them
# (a sign, a logarithm) leave it by far more.
MEAN_FROM_CHART = {"Mahmoud": 0.04, "Heidaryan-Salarabadi": 0.03}


@pytest.mark.parametrize(
    ("name", "t", "p", "z"),
    [  # the worked values of zFactor's tests and manual
        ("dranchuk_abou_kassem", 1.3, 0.5, 0.9203019),
        ("dranchuk_abou_kassem", 1.05, 1.5, 0.2837318),
        ("dranchuk_abou_kassem", 2.0, 6.5, 1.0015560),
        ("dranchuk_purvis_robinson", 1.3, 0.5, 0.9197157),
        ("dranchuk_purvis_robinson", 1.4, 6.5, 0.8666456),
        ("hall_yarborough", 1.3, 0.5, 0.9176300),
        ("hall_yarborough", 1.1, 1.5, 0.4732393),
        ("beggs_brill", 1.3, 0.5, 0.9266436),
        ("beggs_brill", 2.0, 1.5, 0.962902),
        ("shell", 1.3, 0.5, 0.9183713),
        ("shell", 1.4, 6.5, 0.8641572),
        ("papp", 1.4, 0.5, 0.9408336),
        ("papp", 1.8, 6.5, 0.9632719),
    ],
)
def test_worked_values(name, t, p, z):
    assert getattr(correlations, name)(t, p) == pytest.approx(z, abs=1e-6)


@pytest.mark.parametrize("correlation", CORRELATIONS, ids=lambda correlation: correlation.title)
class TestEveryCorrelation:
    def test_follows_the_chart_it_was_fitted_to(self, correlation):
        errors = [
            abs(correlation.z(t, p) / z - 1)
            for t, isotherm in CHART.items()
            for p, z in zip(CHART_PRESSURES, isotherm, strict=True)
        ]
        assert sum(errors) / len(errors) < MEAN_FROM_CHART.get(correlation.title, 0.015)

    def test_is_near_gerg_2008(self, correlation):
        critical, gerg = pseudo_critical(GAS_3), ReferenceGas(GAS_3, "gerg2008")
        tolerance = 0.08 if correlation.title == "Heidaryan-Salarabadi" else 0.04
        for pressure in (2e6, 6e6, 12e6):
            z = correlation.z(290 / critical.temperature, pressure / critical.pressure)
            assert z == pytest.approx(gerg.state(pressure, 290).z, rel=tolerance)

    def test_reaches_base_conditions_if_it_has_a_limit_at_no_pressure(self, correlation):
        assert correlation.reaches_base == math.isclose(correlation.z(1.45, 1e-6), 1, abs_tol=0.01)


@pytest.mark.parametrize(
    ("title", "z"),
    [  # by thermo 0.6.1, and PC-SAFT by FeOs 0.10.5
        ("van der Waals", 0.824864),
        ("Soave-Redlich-Kwong", 0.850160),
        ("Peng-Robinson", 0.821736),
        ("PC-SAFT", 0.831785),
    ],
)
def test_equations_of_state(title, z):
    found = EQUATIONS[title](GAS_3)(6e6, 290)
    assert found == pytest.approx(z, abs=1e-5)
    assert found == pytest.approx(ReferenceGas(GAS_3, "gerg2008").state(6e6, 290).z, rel=0.03)


def test_pc_saft_ignores_a_trace_it_has_no_parameters_for_and_no_more():
    methane = pc_saft({"methane": 1.0})(6e6, 290)
    assert pc_saft({"methane": 0.9995, "helium": 0.0005})(6e6, 290) == methane
    with pytest.raises(UnavailableError, match="hydrogen_sulfide"):
        pc_saft({"methane": 0.95, "hydrogen_sulfide": 0.05})


def test_of_three_roots_the_vapour_is_found():
    # Van der Waals in reduced terms at 0.9 Tc, where the textbooks' saturation pressure of 0.647 has a
    # vapour of density 0.4257 and a liquid of 1.657.
    ideal = 0.647 * 3 / (8 * 0.9)
    z = gas_root(lambda density: 3 / (3 - density) - 9 * density / (8 * 0.9), ideal, densest=2.9)
    assert ideal / z == pytest.approx(0.4257, abs=1e-3)


def test_a_pressure_out_of_reach_is_no_solution():
    with pytest.raises(NoSolutionError):
        gas_root(lambda density: 1, ideal_density=5, densest=3)

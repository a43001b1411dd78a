"""The examples of ISO 6976:2016, Annex D."""

import pytest

from flowcomp import slots as at
from flowcomp.gas.iso6976 import Quality
from flowcomp.kernel.engine import Engine
from host_sim.engines import Float32Engine
from tests.support.stations import configure, run_of

FIRST = {"methane": 0.933212, "ethane": 0.025656, "propane": 0.015368, "nitrogen": 0.01035}
FIRST |= {"carbon_dioxide": 0.015414}
SECOND = {"methane": 0.931819, "ethane": 0.025618, "nitrogen": 0.010335, "carbon_dioxide": 0.015391}
SECOND |= {"water": 0.016837}
THIRD = {"methane": 0.922393, "ethane": 0.025358, "propane": 0.01519, "n_butane": 0.000523}
THIRD |= {"isobutane": 0.001512, "n_pentane": 0.002846, "isopentane": 0.002832, "neopentane": 0.001015}
THIRD |= {"n_hexane": 0.002865, "nitrogen": 0.01023, "carbon_dioxide": 0.015236}

MOLAR = {"molar_mass": 1e-3, "z": 1, "gross_molar": 1e3, "gross_mass": 1e6, "gross_volume": 1e6}
VOLUMETRIC = {"gross_volume": 1e6, "net_volume": 1e6, "density": 1, "relative_density": 1}
VOLUMETRIC |= {"gross_wobbe": 1e6, "net_wobbe": 1e6}
SIXTY_FAHRENHEIT = 273.15 + 28 / 1.8

EXAMPLES = [
    (FIRST, 288.15, 288.15, MOLAR, "17.388430 0.99776224 906.179959 52.113961 38.410611"),
    (SECOND, SIXTY_FAHRENHEIT, SIXTY_FAHRENHEIT, MOLAR, "16.989170 0.9975690 871.443916 51.294085 36.874304"),
    (THIRD, 288.15, 288.15, VOLUMETRIC, "39.73351 35.86811 0.76462 0.62391 50.30318 45.40954"),
    (THIRD, 298.15, 273.15, VOLUMETRIC, "41.89360 37.85228 0.80701 0.62411 53.02930 47.91376"),
]


@pytest.mark.parametrize(("engine", "rounding"), [(Engine, 2e-9), (Float32Engine, 3e-7)])
@pytest.mark.parametrize(("gas", "combustion", "metering", "units", "row"), EXAMPLES)
def test_to_the_printed_digits(gas, combustion, metering, units, row, engine, rounding):
    quality = Quality(gas, 101325, metering, combustion, engine())
    for (name, unit), printed in zip(units.items(), row.split(), strict=True):
        last_digit = 10 ** -len(printed.split(".")[1])
        allowed = last_digit / 2 + rounding * float(printed)
        assert float(getattr(quality, name)) / unit == pytest.approx(float(printed), abs=allowed), name


def test_15_55_degrees_means_sixty_fahrenheit():
    base = {"pressure": "101.325 kPa", "temperature": "15.55 degC", "combustion_temperature": "15.55 degC"}
    run = run_of(configure(composition=SECOND, base=base, method={"correction": "none"}))
    assert run.meter.memory[at.GROSS_VOLUME_VALUE] == pytest.approx(36.874304e6, rel=3e-7)

import pytest

from flowcomp import slots as at
from flowcomp.gas.composition import COMPONENTS
from flowcomp.gas.gpa2172 import heating_value
from flowcomp.gas.iso6976 import Quality
from flowcomp.kernel.engine import Engine
from flowcomp_host.errors import InputError
from flowcomp_host.units.wording import Wording
from tests.support.gases import AGA8_GASES
from tests.support.stations import calculated, configure, run_of

US = {"pressure": "14.73 psia", "temperature": "60 degF", "combustion_temperature": "60 degF"}
BTU_PER_FT3 = 1055.05585262 / 0.3048**3
AMARILLO = AGA8_GASES["amarillo"]
SATURATION = 0.2564 / 14.73
WET = {name: part * (1 - SATURATION) for name, part in AMARILLO.items()} | {"water": SATURATION}


def station(composition=AMARILLO, base=US, **gas):
    return configure(composition=composition, gas={"heating_value": "gpa2172"} | gas, base=base)


def btu(config):
    m = calculated(run_of(config), pressure=5e6, temperature=288, dp=2e4)
    assert m[at.ENERGY_FLOW] == pytest.approx(m[at.BASE_VOLUME_FLOW] * m[at.GROSS_VOLUME_VALUE], rel=3e-7)
    return m[at.GROSS_VOLUME_VALUE] / BTU_PER_FT3


def test_a_dry_gas():
    """By separate arithmetic on GPA 2145-16's table: 1032.539 Btu/ft³ for the ideal gas, and Z = 0.997776."""
    assert btu(station()) == pytest.approx(1034.840, abs=0.001)
    assert btu(station(WET)) == pytest.approx(1034.840, abs=0.001)


def test_the_water_of_each_basis():
    summation = 0.98259 * ((1 - 0.997776) * 14.696 / 14.73) ** 0.5 + SATURATION * 0.2546
    saturated = 1032.539 * 0.98259 / (1 - 14.73 / 14.696 * summation**2)
    assert btu(station(water_basis="saturated")) == pytest.approx(saturated, abs=0.005)
    assert btu(station(WET, water_basis="as_delivered")) == pytest.approx(saturated, abs=0.005)
    damp = btu(station(water_basis="as_delivered", water_content="7 lb/MMscf"))
    assert 1 - damp / btu(station()) == pytest.approx(147e-6, abs=4e-6)


@pytest.mark.parametrize("name", sorted(set(COMPONENTS) - {"water", "methane"}))
def test_every_component_is_near_iso_6976(name):
    gas = {"methane": 0.95, name: 0.05}
    by_iso = Quality(gas, 101_325, 288.70556, 288.70556, Engine()).gross_volume
    assert heating_value(gas, {}, 101_325, Engine()) == pytest.approx(by_iso, rel=1e-4)


def test_a_report_states_the_basis():
    config = station(water_basis="saturated")
    basis = Wording(config).heating_basis(config["runs"][0])
    assert "saturated" in basis
    assert "GPA 2172" in basis


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"base": US | {"temperature": "15 degC"}}, "60 degF"),
        ({"water_basis": "as_delivered"}, "needs water in the analysis"),
        ({"water_content": "7 lb/MMscf"}, "needs water_basis"),
        ({"heating_value": "iso6976", "water_basis": "dry"}, "needs heating_value"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        station(**changes)

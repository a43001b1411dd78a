"""The gross heating value of the real gas at 60 °F, by GPA 2172."""

from flowcomp.gas.tables import row
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.maths import refuse, where
from flowcomp.portable import Composition, GasConfig

_PSI = 6894.757293
_TABLE_PRESSURE = 14.696 * _PSI
_BTU_PER_FT3 = 37258.9458  # J/m³
_VAPOUR_PRESSURE = 0.2564 * _PSI  # of water
_PRESSURE_PER_DENSITY = 8.3144621 * 288.70556 / 0.01801528  # of water vapour

# The summation factor and the ideal gas's Btu/ft³, from GPA 2145-16. From n_nonane on, the rows are from
# ISO 6976. Water gets no credit for condensing.
_COMPONENTS = """
methane 0.04438 1010
ethane 0.0913 1769.7
propane 0.1329 2516.1
isobutane 0.169 3251.9
n_butane 0.1801 3262.3
isopentane 0.2206 4000.9
n_pentane 0.2323 4008.7
n_hexane 0.2973 4755.9
n_heptane 0.3646 5502.6
n_octane 0.4326 6249
carbon_dioxide 0.0748 0
hydrogen_sulfide 0.0917 637.1
nitrogen 0.01696 0
oxygen 0.02752 0
helium 0 0
n_nonane 0.501 6996.4
n_decane 0.5967 7743.1
neopentane 0.2033 3984.8
hydrogen -0.01 324.2
carbon_monoxide 0.0215 320.5
argon 0.0272 0
water 0.2546 0
"""


def heating_value(composition: Composition, gas: GasConfig, pressure: float, engine: Engine) -> float:
    """J/m³ at this base pressure. GPA 2172, with the tables of GPA 2145-16 and pb in psia:

        H = Σ xi Hi (pb / 14.696) / Z        Z = 1 - (pb / 14.696) (Σ xi si)²

    The basis says how much water stands in for that of the analysis. Saturated gas has 0.25640 / pb.
    """
    analysed = composition.get("water", 0)
    refuse(where(analysed < 0.5, 0, 1), "the gas is mostly water")
    water = 0.0
    if gas.get("water_basis") == "saturated":
        water = _VAPOUR_PRESSURE / pressure
    elif gas.get("water_basis") == "as_delivered":
        stated = gas.get("water_content", 0) * _PRESSURE_PER_DENSITY / pressure
        water = where(analysed > 0, analysed, stated)
    dilution, summation, ideal = (1 - water) / (1 - analysed), 0.0, 0.0
    for name, fraction in dict(composition, water=water / dilution).items():
        factor, value = row(_COMPONENTS, name, engine)
        summation += fraction * factor
        ideal += fraction * value
    compression, summation = pressure / _TABLE_PRESSURE, dilution * summation
    return _BTU_PER_FT3 * dilution * ideal * compression / (1 - compression * summation * summation)

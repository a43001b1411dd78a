"""Where each value lives in a meter's memory. Programs read and write `m[at.PRESSURE]` and the like."""

from flowcomp.portable import const

# The operating point
PRESSURE = const(0)  # Pa, absolute, upstream
TEMPERATURE = const(1)  # K, as measured
DP = const(2)  # Pa
INDICATED_FLOW = const(3)  # m³/s, before the meter curve
FLAGS = const(4)  # the status of a trained model, as its C header has it

# The gas at that point
Z = const(5)
MOLAR_DENSITY = const(6)  # mol/m³
DENSITY = const(7)  # kg/m³
CV = const(8)  # J/(mol K)
CP = const(9)  # J/(mol K)
SPEED_OF_SOUND = const(10)  # m/s
JOULE_THOMSON = const(11)  # K/Pa
REAL_KAPPA = const(12)  # the gas's isentropic exponent
KAPPA = const(13)  # the one in use: real or fixed
VISCOSITY = const(14)  # Pa s, the one in use

# The flow
BETA = const(15)  # at the measured temperature
DISCHARGE_COEFFICIENT = const(16)
EXPANSIBILITY = const(17)
REYNOLDS = const(18)
PRESSURE_LOSS = const(19)  # Pa
UPSTREAM_TEMPERATURE = const(20)  # K, where a correction computes it
UNCORRECTED_FLOW = const(21)  # kg/s, were the measured temperature the upstream one
CORRECTION_FACTOR = const(22)  # K of Marić and Ivek: true over uncorrected flow
METER_FACTOR = const(23)  # from the meter curve
CONVERSION_FACTOR = const(24)  # base over actual volume
MASS_FLOW = const(25)  # kg/s
BASE_VOLUME_FLOW = const(26)  # m³/s
ENERGY_FLOW = const(27)  # W
ACTUAL_FLOW = const(28)  # m³/s at the operating point
EXTENSION = const(29)  # Pa, the square root of dp times pressure (API 21.1)

# Set once for a meter
PIPE_DIAMETER = const(30)  # m, at the reference temperature
BORE_DIAMETER = const(31)  # m; of a cone, its own diameter
REFERENCE_TEMPERATURE = const(32)  # K
PIPE_EXPANSION = const(33)  # 1/K
PLATE_EXPANSION = const(34)  # 1/K
FIXED_KAPPA = const(35)  # 0: computed
FIXED_VISCOSITY = const(36)  # Pa s; 0: computed
FIXED_JOULE_THOMSON = const(37)  # K/Pa

# Set once for a gas
MOLAR_MASS = const(38)  # kg/mol
BASE_DENSITY = const(39)  # kg/m³
GROSS_MASS_VALUE = const(40)  # J/kg
GROSS_VOLUME_VALUE = const(41)  # J/m³ at base conditions
NET_VOLUME_VALUE = const(42)  # J/m³
RELATIVE_DENSITY = const(43)
WOBBE_INDEX = const(44)  # J/m³, gross
CRITICAL_TEMPERATURE = const(45)  # K, the mole-fraction mean
CRITICAL_PRESSURE = const(46)  # Pa, likewise
ACENTRIC_FACTOR = const(47)  # likewise
WARMEST_LIQUID = const(48)  # K, the mixture's true critical temperature
NITROGEN = const(49)  # mole fraction
CARBON_DIOXIDE = const(50)
SIZE_CUBED = const(51)  # m³/mol, AGA8's K³

# Blocks
IDEAL_HEAT = const(52)  # 12: Chebyshev coefficients of cp°/R
COEFFICIENTS = const(64)  # 60: AGA8's terms for this gas
ISOTHERM = const(124)  # 75: three sums for each of AGA8's density functions

# Across a station's throttle valve
INLET_PRESSURE = const(199)
INLET_TEMPERATURE = const(200)
OUTLET_PRESSURE = const(201)
OUTLET_TEMPERATURE = const(202)
INFERRED_MOLAR_MASS = const(203)
HELD_MOLAR_MASS = const(204)  # the last inferred one, or for a drift watch their running mean; 0: none yet
LEAST_SIGNAL = const(205)  # the dp or flow up to which nothing is inferred
LEAST_DROP = const(206)  # K
DRIFT_LIMIT = const(207)
DRIFT_SAMPLES = const(208)
DRIFT_STATUS = const(209)
BASE_PRESSURE = const(210)
BASE_TEMPERATURE = const(211)

# 6: what a gas is reckoned from. For an inferred one, MOLAR_MASS to RELATIVE_DENSITY of the configured gas.
# For AGA8 DETAIL, which infers none, its last pressure, temperature and Z, and two slopes there.
ORIGIN = const(212)

# More that is set once. A float holds any status without faults exactly.
CUTOFF = const(218)  # the least dp or flow that is metered
STANDING = const(219)  # the status that holds at every point
FALLBACK_STANDING = const(220)  # and that which holds wherever AGA8 stands in for a site model
SAME_GAS = const(221)  # 1 if the site model was made for this gas
SAME_PLATE = const(222)  # and for this element
CURVE = const(223)  # 64: the points of a calibration curve

# What a surrogate computes once for a gas and a plate. Last, since a model may fill all up to COUNT.
MODEL_TERMS = const(287)

COUNT = const(316)  # it is in the public header of `flowcomp c99`, so it may not grow

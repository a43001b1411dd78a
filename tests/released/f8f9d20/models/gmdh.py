"""A GMDH network of 17 quadratics for the correction factor K. Written by `flowcomp train`: do not edit.

`flowcomp.meters.surrogate` supplies the inputs, in SI units.
"""

# ruff: noqa: E501
# fmt: off

# The envelope
PRESSURE = (1000, 12000000)
TEMPERATURE = (263, 368)
DP = (0, 200000)
DP_RATIO = 0.25
BETA = (0.0999, 0.7501)
PIPE_DIAMETER = (0.0499, 1.001)
EXPANSION = (0, 2.5e-05)
FIXED_VISCOSITY = (8e-06, 2e-05)
MOLAR_MASS = (0.0145, 0.0232)
GROSS_MOLAR_VALUE = (668000, 1010000)
MOST_PPM = (
    1000000,  # methane
    250000,  # nitrogen
    200000,  # carbon_dioxide
    160000,  # ethane
    60000,  # propane
    15000,  # isobutane
    15000,  # n_butane
    5000,  # isopentane
    5000,  # n_pentane
    6000,  # n_hexane
    3000,  # n_heptane
    1500,  # n_octane
    500,  # n_nonane
    500,  # n_decane
    100000,  # hydrogen
    5000,  # oxygen
    30000,  # carbon_monoxide
    500,  # water
    50000,  # hydrogen_sulfide
    5000,  # helium
    1000,  # argon
)

TERMS = 3


def gas_terms(z1: float, k1: float, z2: float, k2: float, z3: float, k3: float) -> "tuple[float, ...]":
    """Once for a gas, from its Z and isentropic exponent at each anchor."""
    z1 = z1 - 0.9015703
    k1 = k1 - 1.302489
    z2 = z2 - 0.9543509
    k2 = k2 - 1.280104
    z3 = z3 - 0.7111213
    k3 = k3 - 1.576008
    g0 = 45.45964 * z1
    g2 = -1337.977 * z1 + 35.15343 * k1 + 2581.805 * z2
    g3 = -728.5907 * z1 - 942.0167 * k1 + 1678.608 * z2 + 858.2844 * k2
    return (
        g2,
        g0,
        g3,
    )


def slope(
    terms: "list[float]",
    coldness: float,
    density: float,
    virial: float,
    softness: float,
    expansion: float,
    loss: float,
) -> float:
    """(K - 1) / lever, from 1/T, mol/m³, (1 - Z) / density, 1/κ, 1 - ε and the pressure loss."""
    (g2, g0, g3,) = terms
    coldness = (coldness - 0.003440232) * 2744.619
    density = (density - 3725.816) * 0.0003950733
    virial = (virial - 4.716731e-05) * 61202.54
    softness = (softness - 0.6969018) * 10.85906
    expansion = (expansion - 0.009891196) * 63.69583
    loss = (loss - 101110.0) * 1.937046e-05
    p0 = 0.1204012 + softness * (0.9942841 + 0.1727344 * softness + 0.0349876 * expansion) + expansion * (-0.1172969 - 0.03023515 * expansion)
    p1 = 0.7674145 + coldness * (1.300725 - 0.11556 * coldness + 0.04848006 * p0) + p0 * (0.1267299 - 0.03294031 * p0)
    p2 = -0.1595624 + p1 * (0.8800314 - 0.03403166 * p1 + 0.01563114 * g2) + g2 * (-0.03574519 - 0.003306403 * g2)
    p3 = -0.2577384 + p2 * (0.9086349 + 0.06984501 * p2 + 0.004338904 * loss) + loss * (-0.000575331 - 0.0002471648 * loss)
    p4 = 0.3908868 + virial * (1.205203 + 0.005324752 * virial - 0.1790637 * p3) + p3 * (-0.808443 + 0.07270386 * p3)
    p5 = -0.4109553 + density * (-0.3339979 - 0.472261 * density - 0.6463033 * p4) + p4 * (-0.9466119 - 0.01731494 * p4)
    p6 = 0.005267902 + g2 * (0.658885 - 0.01557432 * g2 + 0.01811754 * density) + density * (0.5951604 - 0.5114581 * density)
    p7 = -0.1965044 + g0 * (0.9747111 + 0.02536174 * g0 + 0.01559279 * p6) + p6 * (-0.0105373 - 0.01256276 * p6)
    p8 = 0.02584498 + p5 * (0.9681533 - 0.06185566 * p5 + 0.002506615 * g3) + g3 * (-0.02343909 - 0.0004558181 * g3)
    p9 = -0.004254899 + p7 * (0.7885063 - 0.0167429 * p7 + 0.4495933 * density) + density * (-0.1303942 - 0.4946954 * density)
    p10 = 0.5672718 + p8 * (1.512207 - 0.1995897 * p8 + 0.2523902 * p9) + p9 * (-1.289377 - 0.0349605 * p9)
    p11 = 0.07669459 + p10 * (0.9306655 + 0.02118486 * p10 + 0.1771875 * softness) + softness * (0.07972048 + 0.008885863 * softness)
    p12 = -0.002014941 + p11 * (0.9500483 - 0.08864715 * p11 + 0.2099965 * coldness) + coldness * (-0.07652655 + 0.2017438 * coldness)
    p13 = -0.002270132 + g3 * (0.304263 + 0.004105611 * g3 + 0.05167027 * p1) + p1 * (-0.6676362 - 0.7638586 * p1)
    p14 = -0.004637525 + p13 * (0.2673794 - 0.0106215 * p13 - 0.05920289 * softness) + softness * (1.046292 + 0.4630378 * softness)
    p15 = -0.123198 + p12 * (0.9150571 - 0.01202086 * p12 - 0.09009083 * p14) + p14 * (0.3581604 + 0.0327534 * p14)
    return -0.0007565273 + p15 * (0.0002256064 - 1.977117e-05 * p15 + 4.700773e-05 * p4) + p4 * (-0.0002096385 + 1.04471e-06 * p4)

"""A perceptron of 14 hidden nodes for the correction factor K. Written by `flowcomp train`: do not edit.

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

TERMS = 14


def gas_terms(z1: float, k1: float, z2: float, k2: float, z3: float, k3: float) -> "tuple[float, ...]":
    """Once for a gas, from its Z and isentropic exponent at each anchor."""
    z1 = z1 - 0.9015703
    k1 = k1 - 1.302489
    z2 = z2 - 0.9543509
    k2 = k2 - 1.280104
    z3 = z3 - 0.7111213
    k3 = k3 - 1.576008
    return (
        0.5669631 - 2.620475 * z1 - 1.293305 * k1 + 0.3246809 * z2 + 1.235813 * k2 + 0.3095409 * z3 - 0.05408269 * k3,
        -0.8058839 + 0.03028761 * z1 + 0.2223678 * k1 - 0.06410654 * z2 - 0.2977837 * k2 + 0.1915211 * z3 - 0.02514165 * k3,
        0.345189 + 4.582998 * z1 + 0.768086 * k1 - 0.03364751 * z2 - 0.7101525 * k2 - 0.2969935 * z3 + 0.07493872 * k3,
        8.544286 + 22.71907 * z1 - 27.40478 * k1 - 16.1819 * z2 + 25.13789 * k2 + 3.29108 * z3 + 0.9299814 * k3,
        3.287279 + 30.18441 * z1 - 10.14543 * k1 - 9.109624 * z2 + 8.411955 * k2 - 2.713919 * z3 + 0.1691307 * k3,
        -8.496198 + 40.75611 * z1 + 3.367874 * k1 - 34.09002 * z2 - 4.168743 * k2 - 7.313642 * z3 - 0.1620772 * k3,
        3.188489 - 2.605846 * z1 - 3.883934 * k1 + 4.408582 * z2 + 3.616565 * k2 + 1.29829 * z3 - 0.196818 * k3,
        -3.695864 - 31.67299 * z1 + 11.7145 * k1 - 2.53769 * z2 - 11.14925 * k2 + 4.148628 * z3 - 0.2787973 * k3,
        -6.633782 + 68.45525 * z1 - 4.263838 * k1 - 61.10524 * z2 + 1.679629 * k2 - 8.641113 * z3 - 0.3815561 * k3,
        7.876121 + 32.45509 * z1 - 22.20157 * k1 - 14.86895 * z2 + 19.46391 * k2 + 0.6523812 * z3 + 0.4525788 * k3,
        0.6819132 + 34.79232 * z1 - 21.00682 * k1 - 34.78105 * z2 + 17.5636 * k2 - 4.037478 * z3 - 0.4453922 * k3,
        4.038196 + 16.92047 * z1 - 5.785165 * k1 + 15.12061 * z2 + 6.239837 * k2 - 2.530426 * z3 + 0.2288739 * k3,
        2.390154 - 114.4005 * z1 + 0.006430954 * k1 + 151.6538 * z2 + 3.392701 * k2 + 9.955551 * z3 + 0.004191378 * k3,
        7.641822 + 6.031924 * z1 - 10.61045 * k1 + 2.648188 * z2 + 7.61825 * k2 + 2.14835 * z3 - 0.8074722 * k3,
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
    total = -0.004212242
    s = terms[0] + 148.1723 * coldness + 1.522187e-05 * density - 8479.779 * virial - 0.5933503 * softness - 0.2384115 * expansion + 5.700066e-08 * loss
    total += -0.01065569 / (1 + s * s)
    s = terms[1] - 17.14106 * coldness - 3.211444e-05 * density + 1930.364 * virial + 0.3658206 * softness - 0.02359458 * expansion - 4.879591e-09 * loss
    total += 0.008419084 / (1 + s * s)
    s = terms[2] - 356.7563 * coldness + 2.147931e-05 * density + 13416.45 * virial + 0.3113878 * softness + 0.2132337 * expansion - 6.698683e-08 * loss
    total += 0.00705859 / (1 + s * s)
    s = terms[3] - 2288.69 * coldness - 4.199175e-06 * density + 37274.77 * virial - 2.072875 * softness - 3.328731 * expansion + 1.638236e-07 * loss
    total += -0.0007304667 / (1 + s * s)
    s = terms[4] - 1160.536 * coldness + 1.263217e-05 * density + 37978.89 * virial - 0.6384083 * softness + 0.02421466 * expansion - 1.33677e-07 * loss
    total += -0.00109412 / (1 + s * s)
    s = terms[5] + 1574.408 * coldness + 0.0001091557 * density - 6090.915 * virial + 2.512509 * softness - 0.09302618 * expansion - 3.764895e-08 * loss
    total += 0.0009778391 / (1 + s * s)
    s = terms[6] - 265.3852 * coldness - 6.348135e-05 * density - 10055.96 * virial - 1.360444 * softness - 0.3013002 * expansion + 2.566921e-07 * loss
    total += 0.001170359 / (1 + s * s)
    s = terms[7] + 1169.626 * coldness + 5.634108e-05 * density - 36251.72 * virial + 0.8337629 * softness - 1.42524 * expansion + 3.490007e-08 * loss
    total += 0.000565694 / (1 + s * s)
    s = terms[8] + 1202.787 * coldness + 0.0001154578 * density + 2842.174 * virial + 0.567493 * softness - 0.7796639 * expansion - 6.616121e-08 * loss
    total += -0.00112265 / (1 + s * s)
    s = terms[9] - 2231.674 * coldness - 8.848614e-06 * density + 52548.81 * virial - 2.279524 * softness - 2.379899 * expansion + 9.337157e-08 * loss
    total += 0.001058394 / (1 + s * s)
    s = terms[10] + 508.4235 * coldness - 7.972057e-05 * density - 12046.0 * virial - 2.899131 * softness - 1.466689 * expansion + 1.105231e-07 * loss
    total += -0.0004614447 / (1 + s * s)
    s = terms[11] - 1299.277 * coldness - 5.275836e-05 * density + 28367.36 * virial - 0.4059288 * softness + 3.1185 * expansion + 4.255387e-08 * loss
    total += -0.00053951 / (1 + s * s)
    s = terms[12] - 447.0959 * coldness + 3.481366e-05 * density + 14458.48 * virial - 1.449462 * softness + 0.1830201 * expansion + 4.371087e-07 * loss
    total += 0.0003305317 / (1 + s * s)
    s = terms[13] - 1386.637 * coldness - 6.585355e-05 * density + 3574.133 * virial - 3.110389 * softness + 0.3480415 * expansion + 5.764482e-07 * loss
    total += -0.0001730399 / (1 + s * s)
    return total

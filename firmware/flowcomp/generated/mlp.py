"""A perceptron of 15 hidden nodes for the correction factor K. Written by `flowcomp train`: do not edit.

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

TERMS = 15


def gas_terms(z1: float, k1: float, z2: float, k2: float, z3: float, k3: float) -> "tuple[float, ...]":
    """Once for a gas, from its Z and isentropic exponent at each anchor."""
    z1 = z1 - 0.9015703
    k1 = k1 - 1.302489
    z2 = z2 - 0.9543509
    k2 = k2 - 1.280104
    z3 = z3 - 0.7111213
    k3 = k3 - 1.576008
    return (
        -0.5047102 - 5.825075 * z1 + 0.3052356 * k1 + 4.129218 * z2 - 0.05497211 * k2 + 0.07092188 * z3 + 0.0007618161 * k3,
        -0.6821579 + 0.5427173 * z1 + 0.4174082 * k1 - 3.644544 * z2 - 0.2719052 * k2 + 0.1686972 * z3 + 0.002783534 * k3,
        -0.6457238 - 9.403969 * z1 + 4.586126 * k1 + 0.9957429 * z2 - 4.152601 * k2 + 0.2227 * z3 - 0.1800435 * k3,
        -1.604136 - 9.295105 * z1 + 2.949389 * k1 - 6.255363 * z2 - 2.606123 * k2 + 1.337983 * z3 - 0.09973883 * k3,
        -1.064211 - 10.66159 * z1 + 5.261436 * k1 - 7.050334 * z2 - 5.602505 * k2 + 0.4879337 * z3 - 0.09381333 * k3,
        -2.200988 - 9.718576 * z1 + 5.83759 * k1 + 3.748764 * z2 - 4.763219 * k2 + 0.2152661 * z3 + 0.07285861 * k3,
        1.592448 + 9.56815 * z1 + 0.650492 * k1 - 19.38082 * z2 - 1.381042 * k2 + 1.197483 * z3 - 0.1093308 * k3,
        0.1599847 + 3.377737 * z1 - 23.58389 * k1 + 0.6572066 * z2 + 23.00181 * k2 - 1.757772 * z3 - 0.8054084 * k3,
        -1.836426 + 36.50863 * z1 + 0.2394852 * k1 - 30.98111 * z2 - 0.9085865 * k2 - 3.509213 * z3 + 0.1329228 * k3,
        -13.68128 - 50.10263 * z1 + 36.67783 * k1 + 40.35057 * z2 - 32.34124 * k2 + 0.1445376 * z3 - 0.3094582 * k3,
        1.268428 + 9.176038 * z1 - 5.247639 * k1 - 0.6246572 * z2 + 5.058948 * k2 + 0.4355705 * z3 - 0.2160649 * k3,
        0.6341338 - 32.07104 * z1 + 23.82877 * k1 + 32.88065 * z2 - 20.6348 * k2 + 0.8445624 * z3 + 0.1188807 * k3,
        0.1002842 + 13.65947 * z1 - 6.797941 * k1 + 8.11187 * z2 + 5.296944 * k2 - 2.914857 * z3 + 0.3680577 * k3,
        1.454746 - 40.55558 * z1 + 12.903 * k1 + 25.23435 * z2 - 9.741977 * k2 + 3.106838 * z3 - 0.2263332 * k3,
        2.191417 + 36.82789 * z1 - 4.345418 * k1 - 50.50753 * z2 + 3.753853 * k2 - 0.9318768 * z3 - 0.08269782 * k3,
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
    total = -0.001158538
    s = terms[0] + 268.5739 * coldness + 3.460296e-05 * density - 6966.179 * virial - 0.5026611 * softness + 0.1668481 * expansion + 4.532735e-10 * loss
    total += -0.009535641 / (1 + s * s)
    s = terms[1] + 55.63029 * coldness - 2.473585e-05 * density - 3725.541 * virial + 0.903439 * softness - 0.1788019 * expansion + 1.087412e-08 * loss
    total += 0.007864097 / (1 + s * s)
    s = terms[2] - 363.9094 * coldness - 2.439093e-05 * density + 10464.08 * virial + 0.9040798 * softness + 0.3078786 * expansion - 1.311146e-07 * loss
    total += -0.002200692 / (1 + s * s)
    s = terms[3] + 583.7297 * coldness + 3.32336e-05 * density - 21008.34 * virial + 0.02363124 * softness - 0.03411884 * expansion + 9.765268e-09 * loss
    total += 0.003219099 / (1 + s * s)
    s = terms[4] - 83.23155 * coldness - 2.939737e-05 * density + 6389.628 * virial + 0.3923539 * softness + 0.4953787 * expansion - 1.651504e-07 * loss
    total += 0.001464621 / (1 + s * s)
    s = terms[5] + 368.081 * coldness - 2.850002e-05 * density - 5662.05 * virial + 1.885704 * softness + 0.6631277 * expansion - 2.747592e-08 * loss
    total += -0.001809328 / (1 + s * s)
    s = terms[6] - 503.5639 * coldness - 6.856641e-05 * density + 7383.905 * virial + 0.4676649 * softness + 0.5678471 * expansion - 5.664612e-08 * loss
    total += 0.001608329 / (1 + s * s)
    s = terms[7] + 3.764832 * coldness + 3.896373e-05 * density - 13572.33 * virial - 0.4768733 * softness - 0.3614225 * expansion - 7.154665e-08 * loss
    total += 0.0004927703 / (1 + s * s)
    s = terms[8] - 146.7068 * coldness + 3.100237e-05 * density + 20348.5 * virial + 1.958336 * softness - 1.12847 * expansion - 2.351434e-07 * loss
    total += 0.000606197 / (1 + s * s)
    s = terms[9] + 3013.904 * coldness + 0.0001629427 * density - 37361.4 * virial + 4.57938 * softness + 1.34956 * expansion + 4.199103e-09 * loss
    total += -0.000124023 / (1 + s * s)
    s = terms[10] - 106.4241 * coldness - 2.315045e-05 * density - 1413.504 * virial - 1.037991 * softness - 0.3974517 * expansion + 9.696637e-08 * loss
    total += 0.0005225861 / (1 + s * s)
    s = terms[11] + 251.6126 * coldness - 0.0001358355 * density - 14620.51 * virial + 0.8318232 * softness + 1.24451 * expansion + 1.261479e-07 * loss
    total += -0.0008429794 / (1 + s * s)
    s = terms[12] - 239.8251 * coldness - 2.4161e-06 * density + 22899.57 * virial - 0.1767834 * softness - 1.622069 * expansion - 1.357311e-07 * loss
    total += -0.0007537343 / (1 + s * s)
    s = terms[13] + 352.0849 * coldness - 0.0001856968 * density - 33315.9 * virial + 0.6268771 * softness - 0.4131701 * expansion + 2.131648e-07 * loss
    total += 0.000447087 / (1 + s * s)
    s = terms[14] - 796.9256 * coldness - 5.24179e-05 * density + 9929.783 * virial + 0.798094 * softness + 2.922124 * expansion - 2.423003e-07 * loss
    total += -0.0005368527 / (1 + s * s)
    return total

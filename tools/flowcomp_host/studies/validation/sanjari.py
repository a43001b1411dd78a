"""Sanjari and Nemati Lay (2012): an explicit Z, here against GERG-2008."""

from typing import TYPE_CHECKING

import numpy as np

from flowcomp.gas.sanjari import compressibility
from flowcomp.portable import Composition
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.table import Table
from flowcomp_host.studies.validation.study import Finding, Study, composition, firmware, roughly
from flowcomp_reference.gas import ReferenceGas
from flowcomp_reference.z_methods.equations_of_state import pseudo_critical

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Tables 3 and 4: each gas in mol %, its MPa, its K, and its mean error against measurements in %.
# What is heavier than heptane counts as octane; benzene and water, 0.025 % at most, are left out.
_COLUMNS = """methane nitrogen carbon_dioxide ethane propane n_butane isobutane n_pentane isopentane n_hexane
n_heptane n_octane helium argon hydrogen"""
_GASES = (
    ("84.84 5.6 .66 8.4 .5", (0.24, 14), (241, 455), 0.2029),
    (
        "90.16 .7587 1.7947 6.3077 .801 .0643 .0446 .0044 .0054 .0014 .0005 .0001 .0068 .0514",
        (4.46, 25.1),
        (263, 303),
        0.5242,
    ),
    (
        "80.0079 .6601 2.1902 9.3063 4.963 1.2791 .7188 .2499 .2556 .1793 .101 .0621 .0084 0 .001",
        (13.3, 25.3),
        (262, 304),
        2.0733,
    ),
    (
        "92.2045 1.3916 1.003 4.3373 .5396 .0771 .2562 .0198 .0468 .0606 .0364 .0091 .0168 0 .0005",
        (4.9, 25.2),
        (262, 304),
        0.6965,
    ),
    (
        "89.57 1.5324 .774 6.1464 1.2532 .1924 .2857 .0324 .0565 .0572 .034 .0095 .0137 .0419 .0007",
        (0.1, 20.1),
        (260, 320),
        0.6289,
    ),
    (
        "84.33 9.752 1.4523 3.4085 .6023 .1282 .1033 .035 .0375 .0388 .0174 .0072 .052 .01 .0005",
        (0.1, 20.2),
        (269, 320),
        0.3569,
    ),
    ("98.352 .841 .066 .511 .153 .031 .021 .011 .008 .005 .001 .0003", (1, 15), (253, 323), 0.3212),
    (
        "90.362 1.474 .647 5.708 1.124 .169 .301 .029 .059 .058 .035 .008 .015 .011",
        (1, 15),
        (253, 323),
        0.4457,
    ),
    ("92.436 5.751 .052 1.285 .348 .046 .041 .014 .015 .012", (1, 15), (253, 323), 0.8322),
    ("90.991 2.031 .403 2.949 1.513 .755 .755 .304 .299", (2.2, 34.5), (263, 350), 0.7144),
)
_KHANGIRAN = composition(_COLUMNS, "98.64 .428 .055 .593 .065 .034 .015 .019 .026 .125")  # Table 5
_A4, _A7, _A8 = 1.018801, 7.138305, 0.083440  # Table 1, below a reduced pressure of 3


def _errors(gas: Composition, megapascals: np.ndarray, temperatures: np.ndarray) -> np.ndarray:
    """Of the firmware's Z in %, by temperature and pressure."""
    meter, gerg = firmware({"composition": gas}, properties="sanjari"), ReferenceGas(gas, "gerg2008")
    ratios = [
        [meter(pressure=p, temperature=t)["z"] / gerg.state(p, t).z for p in 1e6 * megapascals]
        for t in temperatures
    ]
    return np.asarray(100 * (np.array(ratios) - 1))


def _misprint() -> list[Finding]:
    methane, pressure, temperature = {"methane": 1.0}, 13.7e6, 300
    critical = pseudo_critical(methane)
    p, t = pressure / critical.pressure, temperature / critical.temperature
    corrected, true = compressibility(p, t), ReferenceGas(methane, "gerg2008").state(pressure, temperature).z
    printed = corrected + _A8 * (p ** (_A7 + 1) - p ** (_A4 + 2)) / t ** (_A7 + 1)
    jump = 100 * (compressibility(3, t) / compressibility(3 - 1e-9, t) - 1)
    return [
        Finding(
            "Eq. 16 as printed: methane at 300 K and 13.7 MPa",
            "gives Z",
            f"{printed:.1f}; corrected {corrected:.4f}; GERG-2008 {true:.4f}",
            roughly(printed, true),
        ),
        Finding("Its jump there, where the two sets of coefficients meet", "not mentioned", f"{jump:+.2f} %"),
    ]


def study() -> Study:
    rows, means, stated_means = [], [], []
    for number, (amounts, megapascals, temperatures, stated) in enumerate(_GASES, 1):
        grid = np.linspace(*megapascals, 15), np.linspace(*temperatures, 5)
        errors = np.abs(_errors(composition(_COLUMNS, amounts), *grid))
        ranges = ("{:g} to {:g}".format(*ends) for ends in (megapascals, temperatures))
        rows.append((f"N.G.{number}", *ranges, *(f"{x:.2f}" for x in (stated, errors.mean(), errors.max()))))
        means.append(errors.mean())
        stated_means.append(stated)
    headings = ("Gas", "MPa", "K", "Paper: mean, %", "flowcomp: mean, %", "Worst, %")
    found, paper = float(np.mean(means)), float(np.mean(stated_means))
    findings = [
        Finding(
            "Table 3: mean error of the ten natural gases",
            f"{paper:.2f} %",
            f"{found:.2f} %",
            roughly(found, paper),
        ),
        *_misprint(),
    ]
    return Study(findings, {"gases": Table("By gas", headings, rows)}, {"sanjari": _plot()})


def _plot() -> Plot:
    megapascals, temperatures = np.linspace(0.2, 20, 100), np.array([263, 283, 298, 323])
    errors = _errors(_KHANGIRAN, megapascals, temperatures)

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.plot(megapascals, errors.T)
        axes.set(title="Z against GERG-2008 for the Khangiran gas, %", xlabel="MPa")
        axes.legend([f"{temperature} K" for temperature in temperatures], ncols=len(temperatures))

    return Plot("The correlation against GERG-2008", draw, 2.6)

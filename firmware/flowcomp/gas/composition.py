"""The components that a gas may have, and the gases that a method holds for."""

from flowcomp import status
from flowcomp.generated import tables
from flowcomp.kernel.maths import flag_outside, refuse, surely
from flowcomp.portable import TYPE_CHECKING, Composition

if TYPE_CHECKING:
    from typing import Any

    Limit = tuple[Any, ...]  # the least and the most in parts per 10,000, then the names that are added up
    Range = tuple[int, str, tuple[Limit, ...]]  # the status beyond it, the method's name, and its limits

COMPONENTS = tables.COMPONENTS

# AGA8 expects no oxygen or argon at all; the traces that every analysis finds are let through.
NORMAL_LIMITS = (
    (4500, 10_000, "methane"),
    (0, 5000, "nitrogen"),
    (0, 3000, "carbon_dioxide"),
    (0, 1000, "ethane"),
    (0, 400, "propane"),
    (0, 100, "isobutane", "n_butane"),
    (0, 30, "isopentane", "n_pentane", "neopentane"),
    (0, 20, "n_hexane", "n_heptane", "n_octane", "n_nonane", "n_decane"),
    (0, 1000, "hydrogen"),
    (0, 300, "carbon_monoxide"),
    (0, 20, "helium"),
    (0, 5, "water"),
    (0, 2, "hydrogen_sulfide"),
    (0, 2, "oxygen"),
    (0, 2, "argon"),
)
AGA8_RANGE = (status.AGA8_COMPOSITION_RANGE, "aga8", NORMAL_LIMITS)


def check(composition: Composition) -> None:
    for name, fraction in composition.items():
        if name not in COMPONENTS:
            raise ValueError("unknown component " + name)
        refuse(flag_outside(fraction, 0, 1, 1), "the mole fraction of " + name + " is not between 0 and 1")
    refuse(flag_outside(sum(composition.values()) - 1, -1e-5, 1e-5, 1), "the mole fractions do not sum to 1")


def flag_beyond(figures: Composition, limit: "Limit", flag: int) -> int:
    """A gas right on a limit stays inside despite rounding."""
    share = sum(figures.get(name, 0.0) for name in limit[2:])
    return flag_outside(share * 10_000, limit[0] * 0.99999, limit[1] * 1.00001, flag)


def in_normal_range(composition: Composition) -> bool:
    return not any(flag_beyond(composition, limit, 1) for limit in NORMAL_LIMITS)


def aga8_fractions(composition: Composition) -> "list[tuple[str, float]]":
    """The components present, in AGA8's order, with neopentane counted as isopentane."""
    fractions = dict(composition)
    fractions["isopentane"] = fractions.get("isopentane", 0.0) + fractions.pop("neopentane", 0.0)
    return [(name, fractions[name]) for name in COMPONENTS if not surely(fractions.get(name, 0) <= 0)]


def as_delivered(analysis: Composition, before: "Any") -> Composition:
    """Most analyses are of dried gas. Where the water is billed, they keep that of the gas `before`."""
    water = before["composition"].get("water") if before.get("water_basis") == "as_delivered" else 0
    if not water or analysis.get("water"):
        return analysis
    return dict({name: (1 - water) * part for name, part in analysis.items()}, water=water)

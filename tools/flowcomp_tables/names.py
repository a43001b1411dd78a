"""The page of the words for units, and of the headings that a log's columns may have."""

from collections.abc import Iterator
from contextlib import suppress

from flowcomp.declared.gas import COMPONENTS
from flowcomp.declared.kinds import Kind
from flowcomp_host.reading.names import ENGLISH, TRANSLATED
from flowcomp_host.units import choices, quantity
from flowcomp_host.units.sizes import scale_and_offset
from flowcomp_tables.markdown import listed, mark, section, table

_HEAD = """# Names of units, components and columns

Letter case does not count in any of these. [Units](units.md) and [Log files](log-files.md) have the rules.
"""
_SI = {
    "Pressure": "Pa",
    "Temperature": "K",
    "Length": "m",
    "Volume": "m**3",
    "Mass": "kg",
    "Energy": "J",
    "Power": "W",
    "Viscosity": "Pa*s",
    "Time": "s",
    "Fraction": "dimensionless",
}
_CHOSEN = {
    "Pressure": Kind.PRESSURE,
    "dp": Kind.DIFFERENTIAL,
    "Temperature": Kind.TEMPERATURE,
    "Length": Kind.LENGTH,
    "Mass": Kind.MASS,
    "Base volume": Kind.BASE_VOLUME,
    "Energy": Kind.ENERGY,
}
_SYSTEMS = ("si", "metric", "us")


def page() -> str:
    return (
        mark("tools/flowcomp_host/units and reading/names.py")
        + _HEAD
        + section(
            "Units that are read",
            "They can be combined, as in `kg/h`, `Mscf/d` or `lb/MMscf`.",
            table(("Quantity", "Words", "Size"), _read()),
        )
        + section(
            "Units that are shown",
            f"`units` and `--units` take these words. {listed(choices.PERIODS)} "
            "choose the time of the base volume flow.",
            table(("Quantity", *(f"`{each}`" for each in _SYSTEMS), "All words"), _shown()),
        )
        + section("Components", listed(COMPONENTS))
        + section(
            "Columns",
            "The first name is also the one for `--column` and `--unit`. "
            "Accents and punctuation do not count. "
            "A [component](analysis.md#names-of-components) is a column too.",
            table(("Column", "English", "Other languages"), _columns()),
        )
    )


def _read() -> Iterator[tuple[str, str, str]]:
    for unit in dict.fromkeys(quantity.WORDS.values()):
        words = listed(word for word, name in quantity.WORDS.items() if name == unit)
        label, size = _size(unit)
        yield label, words, size


def _size(unit: str) -> tuple[str, str]:
    for label, si in _SI.items():
        with suppress(ValueError):
            symbol = si.replace("**3", "³").replace("*", " ").replace("dimensionless", "")
            return label, f"{scale_and_offset(unit, si)[0]:.10g} {symbol}".strip()
    raise LookupError(f"{unit} measures none of {', '.join(_SI)}")


def _shown() -> Iterator[tuple[str, ...]]:
    for label, kind in _CHOSEN.items():
        words = (word for word, chosen in choices.WORDS.items() if kind in chosen and word not in _SYSTEMS)
        yield label, *(f"`{choices.WORDS[system][kind]}`" for system in _SYSTEMS), listed(words)


def _columns() -> Iterator[tuple[str, str, str]]:
    for role, english in ENGLISH.items():
        others = (f"{language}: {names[role]}." for language, names in TRANSLATED.items() if role in names)
        yield f"`{role}`", english, " ".join(others)

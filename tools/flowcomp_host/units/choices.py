"""The units that people choose for tables, pages and exports."""

from flowcomp.declared.kinds import Kind
from flowcomp_host.errors import InputError, quoted

_Chosen = dict[Kind, str]


def _volumes(amount: str, per: str) -> _Chosen:
    actual = ("am3", "am3/h") if "m3" in amount else ("Macf", "acf/h")
    kinds = (Kind.BASE_VOLUME, Kind.BASE_VOLUME_FLOW, Kind.VOLUME, Kind.VOLUME_FLOW)
    return dict(zip(kinds, (amount, f"{amount}/{per}", *actual), strict=True))


def _energies(amount: str, power: str, heat: str) -> _Chosen:
    """`heat` is what a calorific value is counted in."""
    return {Kind.ENERGY: amount, Kind.POWER: power, Kind.CALORIFIC_VALUE: heat, Kind.SPECIFIC_ENERGY: heat}


# What each word chooses.
WORDS: dict[str, _Chosen] = {
    **{system: {kind: kind.shown[system] for kind in Kind} for system in ("si", "us")},
    **{unit: {Kind.PRESSURE: unit} for unit in ("bar", "MPa", "psia", "barg", "kPag", "psig")},
    "kPa": {Kind.PRESSURE: "kPa", Kind.DIFFERENTIAL: "kPa"},
    **{unit: {Kind.DIFFERENTIAL: unit} for unit in ("Pa", "mbar", "inH2O@60F", "inH2O@68F", "mmH2O@4C")},
    "degC": {Kind.TEMPERATURE: "degC", Kind.TEMPERATURE_DIFFERENCE: "K"},
    **{unit: {Kind.TEMPERATURE: unit, Kind.TEMPERATURE_DIFFERENCE: unit} for unit in ("degF", "K")},
    **{unit: {Kind.LENGTH: unit} for unit in ("mm", "in")},
    **{unit: {Kind.MASS: unit, Kind.MASS_FLOW: f"{unit}/h"} for unit in ("kg", "t", "lbm")},
    **{unit: _volumes("m3", "h") for unit in ("m3", "Nm3", "Sm3")},
    "e3m3": _volumes("e3m3", "d"),
    "scf": _volumes("scf", "h"),
    **{unit: _volumes(unit, "d") for unit in ("Mscf", "MMscf")},
    "MJ": _energies("MJ", "MJ/h", "MJ"),
    "GJ": _energies("GJ", "MW", "MJ"),
    "kWh": _energies("kWh", "kW", "kWh"),
    "MWh": _energies("MWh", "MW", "kWh"),
    **{unit: _energies(unit, f"{unit}/d", "Btu") for unit in ("MMBtu", "Dth")},
}
WORDS["metric"] = WORDS["si"] | WORDS["bar"] | WORDS["mbar"] | WORDS["kWh"]
PERIODS = ("/h", "/d")  # of the base volume flow


def words(choice: str) -> list[str]:
    """Those of a text like "bar, Nm³, kWh", in their usual spelling."""
    known = {word.lower(): word for word in (*WORDS, *PERIODS)}
    written = choice.replace("³", "3").replace("°", "deg").replace(",", " ").split() or [choice]
    for word in written:
        if word.lower() not in known:
            raise InputError(
                f"{quoted(word)} is not a choice of units; choose from {', '.join(known.values())}"
            )
    return [known[word.lower()] for word in written]

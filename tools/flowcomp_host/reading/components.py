"""The names that laboratories and chromatographs give to a gas's components, in five languages."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from flowcomp.gas.composition import COMPONENTS

ALKANES: tuple[str, ...] = ("methane", "ethane", "propane", "n_butane", "n_pentane")
ALKANES += ("n_hexane", "n_heptane", "n_octane", "n_nonane", "n_decane")
_INERTS = ("nitrogen", "carbon_dioxide", "helium", "argon", "oxygen")
_LONGEST_NAME = 80


class Form(Enum):
    PURE = auto()  # one of COMPONENTS
    TRACE = auto()  # one that AGA8 lacks
    GROUP = auto()  # all with the same number of carbon atoms, such as hexanes; or the inerts
    PLUS = auto()  # all with that number or more


class Species(NamedTuple):
    name: str  # the same for each spelling
    form: Form
    counted_as: str
    carbons: int = 0  # of a hydrocarbon

    def includes(self, other: "Species") -> bool:
        if self.form is Form.PLUS:
            return other != self and other.carbons >= self.carbons
        if self.form is not Form.GROUP or other.form in (Form.GROUP, Form.PLUS):
            return False
        return other.carbons == self.carbons if self.carbons else other.name in _INERTS


# Beside its own name, and the spellings that `_key` makes equal to it.
_ALSO = {
    "nitrogen": "N2 stikstof Stickstoff azote diazote",
    "carbon_dioxide": "CO2 Kohlendioxid Kohlenstoffdioxid Kohlensäure dioxyde_de_carbone gaz_carbonique "
    "kooldioxide koolstofdioxide koolzuur dióxido_de_carbono bióxido_de_carbono anhídrido_carbónico",
    "ethane": "Äthan",
    "isobutane": "iC4 iC4H10 C4i 2-methylpropane methylpropane",
    "isopentane": "iC5 iC5H12 C5i 2-methylbutane methylbutane",
    "neopentane": "neoC5 neoC5H12 2,2-dimethylpropane dimethylpropane",
    "n_butane": "C4n",
    "n_pentane": "C5n",
    "hydrogen": "H2 waterstof Wasserstoff dihydrogène",
    "oxygen": "O2 zuurstof Sauerstoff dioxygène",
    "carbon_monoxide": "CO Kohlenmonoxid Kohlenstoffmonoxid monoxyde_de_carbone monóxido_de_carbono "
    "koolmonoxide koolstofmonoxide",
    "water": "H2O water_vapour water_vapor Wasser Wasserdampf eau vapeur_d'eau agua vapor_de_agua",
    "hydrogen_sulfide": "H2S Schwefelwasserstoff sulfure_d'hydrogène hydrogène_sulfuré sulfuro_de_hidrógeno "
    "waterstofsulfide zwavelwaterstof ácido_sulfhídrico",
    "helium": "He helio",
    "argon": "Ar",
}
# What each trace component counts as, where `_hydrocarbon` has no rule for it.
_TRACES = {
    "methane": "ammonia NH3 Ammoniak amoníaco",
    "carbon_dioxide": "nitrous_oxide N2O Lachgas Distickstoffmonoxid protoxyde_d'azote óxido_nitroso",
    "argon": "neon Ne krypton Kr xenon Xe",
    "ethane": "methanol methyl_alcohol CH3OH MeOH hydrogen_cyanide HCN",
    "propane": "methanethiol methyl_mercaptan CH3SH",
    "n_butane": "carbonyl_sulfide COS Carbonylsulfid Kohlenoxidsulfid sulfure_de_carbonyle "
    "oxysulfure_de_carbone sulfuro_de_carbonilo sulfur_dioxide SO2 Schwefeldioxid dioxyde_de_soufre "
    "dióxido_de_azufre",
    "n_pentane": "carbon_disulfide CS2 Schwefelkohlenstoff disulfure_de_carbone disulfuro_de_carbono",
}
_SPELLING = (
    (r"^(.+?)[ ,_-]+(n|normal|i|iso)$", r"\2\1"),
    (r"[^a-z0-9+]", ""),
    (r"(and|und|et|y)?(plus|heavier|higher|hohere|schwerere|mas|superiores|superieurs)$", "+"),
    ("normal", "n"),
    ("iso", "i"),
    ("aan", "an"),
    ("een", "en"),
    ("th", "t"),
    ("ph", "f"),
    ("y", "i"),
    ("[kz]", "c"),
    (r"(?<=[ae]n)[eo](?=s?\+?$)", ""),
)
_OF_MANY = re.compile(
    r"^(?:total|sum(?:me|a)?|somme|other)(?: of| des?| der)?[ _]|[ _-](?:total|isomers|isomere)$", re.I
)
_STEMS: tuple[str, ...] = (
    "met",
    "et",
    "prop",
    "but",
    "pent",
    "hex",
    "hept",
    "oct",
    "non",
    "dec",
    "undec",
    "dodec",
)
_STEMS += ("tridec", "tetradec", "pentadec")
_STEM = "|".join(_STEMS)
_BRANCH = rf"(di|tri|tetra)?({_STEM})il"
_AROMATICS = {"benc": 6, "tolu": 7, "xil": 8}
_NAMED = re.compile(
    rf"(?P<prefix>[\dimnop]{{0,6}}?|\d?(?:cis|trans)\d{{0,3}})(?P<branches>(?:{_BRANCH}\d*){{0,3}})"
    rf"(?:(?P<ring>ciclo)?(?P<stem>{_STEM})\d*(?P<bonds>an|en|ilen|adien|in)"
    rf"|(?P<aromatic>{'|'.join(_AROMATICS)})(?:en|ol))(?P<plural>s?)(?P<plus>\+?)"
)
_FORMULA = re.compile(r"(?P<prefix>[ni]?)c(?P<carbons>[1-3]\d|[1-9]|(?=h4))(?:h(?P<h>\d\d?)|s)?(?P<plus>\+?)")


def _key(name: str) -> str:
    """Methane, Methan, méthane and metano are all metan."""
    key = unicodedata.normalize("NFKD", name.strip()).casefold()
    for pattern, replacement in _SPELLING:
        key = re.sub(pattern, replacement, key)
    return key


def alkane(carbons: int) -> str:
    return ALKANES[min(carbons, len(ALKANES)) - 1]


def plus_fraction(carbons: int) -> Species:
    return Species(f"C{carbons}+", Form.PLUS, alkane(carbons), carbons)


def pure(name: str) -> Species:
    carbons = {"isobutane": 4, "isopentane": 5, "neopentane": 5}.get(name, 0)
    return Species(name, Form.PURE, name, ALKANES.index(name) + 1 if name in ALKANES else carbons)


_BY_KEY = {_key(name): pure(known) for known in COMPONENTS for name in (known, *_ALSO.get(known, "").split())}
_BY_KEY |= {
    _key(name): Species(_key(name), Form.TRACE, known)
    for known, names in _TRACES.items()
    for name in names.split()
}
_BY_KEY[_key("acetylene")] = Species("acetylene", Form.TRACE, "ethane", 2)
_BY_KEY |= dict.fromkeys(("inerts", "inerte", "inertes", "inertgase"), Species("inerts", Form.GROUP, ""))


def _hydrocarbon(key: str) -> Species | None:
    """It counts as the normal alkane with as many carbon atoms, or with one fewer if it is aromatic."""
    if match := _FORMULA.fullmatch(key):
        carbons = int(match["carbons"] or 1)
        missing = 2 * carbons + 2 - int(match["h"]) if match["h"] else 0
        aromatic, plain = missing == 8, not missing
        if missing not in (0, 2, 4, 8) or (aromatic and carbons < 6):
            return None
    elif match := _NAMED.fullmatch(key):
        aromatic = bool(match["aromatic"])
        carbons = _AROMATICS[match["aromatic"]] if aromatic else _STEMS.index(match["stem"]) + 1
        for times, stem in re.findall(_BRANCH, match["branches"]):
            carbons += (("", "di", "tri", "tetra").index(times) + 1) * (_STEMS.index(stem) + 1)
        plain = match["bonds"] == "an" and not match["branches"] and not match["ring"]
    else:
        return None
    if not plain or match["prefix"] not in ("", "n"):
        possible = carbons > (5 if plain else 1) and not match["plus"]
        return Species(key, Form.TRACE, alkane(carbons - aromatic), carbons) if possible else None
    if match["plus"]:
        return plus_fraction(carbons) if carbons > 1 else None
    if carbons > len(ALKANES):
        return Species(f"{match['prefix']}C{carbons}", Form.TRACE, ALKANES[-1], carbons)
    if carbons < 4 or match["prefix"]:
        return pure(alkane(carbons))
    return Species(f"C{carbons}", Form.GROUP, alkane(carbons), carbons)


def _one_name(name: str) -> Species | None:
    key = _key(name)
    if found := _BY_KEY.get(key) or _hydrocarbon(key):
        return found
    lump = _one_name(_OF_MANY.sub("", name)) if _OF_MANY.search(name) else None
    return lump if lump and lump.form in (Form.GROUP, Form.PLUS) else None


@lru_cache(maxsize=4096)
def species(name: str) -> Species | None:
    """Also reads a name that says it twice, such as "Methane (C1)"."""
    if len(name) > _LONGEST_NAME or not any(map(str.isalpha, name)):
        return None
    if found := _one_name(name):
        return found
    for cut in list(re.finditer(r"[(\[,/]|\s", name))[:6]:
        first = _one_name(name[: cut.start()])
        if first and (second := _one_name(name[cut.end() :])) and (both := _same(first, second)):
            return both
    return None


def _same(first: Species, second: Species) -> Species | None:
    """What two names of one row mean, as in "Hexanes (C6+)" or "i-Butane (C4H10)"."""
    if first.form is second.form is Form.TRACE:
        return first if first.counted_as == second.counted_as else None
    if first.form is Form.GROUP or second.form is Form.PLUS:
        first, second = second, first
    loose = second.form is Form.GROUP or (first.form is Form.PLUS and second.name == first.counted_as)
    return first if first == second or (loose and first.carbons == second.carbons > 0) else None


def nearest_component(name: str) -> str | None:
    """Only for a slip of one letter that has one reading: ethanol is not ethane, and C02 is not C2."""
    key = _key(name)
    if "0" in key and (found := _BY_KEY.get(key.replace("0", "o"))):
        return found.name if found.form is Form.PURE else None
    if not 5 <= len(key) <= 25 or key.endswith(("ol", "al", "on", "il")) or not key.isalpha():
        return None
    letters = "abcdefghijlmnopqrstuvwx"
    slips = {
        key[:at] + letter + key[at + cut :]
        for at in range(len(key) + 1)
        for cut in (0, 1)
        for letter in letters
    }
    slips |= {key[:at] + key[at + 1 :] for at in range(len(key))}
    slips |= {key[:at] + key[at + 1] + key[at] + key[at + 2 :] for at in range(len(key) - 1)}
    slips |= {re.sub(r"(?<=[ae]n)[eo]$", "", slip) for slip in slips}
    meant = {found for slip in slips if (found := _BY_KEY.get(slip) or _hydrocarbon(slip))}
    return next(iter(meant)).name if [each.form for each in meant] == [Form.PURE] else None

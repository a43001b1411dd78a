"""Quantities as the gas trade writes them, converted to SI."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

from flowcomp.declared.kinds import Kind
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.units.datums import AT_BASE, NO_DATUMS, Datums, GaugePressure, base_named_by, names_a_base
from flowcomp_host.units.sizes import scale_and_offset


class _UnknownUnitError(InputError):
    pass


class NoAtmosphereError(InputError):
    """A gauge pressure, where the atmospheric pressure is not known."""


@dataclass(frozen=True)
class Conversion:
    scale: float
    offset: float = 0.0
    gauge: bool = False
    remark: str = ""  # says so, if it converts to the station's base conditions

    def __call__(self, value: float) -> float:
        return value * self.scale + self.offset


# Pint's name for each word of the trade, which is read in any letter case. Pint is asked about the rest.
WORDS = {
    word: name
    for name, words in {
        "Pa": "pa",
        "hPa": "hpa",
        "kPa": "kpa",
        "MPa": "mpa",
        "mbar": "mbar mb",
        "bar": "bar bars",
        "psi": "psi",
        "atm": "atm",
        "K": "k degk kelvin",
        "degC": "c degc oc øc celsius",  # ø is the degree sign of the DOS code pages
        "degF": "f degf of øf fahrenheit",
        "degR": "r degr rankine",
        "mm": "mm",
        "cm": "cm",
        "m": "m",
        "inch": "in inch inches",
        "ft": "ft",
        "liter": "l",
        "m**3": "m3 am3 sm3 nm3",
        "kilostere": "e3m3 ksm3 knm3",
        "megastere": "e6m3",
        "ft**3": "ft3 cf acf scf cuft",
        "hundred_cubic_feet": "ccf hcf",
        "thousand_cubic_feet": "mcf macf mscf",  # the trade's M is the Roman thousand
        "million_cubic_feet": "mmcf mmacf mmscf",
        "kg": "kg",
        "tonne": "t",
        "lb": "lb lbm lbs",
        "kW": "kw",
        "MW": "mw",
        "kWh": "kwh",
        "MWh": "mwh",
        "kJ": "kj",
        "MJ": "mj",
        "GJ": "gj",
        "Btu_it": "btu",
        "megaBtu_it": "mmbtu dth",
        "cP": "cp",
        "ppm": "ppm",
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "hour": "h hr hrs hour hours",
        "day": "d day days",
    }.items()
    for word in words.split()
}
_WATER = {"4c": "4C", "39f": "4C", "39.2f": "4C", "60f": "60F", "20c": "68F", "68f": "68F"}

_QUANTITY = re.compile(r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?))\s*(.*)", re.I | re.S)
_WORD = re.compile(r"[^\W\d]\w*")
# Pint evaluates whatever it is given, so it is given only products, quotients and small powers.
_FACTOR = r"\(?(?:%|[^\W\d]\w*(?:\*\*-?\d)?)\)?"
_PRODUCT = re.compile(rf"(?:1 ?/ ?)?{_FACTOR}(?:(?: ?[*/] ?| ){_FACTOR}){{0,4}}")
_PRESSURE = re.compile(
    r"([hkm]?pa|m?bar|psi|kgf?/cm2)[ _-]?[(\[]?(a|abs|absolute|g|ga|gauge|d|diff)?\.?[)\]]?", re.I
)
_WATER_COLUMN = re.compile(r"(in|inch|inches|\"|mm|cm)(?:of)?(?:h2o|wc|wg|water)(?:at)?(.*)")
_DATUM_AT_END = re.compile(r"(.*?)[ _-]?[(\[]?(abs|absolute|gauge|(?<![a-z])[ag])[)\]]?", re.I)
_MOSTLY_BASE_VOLUME = re.compile(r"\bmm?cf[dh]?\b", re.I)
# Words that Pint reads in one size, and that the trade also uses for another.
_TWO_SIZES = {
    "MBtu": "a million Btu, but often means a thousand: write MMBtu or kBtu",
    "Mlb": "a million pounds, but often means a thousand: write lb or klb",
    "mt": "a millitonne, which is 1 kg: for a metric ton, write t",
} | dict.fromkeys(("ton", "tons"), "the US short ton, 907.18 kg: write t for 1000 kg, or short_ton")
# Only a power of ten, so that 103m3, which is 10³m³ without its typography, is not 103 m3.
_POWER_OF_TEN = r"10\^-?\d|1e[-+]?0?\d|10{0,2}(?:[, ]000)+|10{1,6}|0[.,]0{0,3}1"
_SCALE = re.compile(
    rf"(?:^|(?<=/)) ?[x*]? ?({_POWER_OF_TEN})(?!\d)(?:s\b)? ?[x*]? ?(?=[a-z])| ?[x*] ?({_POWER_OF_TEN})$",
    re.I,
)
_FRACTION = re.compile(r"(?:(\d{1,3})[ -]+)?(\d\d?) ?/ ?(2|4|8|16|32|64)(?!\d)-? ?(.*)")
# Other ways to write a unit. The Germans' ü is gauge, and their B is "at the meter".
_SPELLINGS = [
    (re.compile(spelling, re.I), usual)
    for spelling, usual in (
        (r"(?<=\d)x(?=[a-z])|(?<=[a-z3)])x(?=\d)", " x "),  # or Nm3x1000 would be one word
        (r"\b([hkm]) (?=pa[ag]?\b)|\b(m) (?=bar[ag]?\b)|\b([km]) (?=wh\b)", r"\1\2\3"),
        (r"(?:(?<=bar)|(?<=pa)) ?(?:ü|eff|rel|\((?:ü|eff|rel)\.?\))$", "g"),
        (r"\bm3 ?(?:\(n\)|n\b|i\. ?n\.)|\bmn3", "Nm3"),
        (r"\bbm3", "m3"),
        (r"(?<=3/)(?:u|uur|std|heure|hora)\b", "h"),
        (r"(?<=3/)(?:j|jour|dag|tag|d[ií]a)\b", "d"),
    )
]
_INCH_MARKS = ('"', "''", "′′", "”", "“", "in.")
_LONGEST = 100  # characters
_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


@cache
def _linear(source: str, target: str) -> Conversion:
    return Conversion(*scale_and_offset(source, target))


def _plain(text: str) -> str:
    """Without typography: m³ is m3, 10³ is 10^3, 1¾ is 1 3/4, °C and deg. C are degC."""
    text = re.sub(f"(?<=10)(?=[{_SUPERSCRIPTS}])", "^", re.sub("(?=[¼-¾⅛-⅞])", " ", text))
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).translate(str.maketrans("−–·×⁄", "--*x/"))
    for spelling, usual in _SPELLINGS:
        text = spelling.sub(usual, text)
    text = re.sub(r"(?<=[nsm]m)(?:\^|\*\*)(?=3)", "", text, flags=re.I)  # or Nm^3 and Mm^3 are lengths cubed
    return re.sub(r"(?:°|\bdeg(?:rees?)?\.? )\s*", "deg", " ".join(text.split()), flags=re.I)


def _water_column(unit: str, kind: Kind) -> tuple[str | None, str]:
    """Pint's name for it, and "a" or "g" if it says absolute or gauge."""
    said = _DATUM_AT_END.fullmatch(unit)
    bare, datum = (said[1], said[2][0].lower()) if said else (unit, "")
    match = _WATER_COLUMN.fullmatch(re.sub(r"[ _@()]|deg|\.(?!\d)", "", bare.lower()))
    if not match:
        return None, ""
    height = match[1] if match[1] in ("mm", "cm") else "in"
    if match[2] not in _WATER:
        raise InputError(
            f"{quoted(unit)} needs the temperature of its water, which changes it by up to 0.18 %: "
            f"write {height}H2O@60F, {height}H2O@68F, or {height}H2O@39.2F (which is {height}H2O@4C)"
            + (', and then "gauge" or "absolute"' if kind is Kind.PRESSURE else "")
        )
    return f"{height} * water_density_{_WATER[match[2]]} * g_0", datum


def _pressure(unit: str, kind: Kind, absolute: bool) -> tuple[str | None, str]:
    """Pint's name for a pressure unit of the trade, and "a" or "g" if it says absolute or gauge."""
    match = _PRESSURE.fullmatch(unit)
    if not match:
        return _water_column(unit, kind)
    name, datum = match[1].lower(), (match[2] or "")[:1].lower()
    if match[1] == "mPa":
        raise InputError(f"{quoted(unit)} is a millipascal: write M{unit[1:]}")
    if kind is Kind.PRESSURE and (datum == "d" or (not datum and name.startswith(("psi", "kg")))):
        fix = (
            f"this pressure is always absolute, so write {name}a" if absolute else f"write {name}a or {name}g"
        )
        raise InputError(f"{quoted(unit)} does not say whether it is absolute or gauge: {fix}")
    return WORDS.get(name, "kgf/cm**2"), datum


def _without_scale(unit: str) -> tuple[str, float]:
    """100 ft3 and ft3 x 100 are each ft3 and 100."""
    match = _SCALE.search(unit)
    if not match:
        return unit, 1
    number = re.sub("^0,", "0.", match[1] or match[2]).replace("10^", "1e")
    before, scale = unit[: match.start()], float(re.sub("[, ]", "", number))
    return before + unit[match.end() :], 1 / scale if before.endswith("/") else scale


def _product(unit: str) -> str:
    """Pint's spelling of any other unit."""
    unit = re.sub(r"\b((?:m{0,2}[as]?|c)cf)([dh])\b", r"\1/\2", unit.replace("^", "**"), flags=re.I)
    unit = re.sub(r"\b([as]?cf)m\b", r"\1/min", unit, flags=re.I)
    unit = re.sub(r"\bcu(?:bic|\.)? ?f(?:ee|oo)?t\b\.?", "cf", unit, flags=re.I)
    unit = re.sub(r"^mole?[ -]?(?=%)", "", unit.replace(".", "*"), flags=re.I)
    unit = re.sub(r"^(?:pulses?|imp)? ?/", "1/", unit, flags=re.I)
    unit = _WORD.sub(lambda word: word[0] if word[0] == "mPa" else WORDS.get(word[0].lower(), word[0]), unit)
    if not _PRODUCT.fullmatch(unit):
        raise ValueError(unit)
    # The full name of a unit has no capitals that matter, unlike its symbol.
    return re.sub(r"\b[A-Za-z]{6,}\b", lambda word: word[0].lower(), unit)


def _rebased(size: float, unit: str, kind: Kind, datums: Datums) -> Conversion:
    """A unit that names base conditions is converted to the station's, by the densities of the gas."""
    if not datums.base:
        raise InputError(f"{quoted(unit)} names base conditions, and those of the station are not known here")
    named = base_named_by(_plain(unit), datums.base)
    if not named or named.matches(datums.base):
        return Conversion(size)
    bases = f"{quoted(unit)} is at {named}, and the station's base is {datums.base}"
    if not datums.density_at:
        raise InputError(f"{bases}. There is no one gas to convert it with: write m3 or ft3, at that base")
    factor = (datums.density_at(named) / datums.density_at(datums.base)) ** AT_BASE[kind]
    return Conversion(size * factor, remark=f"{bases}: it is converted with the gas's own Z, by {factor:.6f}")


@lru_cache(maxsize=512)  # a table asks for each of its cells
def conversion(unit: str, kind: Kind, datums: Datums = NO_DATUMS, *, absolute: bool = False) -> Conversion:
    """From `unit` to SI, at the station's base. An `absolute` pressure may not be given as a gauge one."""
    plain, scale = _plain(unit[:_LONGEST]), 1.0
    if kind in (Kind.VOLUME, Kind.VOLUME_FLOW, Kind.PER_VOLUME) and names_a_base(plain):
        raise InputError(
            f"{quoted(unit)} is at base conditions, and this must be the volume at the meter, "
            "which is a different number"
        )
    if "m**3" in kind.si_unit:
        plain, scale = _without_scale(plain)
    if kind is Kind.LENGTH and plain.lower() in _INCH_MARKS:
        plain = "in"
    name, datum = _pressure(plain, kind, absolute) if kind.si_unit == "Pa" else (None, "")
    try:
        found = _linear(name or _product(plain), kind.si_unit)
    except ValueError as error:
        raise _UnknownUnitError(
            f'{quoted(unit)} is not a unit for this; an example with a valid unit is "{kind.example}"'
        ) from error
    if kind in AT_BASE and names_a_base(plain):
        return _rebased(found.scale * scale, unit, kind, datums)
    if datum != "g" or kind is not Kind.PRESSURE:
        return found if kind is Kind.TEMPERATURE else Conversion(found.scale * scale)
    if absolute:
        raise InputError(f"{quoted(unit)} is a gauge pressure, and this must be the absolute pressure")
    if datums.atmospheric is None:
        raise NoAtmosphereError(
            f"{quoted(unit)} is a gauge pressure: set atmospheric_pressure in the station file"
        )
    return Conversion(found.scale, datums.atmospheric, gauge=True)


def caution(unit: str, kind: Kind) -> str | None:
    """A warning for a unit that is read, but that people often use for something else."""
    plain = _plain(unit)
    if kind in (Kind.VOLUME, Kind.VOLUME_FLOW) and _MOSTLY_BASE_VOLUME.search(plain):
        return (
            f"{quoted(unit)} is read as actual volume, at the meter. In US use, MCF mostly means base "
            "volume: if it does here, the gas is converted twice and the result is wrong"
        )
    if (
        kind is Kind.PRESSURE
        and re.search("h2o|wc|wg|water", plain, re.I)
        and not _DATUM_AT_END.fullmatch(plain)
    ):
        return f'{quoted(unit)} is read as an absolute pressure: add "gauge" to the unit if it is not'
    for word in _WORD.findall(plain):
        if word in _TWO_SIZES:
            return f"{quoted(unit)} is read with {_TWO_SIZES[word]}"
    if calorie := re.search(r"\b[kMG]?cal\b", plain):
        return (
            f"{quoted(unit)} is read with the thermochemical calorie, 4.184 J. For the International "
            f"Table's, which is 0.067 % more, write {calorie[0]}_it; for this one, {calorie[0]}_th"
        )
    return None


def is_unit(unit: str, kind: Kind) -> bool:
    """Also true of one that `conversion` refuses until more is said, such as psi."""
    try:
        conversion(unit, kind)
    except InputError as error:
        return not isinstance(error, _UnknownUnitError)
    return True


def is_at_base(unit: str) -> bool:
    """Whether it names base conditions, as Nm³ does."""
    return names_a_base(_plain(unit))


def is_trade_unit(text: str) -> bool:
    """Of whatever kind. It tells a unit from other words quickly, since it never asks Pint."""
    plain = _without_scale(_plain(text[:_LONGEST]))[0]
    if _PRESSURE.fullmatch(plain) or re.match(r"(in|[mc]m) ?(h2o|wc)|(therms?|wh)$", plain, re.I):
        return True
    return all(word.strip().lower() in WORDS for word in plain.split("/"))


def _decimal_inches(text: str) -> str:
    """1-3/4 in is 1.75 in."""
    match = _FRACTION.fullmatch(_plain(text))
    if not match:
        return text
    if int(match[2]) >= int(match[3]):
        raise InputError(f"{quoted(text)}: put a space or a hyphen between the whole inches and the fraction")
    return f"{int(match[1] or 0) + int(match[2]) / int(match[3])} {match[4]}"


def parse(
    text: object,
    kind: Kind,
    datums: Datums = NO_DATUMS,
    *,
    finite: bool = True,
    absolute: bool = False,
    tell: Callable[[str], None] = notice,
) -> float:
    """A number and its unit, such as "50 barg", in SI."""
    written = str(text).strip().replace("−", "-")
    shown = quoted(written)
    if len(written) > _LONGEST:
        raise InputError(f"{shown} is longer than the limit for a quantity, {_LONGEST} characters")
    match = _QUANTITY.fullmatch(_decimal_inches(written) if kind is Kind.LENGTH else written)
    if not match or (finite and not math.isfinite(float(match[1]))):
        raise InputError(f'{shown} is not a number with a unit, like "{kind.example}"')
    number, unit = float(match[1]), match[2]
    if re.match(r"[,.]\d|\d\d|0", unit) and not re.match(rf"10[\^{_SUPERSCRIPTS}]", unit):
        raise InputError(f"{shown}: write the number with a decimal point and no separators, like 1234.5")
    if not unit:
        if math.isfinite(number):
            raise InputError(f'{shown} has no unit; add the unit that it is in, as in "{kind.example}"')
        return number
    to_si = conversion(unit, kind, datums, absolute=absolute)
    value = to_si(number)
    if finite and not math.isfinite(value):
        raise InputError(f"{shown} is too large")
    if warning := caution(unit, kind):
        notice(warning, "warning")
    if to_si.remark:
        tell(to_si.remark)
    return GaugePressure(value) if to_si.gauge else value

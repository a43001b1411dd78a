"""Amounts of gas as they are sold, and prices."""

import re
from dataclasses import dataclass

from flowcomp.declared.kinds import Kind
from flowcomp_host import units
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice

_BTU_IN_A_THERM = 1e5
_NUMBER = r"(?P<number>(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?)"
_CURRENCY = r"[^\d\s/.,+-]{0,12}"
_PRICE = re.compile(rf"(?P<before>{_CURRENCY}) ?{_NUMBER} ?(?P<after>{_CURRENCY}) ?/(?P<unit>.+)")
_VOLUME = re.compile(rf"{_NUMBER} (?!\d{{3}} \d)(?P<unit>.+)")  # 2 100 000 m3 is not 2 of 100 000 m3


@dataclass(frozen=True)
class Price:
    currency: str
    per_si_unit: float
    by_energy: bool  # for a joule of gross calorific value; otherwise for a cubic metre


def parse_price(text: str, datums: units.Datums) -> Price:
    """Like "0.35 EUR/m3" or "$3.10/MMBtu"."""
    match = _PRICE.fullmatch(text.strip())
    if not match or bool(match["before"]) == bool(match["after"]) or not text.isprintable():
        raise InputError(
            f'--price "{text}" needs a number, a currency and a unit, like "0.35 EUR/m3" or "3.10 USD/MMBtu"'
        )
    unit = re.sub(r"(?i)^\s*therm$", "Btu", match["unit"])
    kind = Kind.ENERGY if units.is_unit(unit, Kind.ENERGY) else Kind.BASE_VOLUME
    size = _size(unit, kind, "--price", datums) * (1 if unit == match["unit"] else _BTU_IN_A_THERM)
    return Price(match["before"] or match["after"], float(match["number"]) / size, kind is Kind.ENERGY)


def parse_annual_volume(text: str, datums: units.Datums) -> float:
    match = _VOLUME.fullmatch(text.strip())
    if not match or not float(match["number"]):
        raise InputError(f'--annual-volume "{text}" needs a positive number and a unit, like "250e6 m3"')
    return float(match["number"]) * _size(match["unit"], Kind.BASE_VOLUME, "--annual-volume", datums)


def _size(unit: str, kind: Kind, option: str, datums: units.Datums) -> float:
    if not units.is_unit(unit, kind):
        energies = ", kWh, MWh, GJ, therm, MMBtu" if option == "--price" else ""
        raise InputError(
            f"{option}: {quoted(unit.strip())} is not a unit like m3, Nm3, 1000 m3, Mcf, MMscf{energies}"
        )
    to_si = units.conversion(unit, kind, datums)
    if warning := units.caution(unit, kind):
        notice(f"{option}: {warning}", "warning")
    if to_si.remark:
        notice(f"{option}: {to_si.remark}")
    return to_si.scale

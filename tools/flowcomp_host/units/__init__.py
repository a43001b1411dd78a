"""Quantities as the gas trade writes them: read into SI units, and shown in the units that people choose."""

from flowcomp_host.units.datums import Datums, names_a_base
from flowcomp_host.units.quantity import (
    Conversion,
    NoAtmosphereError,
    caution,
    conversion,
    is_at_base,
    is_trade_unit,
    is_unit,
    parse,
)

__all__ = [
    "Conversion",
    "Datums",
    "NoAtmosphereError",
    "caution",
    "conversion",
    "is_at_base",
    "is_trade_unit",
    "is_unit",
    "names_a_base",
    "parse",
]

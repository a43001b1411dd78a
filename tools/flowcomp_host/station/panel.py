"""Resolves the station's units for its display, so that the board needs no table of units."""

import math

from flowcomp.declared.display import STEPS
from flowcomp.portable import Config
from flowcomp_host.units.wording import Wording

_MOST_DECIMALS = 5


def finish_display(config: Config) -> None:
    if "display" not in config:
        return
    units, config["display"]["shown"] = Wording(config), {}
    for name, step in STEPS.items():
        shown = units.display(name)
        size, zero = shown.to_si.scale, shown.to_si.offset
        decimals = min(max(math.ceil(math.log10(size / step) - 1e-6), 0), _MOST_DECIMALS)
        config["display"]["shown"][name] = f"{shown.unit} {size:.9g} {zero:.9g} {decimals}"

"""--fit-gases, --pressure, --temperature and --dp: where a general model is to hold."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flowcomp import status
from flowcomp.declared.gas import Site
from flowcomp.declared.meters import Meter
from flowcomp.meters.surrogate import ANCHORS
from flowcomp.portable import BaseConfig, RunConfig
from flowcomp_host.errors import InputError
from flowcomp_host.station.operating import Metered
from flowcomp_host.station.section import Context, Place, read
from flowcomp_host.studies.training.gas_table import read_gases
from host_sim.engines import NativeEngine
from surrogate_train.general import gases, own_gases
from surrogate_train.general.envelope import STANDARD, Envelope
from surrogate_train.general.samples import Domain

Written = str | tuple[str, str] | None

_GASES_CHECKED = 90
_BASE: BaseConfig = {"pressure": 101_325, "temperature": 288.15, "combustion_temperature": 288.15}


def _with_conditions(written: dict[str, Written]) -> Envelope:
    """They are read as the ranges of [run.site] are."""
    given = {
        name: list(ends) if isinstance(ends, tuple) else ends
        for name, ends in written.items()
        if ends is not None
    }
    context = Context(Path())
    ranges = read(Site, given, Place(context))
    if context.problems:
        raise InputError(
            "\n".join(re.sub(r"^(\w+)(\.\d)?", r"--\1", problem) for problem in context.problems)
        )
    chosen: dict[str, Any] = {name: tuple(ranges[name]) for name in given}
    return replace(STANDARD, **chosen)


def _refuse_liquids(domain: Domain) -> None:
    """A network cannot follow a gas through its condensation, and knows it by its states at the anchors."""
    envelope, engine = domain.envelope, NativeEngine()
    coldest = [(pressure, envelope.temperature[0]) for pressure in np.linspace(*envelope.pressure, 25)]
    meter = read(Meter, {"type": "volume"}, Place(Context(Path())))
    for gas in domain.any_gases(np.random.default_rng(0), _GASES_CHECKED):
        settings: RunConfig = {
            "name": "",
            "meter": meter,
            "gas": {"composition": gases.as_composition(gas)},
            "method": {"properties": "aga8", "correction": "none"},
            "inputs": {},
        }
        metered = Metered(_BASE, settings, engine)
        for pressure, temperature in (*ANCHORS, *coldest):
            found = metered.solve({"pressure": pressure, "temperature": temperature, "actual_flow": 1})
            if found & (status.LIQUID | status.DENSITY_NOT_CONVERGED):
                fix = (
                    "A general model needs that state: use a site model or the precise correction"
                    if (pressure, temperature) in ANCHORS
                    else "Narrow --temperature or --pressure, or give leaner gases with --fit-gases"
                )
                grams = 1000 * gas @ gases.MOLAR_MASSES
                raise InputError(
                    f"a fluid of {grams:.1f} g/mol in this envelope is not a gas at "
                    f"{pressure / 1e6:.3g} MPa and {temperature:.4g} K. {fix}"
                )


def choose_domain(table: Path | None, **conditions: Written) -> Domain:
    """What is not given stays as the shipped models have it."""
    domain = Domain(_with_conditions(conditions))
    if table:
        given = gases.as_rows(read_gases(table))
        envelope = own_gases.around(given, domain.envelope)
        draw = own_gases.OwnGases(given, envelope)
        domain = Domain(envelope, draw, draw)
    if not domain.is_standard:
        _refuse_liquids(domain)
    return domain

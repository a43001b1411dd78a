"""What the units of a run's quantities refer to."""

from functools import cache

from flowcomp import slots as at
from flowcomp.portable import BaseConfig, Config, RunConfig
from flowcomp_host.station.operating import Metered, without_site_model, without_throttle
from flowcomp_host.units.datums import Conditions, Datums


def datums_of(config: Config, run: RunConfig) -> Datums:
    """A gas without an analysis has the Z of its estimated composition. Nothing is computed until asked."""
    base = config["base"]

    @cache
    def analysed() -> RunConfig:
        plain = without_site_model(without_throttle(run))
        gas = Metered(base, plain).run.meter.gas.composition
        return plain | {"gas": {"composition": gas}, "method": {"properties": "aga8", "correction": "none"}}

    @cache
    def density_at(conditions: Conditions) -> float:
        there: BaseConfig = base | {"pressure": conditions.pressure, "temperature": conditions.temperature}
        return Metered(there, analysed()).run.value(at.BASE_DENSITY)

    return Datums(config.get("atmospheric_pressure"), Conditions.of(base), density_at)

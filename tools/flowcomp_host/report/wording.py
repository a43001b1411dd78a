"""Times, quantities and settings as a station's people read them."""

from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import kind_at
from flowcomp.portable import Config, RunConfig
from flowcomp_host.station.days import instants, local_time
from flowcomp_host.units.shown import Units

_WATER_BASES = {"dry": "dry", "saturated": "saturated with water", "as_delivered": "as delivered"}


def label(name: str) -> str:
    return "Differential pressure" if name == "dp" else name.replace("_", " ").capitalize()


class Wording(Units):
    """In the station's own time, and in its units or those that `system` chooses, as `--units` does."""

    def __init__(self, config: Config, system: str | None = None, *, one_base: bool = True) -> None:
        super().__init__(config, system, one_base=one_base)
        self.config = config
        self.system = system

    def zone(self) -> str:
        return self.config.get("time_zone") or f"UTC{local_time(self.config, 0).isoformat()[-6:]}"

    def time(self, unix: float, *, seconds: bool = True) -> str:
        """The hour that comes twice, when summer time ends, has its offset."""
        local = local_time(self.config, unix)
        text = local.isoformat(" ", "seconds" if seconds else "minutes")
        return text if len(instants(self.config, local)) > 1 else text[:-6]

    def span(self, start: float, end: float) -> str:
        seconds = bool(start % 60 or end % 60)
        return f"{self.time(start, seconds=seconds)} to {self.time(end, seconds=seconds)} {self.zone()}"

    def unit(self, quantity: str | Kind) -> str:
        return self.display(quantity).symbol

    def amount(self, quantity: str | Kind, value: float, *, absolute: bool = False, digits: int = 7) -> str:
        show = self.display(quantity, absolute=absolute)
        return f"{round(show(value), 9) + 0.0:.{digits}g} {show.symbol}"

    def base(self) -> str:
        """The conditions that a base volume is stated at."""
        base = self.config["base"]
        return " and ".join(self.setting(f"base.{key}", base[key]) for key in ("pressure", "temperature"))

    def heating_basis(self, run: RunConfig) -> str:
        """What the run's energy and heating value mean."""
        burnt_at = self.amount("temperature", self.config["base"]["combustion_temperature"])
        gas = run["gas"]
        source = "ISO 6976" if "composition" in gas else "estimated without an analysis"
        water = "with the water of the analysis" if "water" in gas.get("composition", ()) else "dry"
        if "calorific_value" in gas:
            return f"gross, real gas, combustion at {burnt_at}, as given in the settings"
        if gas.get("heating_value") == "gpa2172":
            source, water = "GPA 2172", _WATER_BASES[gas.get("water_basis", "dry")]
        return f"gross, {water}, real gas, combustion at {burnt_at}, {source}"

    def setting(self, path: str, value: Any) -> str:
        """The value at a path of the configuration, such as "alarms.dp.high"."""
        if isinstance(value, dict):
            return ", ".join(f"{name} {self.setting(f'{path}.{name}', item)}" for name, item in value.items())
        if isinstance(value, list | tuple):
            return self._list(path, value)
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if kind := Kind.FRACTION if "composition" in path.split(".") else kind_at(path):
            return self.amount(kind, value, absolute=path in ("base.pressure", "atmospheric_pressure"))
        return f"{value:.7g}"

    def _list(self, path: str, items: Any) -> str:
        if path == "meter.curve":
            return ", ".join(f"{factor:g} at {self.amount('actual_flow', flow)}" for flow, factor in items)
        if path == "meter.coefficient_curve":
            return ", ".join(f"{coefficient:g} at Re {reynolds:g}" for reynolds, coefficient in items)
        if path.endswith(".calibration"):
            return " and ".join(
                f"{self.setting(path, read)} as {self.setting(path, read + correction)}"
                for read, correction in zip(*items, strict=True)
            )
        return (" to " if len(items) == 2 else " ").join(self.setting(path, item) for item in items)

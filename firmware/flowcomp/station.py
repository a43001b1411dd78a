"""The metering core: one to four runs, with no hardware, clock or storage."""

from flowcomp import loader, settings
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.meters.meter import Meter
from flowcomp.methods import build_meter
from flowcomp.portable import BaseConfig, Composition, Config, Job, RunConfig
from flowcomp.run import Run

_METER_SECTIONS = ("meter", "gas", "method", "throttle")


def start_run(base: BaseConfig, run: RunConfig, engine: Engine) -> Run:
    meter = build_meter(base, run, engine)
    finish(meter.prepare())
    loader.tidy()
    return Run(run, meter)


def with_gases(config: Config, gases: "dict[int, Composition]") -> Config:
    return settings.replaced(
        config, [(("runs", place, "gas", "composition"), gases[place]) for place in gases]
    )


class Station:
    def __init__(self, config: Config, engine: Engine, gases: "dict[int, Composition] | None" = None) -> None:
        self.config = config
        # Live analyses, by the run's place. They are in each run's own `config`, and are no settings.
        self.gases = gases or {}
        self.engine = engine
        self.runs = [start_run(config["base"], run, engine) for run in with_gases(config, self.gases)["runs"]]

    def cycle(self, elapsed_ms: int) -> None:
        for run in self.runs:
            run.cycle(elapsed_ms)

    def prepare_change(
        self, config: Config, meters: "list[Meter]", gases: "dict[int, Composition] | None" = None
    ) -> Job:
        """Fills `meters` for new settings of the same runs, while the old ones go on metering.

        Raises ValueError for impossible settings. Nothing changes until `adopt`.
        """
        same_base = config["base"] == self.config["base"]
        for run, new in zip(self.runs, with_gases(config, gases or {})["runs"]):
            if same_base and all(new.get(key) == run.config.get(key) for key in _METER_SECTIONS):
                meters.append(run.meter)
            else:
                meters.append(build_meter(config["base"], new, self.engine))  # while large pieces are free
                yield from loader.recall()
                yield from meters[-1].prepare()
        loader.dismiss()

    def adopt(
        self, config: Config, meters: "list[Meter]", gases: "dict[int, Composition] | None" = None
    ) -> None:
        """Switches every run at once. Totals and readings carry on."""
        self.config, self.gases = config, gases or {}
        for run, new, meter in zip(self.runs, with_gases(config, self.gases)["runs"], meters):
            run.adopt(new, meter)

"""What one test found on one run."""

from dataclasses import dataclass, field

from flowcomp_host.simulation.ledger import error_ppm

LIMIT_PPM = 50  # 43 CFR 3175.141(d)


@dataclass
class Outcome:
    run: str
    checks: int = 0
    worst_ppm: dict[str, float] = field(default_factory=dict)  # for each value compared
    misses: list[str] = field(default_factory=list)
    note: str = ""

    def require(self, met: bool, miss: str) -> None:
        self.checks += 1
        if not met:
            self.misses.append(miss)

    def compare(self, name: str, value: float, reference: float, where: str) -> None:
        """Gas flows in every test, so two zeros are no agreement."""
        if not reference > 0:
            self.require(False, f"{where}: the reference has no {name} at these inputs")
            return
        error = error_ppm(value, reference)
        if abs(error) > abs(self.worst_ppm.setdefault(name, 0.0)):
            self.worst_ppm[name] = error
        self.require(
            abs(error) < LIMIT_PPM,
            f"{where}: {name} is {value:.9g} against the reference's {reference:.9g}, {error:+.1f} ppm",
        )

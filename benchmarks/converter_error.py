"""What the converters add to the error of mass flow, through the real drivers and the chip models.

The station is examples/station.toml at 50 bar and 15 °C, with transmitters for 0-100 bar and 0-60 kPa.
Each figure is the difference from the same firmware on exact inputs. Every limit from a datasheet is
taken with the sign that raises the flow.
"""

import random
import statistics
import tomllib
from dataclasses import dataclass
from pathlib import Path

from flowcomp import slots as at
from flowcomp_host.station.load import compile_station
from host_sim.board.station import SimulatedStation

STATION = Path(__file__).parent.parent / "examples" / "station.toml"
PRESSURE_SPAN, DP_SPAN = 10e6, 60e3
DP_PARTS = (0.9, 0.5, 0.1, 0.02)
SECONDS = 3600

SPAN_VOLTS, STEP_VOLTS = 2.4, 125e-6
RTD_KELVIN = 106 / 0.39  # a Pt100's resistance over its slope: what a relative error of 1 is worth


@dataclass(frozen=True)
class Errors:
    gain: float = 0.0
    offset_volts: float = 0.0
    kelvin: float = 0.0

    def indicated(self, value: float, span: float) -> float:
        """A gain error acts on the live zero too."""
        return value + self.gain * (value + span / 4) + span * self.offset_volts / SPAN_VOLTS


# ADS1115: gain 0.15 %, match between ranges 0.1 %, offset 3 steps, nonlinearity 1 step.
# MAX31865: 0.5 K. Shunt and reference resistor: 0.1 %.
# The ADS1115's input, 6 MΩ in parallel with 15 MΩ, loads the resistors in front of it.
INPUT_OHMS = 1 / (1 / 6e6 + 1 / 15e6)
AS_BOUGHT = Errors(0.0015 + 0.001 + 0.001 + 3450 / INPUT_OHMS, 4 * STEP_VOLTS, 0.5 + 0.001 * RTD_KELVIN)
# Two resistors of 51 kΩ and 0.1 % make a ratio within 0.1 %, and a span of 2 V.
DIVIDED = Errors(0.0015 + 0.001 + 0.001 + 25_500 / INPUT_OHMS, 4 * STEP_VOLTS * 1.2, AS_BOUGHT.kelvin)
# 20 K away from the calibration. ADS1115: 40 ppm/K, 0.005 steps/K, nonlinearity 1 step. Resistors: 10 ppm/K.
# The MAX31865's datasheet gives no drift, so one of its steps stands for what calibration leaves.
CALIBRATED = Errors(20 * (40e-6 + 10e-6), 1.1 * STEP_VOLTS, 0.034 + 20 * 10e-6 * RTD_KELVIN)
NONE = Errors()


def flows(dp_part: float, chip: str = "ads1115", errors: Errors = NONE, **options: bool) -> list[float]:
    """The process wanders over many steps of the converters, in the same way each time."""
    document = tomllib.loads(STATION.read_text())
    document["run"][0]["method"] = {"correction": "precise"}
    document["run"][0]["inputs"] = {
        "pressure": {"chip": chip, "range": ["0 Pa", f"{PRESSURE_SPAN} Pa"]},
        "dp": {"chip": chip, "range": ["0 Pa", f"{DP_SPAN} Pa"]},
    }
    station = SimulatedStation(compile_station(document, STATION), **options)
    rng, found = random.Random(0), []
    for _ in range(SECONDS):
        station.board.wiring.set(
            0,
            pressure=errors.indicated(5e6 * rng.uniform(0.99, 1.01), PRESSURE_SPAN),
            dp=errors.indicated(DP_SPAN * (dp_part + rng.uniform(-0.002, 0.002)), DP_SPAN),
            temperature=288.15 + rng.uniform(-1, 1) - errors.kelvin,
        )
        station.advance(1)
        found.append(station.computer.station.runs[0].meter.memory[at.MASS_FLOW])
    return found


def percentages(dp_part: float) -> dict[str, float]:
    true = flows(dp_part, exact=True)

    def each(found: list[float]) -> list[float]:
        return [100 * (flow / exact - 1) for flow, exact in zip(found, true, strict=True)]

    def total(found: list[float]) -> float:
        return 100 * (sum(found) / sum(true) - 1)

    noisy = flows(dp_part)
    return {
        "quantisation, worst second": max(map(abs, each(flows(dp_part, ideal=True)))),
        "with noise, standard deviation": statistics.stdev(each(noisy)),
        "with noise, an hour's total": abs(total(noisy)),
        "datasheet limits, as bought": total(flows(dp_part, errors=AS_BOUGHT)),
        "the same, with a 1-5 V divider": total(flows(dp_part, errors=DIVIDED)),
        "datasheet limits, calibrated": total(flows(dp_part, errors=CALIBRATED)),
        "on-chip ADC with noise, standard deviation": statistics.stdev(each(flows(dp_part, "adc"))),
    }


def main() -> None:
    columns = [percentages(part) for part in DP_PARTS]
    print(f"{'error of mass flow in %, at a dp of':44}", *(f"{part:8.0%}" for part in DP_PARTS))
    for row in columns[0]:
        print(f"{row:44}", *(f"{column[row]:8.4f}" for column in columns))


if __name__ == "__main__":
    main()

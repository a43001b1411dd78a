"""[run.meter]: the types of meter. A dp meter's equations are in `flowcomp.meters.elements.<type>`."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, NotRequired, TypedDict, cast

from flowcomp.declared.kinds import Kind
from flowcomp.declared.materials import material
from flowcomp.declared.setting import Setting, Variant, members, rule


class DpPoint(NamedTuple):
    """Where a dp meter runs."""

    beta: float
    pipe: float  # m
    reynolds: float
    dp_over_p: float
    kappa: float


# For a meter's section and a point: the uncertainty that its standard states, in percent at 95 %.
Stated = Callable[[Any, DpPoint], float]


@dataclass(frozen=True)
class MeterType(Variant):
    signal: Literal["dp", "actual_flow"] = "dp"  # the input that carries the flow
    _: KW_ONLY
    coefficient_uncertainty: Stated | None = None
    expansibility_uncertainty: Stated | None = None


def _expansion(of: str, register: int) -> Setting:
    doc = f"The linear expansion of the {of}. A station file can also name its material."
    return Setting(
        doc, Kind.EXPANSION, "0 1/K", "1e-4 1/K", default="0 1/K", read=material, register=register
    )


def _diameter(of: str, register: int) -> Setting:
    return Setting(f"{of}, at the reference temperature.", Kind.LENGTH, "1 mm", "5 m", register=register)


Side = Literal["upstream", "downstream"]
Bore = Annotated[float, _diameter("The bore or throat", 110)]

_COEFFICIENTS = 0.4, 1.2
_STEEPEST_CURVE = 0.5  # percent of coefficient for a percent of Reynolds number: the flow still converges
_CoefficientPoint = tuple[
    Annotated[float, Setting("", None, 100, 1e9)], Annotated[float, Setting("", None, *_COEFFICIENTS)]
]


class AnyMeter(TypedDict):
    direction: NotRequired[
        Annotated[
            Literal["forward", "reverse"],
            Setting('With `"reverse"` the run meters a negative signal. The default is `"forward"`.'),
        ]
    ]


class DpMeter(AnyMeter):
    """What every dp meter has."""

    pipe_diameter: Annotated[float, _diameter("The pipe's inside diameter", 111)]
    reference_temperature: Annotated[
        float,
        Setting(
            "The temperature at which the diameters were measured.",
            Kind.TEMPERATURE, "-50 degC", "100 degC", default="20 degC", register=112,
        ),
    ]  # fmt: skip
    pipe_expansion: Annotated[float, _expansion("pipe", 114)]
    plate_expansion: Annotated[float, _expansion("plate or other element", 113)]
    pressure_tap: Annotated[Side, Setting("Where the line pressure is measured.", default="upstream")]
    temperature_probe: Annotated[
        Side, Setting("Where the thermometer is. Upstream, it needs no correction.", default="downstream")
    ]
    dp_cutoff: Annotated[
        float,
        Setting(
            "No flow is booked under it.", Kind.DIFFERENTIAL, "0 Pa", "100 kPa", default="0 Pa", register=115
        ),
    ]
    calibrated_coefficient: NotRequired[
        Annotated[
            float,
            Setting("It replaces the standard's discharge coefficient.", None, *_COEFFICIENTS, register=120),
        ]
    ]
    coefficient_curve: NotRequired[
        Annotated[
            list[list[float]],
            Setting(
                "Pairs of a pipe Reynolds number and the discharge coefficient that was measured there.",
                written=list[_CoefficientPoint], length=(2, 32),
            ),
        ]
    ]  # fmt: skip


def _orifice_coefficient(meter: "Orifice", at: DpPoint) -> float:
    """ISO 5167-2, 5.3.3.1."""
    small_pipe = 0.9 * (0.75 - at.beta) * (2.8 - at.pipe / 0.0254) if at.pipe < 0.07112 else 0
    slow = 0.5 if at.beta > 0.5 and at.reynolds < 1e4 else 0
    return max(0.7 - at.beta, 0.5, 1.667 * at.beta - 0.5) + max(small_pipe, 0) + slow


_ORIFICE = MeterType(
    "An orifice plate.",
    coefficient_uncertainty=_orifice_coefficient,
    expansibility_uncertainty=lambda meter, at: (
        (4 if meter["standard"] == "aga3" else 3.5 / at.kappa) * at.dp_over_p
    ),
)


class Orifice(DpMeter):
    type: Annotated[Literal["orifice"], _ORIFICE]
    standard: Annotated[
        Literal["iso5167", "aga3", "aga3_2013"],
        Setting('The equations to use. `"aga3"` is the edition of 1992.', default="iso5167"),
    ]
    taps: Annotated[Literal["corner", "flange", "d_and_d2"], Setting("Where the dp taps are.")]
    bore_diameter: Bore


@rule(Orifice)
def _check_aga3(meter: Orifice) -> str | None:
    if meter["standard"] != "iso5167" and meter["taps"] != "flange":
        raise ValueError('AGA3 covers flange taps only: for other taps, set standard = "iso5167"')
    if meter["standard"] != "aga3_2013":
        return None
    return (
        "the expansion factor of AGA3 (2013) is recalled, and not verified against the standard: "
        "compare the manual's formula with your copy before you bill on it"
    )


def _venturi_expansibility(meter: DpMeter, at: DpPoint) -> float:
    return (4 + 100 * at.beta**8) * at.dp_over_p


_VENTURI = MeterType(
    "A classical Venturi tube.",
    coefficient_uncertainty=lambda meter, at: {"cast": 0.7, "machined": 1, "welded": 1.5}[meter["finish"]],
    expansibility_uncertainty=_venturi_expansibility,
)


class Venturi(DpMeter):
    type: Annotated[Literal["venturi"], _VENTURI]
    finish: Annotated[Literal["cast", "machined", "welded"], Setting("How the convergent was made.")]
    bore_diameter: Bore


def _nozzle_coefficient(meter: "Nozzle", at: DpPoint) -> float:
    by_shape = {"isa1932": max(0.8, 2 * at.beta - 0.4), "long_radius": 2, "venturi": 1.2 + 1.5 * at.beta**4}
    return by_shape[meter["shape"]]


_NOZZLE = MeterType(
    "A flow nozzle.",
    coefficient_uncertainty=_nozzle_coefficient,
    expansibility_uncertainty=lambda meter, at: (
        _venturi_expansibility(meter, at) if meter["shape"] == "venturi" else 2 * at.dp_over_p
    ),
)


class Nozzle(DpMeter):
    type: Annotated[Literal["nozzle"], _NOZZLE]
    shape: Annotated[
        Literal["isa1932", "long_radius", "venturi"], Setting("Which of the standard's nozzles.")
    ]
    bore_diameter: Bore


_CONE = MeterType(
    "A cone meter.",
    coefficient_uncertainty=lambda meter, at: 5,
    expansibility_uncertainty=lambda meter, at: 9.6 * at.dp_over_p / at.kappa,
)


class Cone(DpMeter):
    type: Annotated[Literal["cone"], _CONE]
    cone_diameter: Annotated[float, _diameter("The cone's largest diameter", 119)]


_CurvePoint = tuple[
    Annotated[float, Setting("", Kind.VOLUME_FLOW, "0 m3/h")], Annotated[float, Setting("", None, 0.8, 1.2)]
]


class Volume(AnyMeter):
    type: Annotated[Literal["volume"], MeterType("A turbine, rotary or ultrasonic meter.", "actual_flow")]
    k_factor: NotRequired[
        Annotated[
            float,
            Setting(
                "The pulses in a volume. Without it, the flow is an analogue input.",
                Kind.PER_VOLUME, "1e-4 1/m3", "1e9 1/m3", register=116,
            ),
        ]
    ]  # fmt: skip
    flow_cutoff: Annotated[
        float,
        Setting(
            "For an analogue input: no flow is booked under it.", Kind.VOLUME_FLOW, "0 m3/h", default="0 m3/h"
        ),
    ]
    curve: Annotated[
        list[list[float]],
        Setting(
            "Pairs of an indicated flow and the factor that makes it true.",
            written=list[_CurvePoint], length=(0, 32), default=[],
        ),
    ]  # fmt: skip


@rule(Volume)
def _check_volume(meter: Volume) -> None:
    if len(meter["curve"]) == 1 or any(low[0] >= high[0] for low, high in pairwise(meter["curve"])):
        raise ValueError("curve needs two points or more, in order of rising flow")
    if "k_factor" in meter and meter["flow_cutoff"]:
        raise ValueError("flow_cutoff would lose pulses: it is for a meter without a k_factor")


Meter = Orifice | Venturi | Nozzle | Cone | Volume

METERS: dict[str, MeterType] = {name: member.variant for name, member in members(Meter).items()}


@rule(*(member.section for member in members(Meter).values() if member.variant.signal == "dp"))
def _check_calibration(meter: DpMeter) -> None:
    if "coefficient_curve" in meter and "calibrated_coefficient" in meter:
        raise ValueError("calibrated_coefficient and coefficient_curve each give the coefficient: keep one")
    for (slow, first), (fast, second) in pairwise(meter.get("coefficient_curve", ())):
        if slow >= fast:
            raise ValueError("coefficient_curve must be in order of rising Reynolds number")
        if abs(second - first) / min(first, second) > _STEEPEST_CURVE * (1 - slow / fast):
            raise ValueError(
                f"coefficient_curve jumps between the Reynolds numbers {slow:g} and {fast:g}: "
                "check these points, and give the mean of repeated ones"
            )


def flow_signal(meter: Meter) -> str:
    return METERS[meter["type"]].signal


def dp_meter(meter: Meter) -> DpMeter | None:
    return cast(DpMeter, meter) if flow_signal(meter) == "dp" else None


def cutoff(meter: Meter) -> float:
    """The flow signal under which no flow is booked."""
    return meter["flow_cutoff"] if meter["type"] == "volume" else meter["dp_cutoff"]


def is_reversed(meter: Meter) -> bool:
    return meter.get("direction") == "reverse"


def sign_of(meter: Meter) -> int:
    """That of the flow signal which the run meters."""
    return -1 if is_reversed(meter) else 1


def directed(meter: Meter, readings: Mapping[str, float]) -> dict[str, float]:
    """From the sensors' readings to those in the run's own direction of flow, and back."""
    signal = flow_signal(meter) if is_reversed(meter) else ""
    return {name: -value if name == signal else value for name, value in readings.items()}

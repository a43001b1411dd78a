"""[run.chromatograph]: a stream of a chromatograph on the field port."""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

from flowcomp.declared.gas import COMPONENTS
from flowcomp.declared.kinds import Kind
from flowcomp.declared.setting import Setting, rule, suggestion

_NAMES = (*COMPONENTS, "c6_plus")


# fmt: off
class Chromatograph(TypedDict):
    """Each accepted analysis replaces the run's gas. See [Live gas analyses](../tasks/chromatograph.md)."""

    address: Annotated[int, Setting("The chromatograph's address on the field port.", None, 1, 247)]
    stream: Annotated[int, Setting("The stream that samples this run.", None, 0, 255, default=1)]
    mode: Annotated[Literal["enron", "standard"], Setting(
        "Whether a float takes one register or two.", default="enron")]
    codes: NotRequired[Annotated[dict[str, int], Setting(
        "More component codes, like `{ hydrogen = 112, c6_plus = 161 }`.", written=dict[str, Any])]]
    c6_split: NotRequired[Annotated[list[float], Setting(
        "How C6+ is shared out among hexane, heptane and so on. Without it, the code decides.",
        None, 0, length=(1, 5))]]
    total: Annotated[list[float], Setting(
        "The lowest and the highest total before normalising.", Kind.FRACTION, "50 %", "150 %",
        default=["85 %", "115 %"], length=(2, 2))]
    total_register: Annotated[int, Setting(
        "Where that total is. With 0, the sum of the components is taken.", None, 0, 7999, default=7038)]
    relative_density: Annotated[list[float], Setting(
        "The lowest and the highest that an analysis may give.", None, 0.05, 2,
        default=[0.2, 0.8], length=(2, 2))]
    highest_calorific_value: Annotated[float, Setting(
        "The highest gross value that an analysis may give.", Kind.CALORIFIC_VALUE, "5 MJ/m3", "120 MJ/m3",
        default="50 MJ/m3")]
    overdue: Annotated[float, Setting(
        "An alarm is set when no analysis was accepted for this long.", Kind.DURATION, "1 min", "7 d",
        default="30 min")]
# fmt: on


@rule(Chromatograph)
def _check(given: Chromatograph) -> None:
    codes = given.get("codes", {})
    for name, code in codes.items():
        if name not in _NAMES:
            raise ValueError(f'codes: unknown component "{name[:60]}"; {suggestion(name, _NAMES)}')
        if type(code) is not int or not 0 <= code <= 0xFFFF:
            raise ValueError(f"codes.{name} must be a whole number from 0 to 65535")
    if len(set(codes.values())) < len(codes):
        raise ValueError("codes: two components have the same code")
    if split := given.get("c6_split"):
        if not any(abs(sum(split) / whole - 1) < 0.001 for whole in (1, 100)):
            raise ValueError("c6_split takes up to five shares that sum to 100 or 1, like [60, 30, 10]")
        given["c6_split"] = [share / sum(split) for share in split]
    for key in ("total", "relative_density"):
        if given[key][0] >= given[key][1]:
            raise ValueError(f"{key}: give the lowest value first, and then the highest")
    if 0 < given["total_register"] <= 7016:
        raise ValueError("total_register must lie above the components, which end at 7016, or be 0")

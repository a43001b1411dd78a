"""Plots as inline SVG. Matplotlib and NumPy are loaded only when one is drawn."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from flowcomp import zone
from flowcomp.portable import Config

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from flowcomp_host.report.trace import Series

_WIDE, _NARROW = 10.5, 3.75  # inches: a page, and a phone
_INK, _RULE = "#465362", "#c5ccd4"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is a name
    "svg.fonttype": "none",
    "font.size": 9,
    "text.color": _INK,
    "xtick.color": _RULE,
    "ytick.color": _RULE,
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": _RULE,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": "cycler(color=['#0b6aa8', '#d55e00', '#009e73', '#a5588f', '#c99700', '#555555'])",
    "grid.color": "#e8ecf0",
    "lines.linewidth": 1.1,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Plot:
    title: str
    draw: Callable[["Figure"], None]
    inches_high: float = 3.5
    note: str = ""

    def svg(self, *, narrow: bool = False) -> str:
        """`draw` can ask `is_narrow`, and set another height."""
        from matplotlib import style
        from matplotlib.figure import Figure

        drawn = io.StringIO()
        with (
            style.context(["default", _STYLE, {"svg.hashsalt": f"{self.title} {narrow}"}]),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has the fonts
            figure = Figure((_NARROW if narrow else _WIDE, self.inches_high), layout="constrained")
            self.draw(figure)
            figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return "<svg" + drawn.getvalue().partition("<svg")[2]


def is_narrow(figure: "Figure") -> bool:
    return figure.get_figwidth() < _WIDE


class Panel(NamedTuple):
    heading: str
    series: "Series"
    colour: str


def time_plot(title: str, panels: Sequence[Panel], config: Config, note: str = "") -> Plot:
    """Panels above each other, in the station's time."""

    def draw(figure: "Figure") -> None:
        dates: Any = import_module("matplotlib.dates")  # it has no type annotations
        column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (heading, series, colour) in zip(column, panels, strict=True):
            local = series.time + [zone.offset_at(config, int(unix)) for unix in series.time]
            time = (1000 * local).round().astype("datetime64[ms]")
            axes.plot(time, series.mean, color=colour, marker="o" if len(time) < 50 else "", markersize=3)
            axes.fill_between(time, series.low, series.high, color=colour, alpha=0.22, linewidth=0)
            axes.set_title(heading)
            axes.locator_params("y", nbins=4)
            axes.margins(x=0)
        ticks = (
            dates.AutoDateLocator(minticks=3, maxticks=8)
            if is_narrow(figure)
            else dates.AutoDateLocator(minticks=4, maxticks=13)
        )
        column[-1].xaxis.set_major_locator(ticks)
        column[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, show_offset=False))

    return Plot(title, draw, 0.3 + 1.25 * len(panels), note)

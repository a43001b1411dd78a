"""The columns that a replay does not read, and which of them look as if they change the answer."""

import re
from itertools import pairwise

from flowcomp_host.errors import quoted
from flowcomp_host.logs.meters import may_number_meters
from flowcomp_host.logs.quality import all_measured, is_quality
from flowcomp_host.reading.components import species
from flowcomp_host.reading.headings import cuts
from flowcomp_host.reading.layout import Layout
from flowcomp_host.reading.numbers import is_number
from flowcomp_host.units.written import unaccented

MOST_WARNINGS = 10

_STATION_FILE = "the station file's is used instead"
# Words of a heading, what they look like, and the role of such a column if it can be used.
_SIGNS = (
    (r"flow\w* ?(time|dur|hours|hrs|min|sec)|(run|on|up|down) ?time", "a flow time", "flow_time"),
    (r"(run\w*|prod\w*) ?h(ou)?rs", "a flow time", "flow_time"),
    (r"integral|extension", "an integral value", "integral_value"),
    (r"orifice|plate|\bbore\b|blende", "a plate's size", "bore_diameter"),
    (r"^(start|begin)\w* ?(time|date)|(period|interval|hour) ?(start|begin)", "a period's start", "start"),
    (r"^end\w* ?(time|date)|(period|interval|hour) ?end", "a period's end", "end"),
    (r"gravity|\bsg\b|densi[td]|dicht(e|heid)|mol\w* ?(weight|mass)", "the gas's density", ""),
    (r"\b(rho|ρ)|\bkg [ns]?m3|^(dv|rd|d ?rel|(?-i:d))$", "the gas's density", ""),
    (r"heating|calori|\b([hl]hv|[gn]?cv|btu|h[sio]n?|pc[si])\b|wobbe", "the gas's heating value", ""),
    (r"(brenn|heiz)wert|(boven|onder)waarde|\b(mj|kwh) [ns]?m3", "the gas's heating value", ""),
    (r"(meter|\bk) ?factor|multiplier|\bbeta\b|diameter|\bpipe id\b", "a setting of the meter", ""),
    (r"atmos|baro|base (press|temp)", "a reference condition", ""),
)


def unused_places(layout: Layout) -> list[int]:
    """A column without a heading counts if it has anything in its first rows."""
    places = sorted(set(range(len(layout.headings))) - layout.used)
    nameless = {place for place in places if not layout.headings[place]}
    filled = {at for _, cells in layout.first_rows() for at in nameless if at < len(cells) and cells[at]}
    return [place for place in places if place not in nameless or place in filled]


def warnings_about(layout: Layout, places: list[int]) -> list[str]:
    """The user knows of those that they have asked to ignore."""
    found: list[str] = []
    for place in places:
        if place not in layout.ignored and len(found) < MOST_WARNINGS and (doubt := _doubt(layout, place)):
            found.append(f"{quoted(layout.name(place))} is not used, but looks like {doubt}")
    return found


def _doubt(layout: Layout, place: int) -> str | None:
    heading = layout.headings[place][:120]
    words = re.sub(r"[\W_]+", " ", unaccented(heading)).strip()
    for pattern, what, role in _SIGNS:
        if re.search(pattern, words, re.I) and (role or _has_digits(layout, place)):
            return f"{what}: " + (f'if it is, add --column "{role}=HEADING"' if role else _STATION_FILE)
    if is_quality(heading) and place < layout.width:
        if all_measured(cell for block in layout.blocks() for cell in block.column(place)):
            return None
        return 'a quality: if it speaks for the whole row, add --column "quality=HEADING"'
    names = [heading, *(part for cut in list(cuts(heading))[:4] for part in cut[:2])]
    if "%" in heading + layout.unit_below(place):  # as in "CO2-Anteil" or "xCO2"
        names += (word.removeprefix("x") for word in words.split())
    if any(map(species, names)):
        return "a component of the gas: an analysis is used only if it is whole, and a single inert only in %"
    cells = (
        [cell for cell in layout.sample(place) if cell] if place < layout.width and not layout.where else []
    )
    takes_turns = sum(one != other for one, other in pairwise(cells)) >= 0.6 * len(cells)
    if 1 < len(set(cells)) <= len(cells) / 2 and takes_turns and _could_be_names(heading, cells):
        choice = quoted(f"{layout.headings[place] or place + 1}={cells[0]}")
        return f"the names of several meters: if it is, choose one, like --where {choice}"
    return None


def _has_digits(layout: Layout, place: int) -> bool:
    return place >= layout.width or bool(re.search(r"\d", "".join(layout.first_filled(place))))


def _could_be_names(heading: str, cells: list[str]) -> bool:
    numbered = may_number_meters(heading) and all(map(str.isdigit, cells))
    return numbered or not any(map(is_number, cells))

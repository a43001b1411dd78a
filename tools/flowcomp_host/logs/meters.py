"""A file may hold the rows of several meters, and these must never be blended."""

import re
from collections import Counter
from collections.abc import Sequence

from flowcomp_host.errors import quoted
from flowcomp_host.reading.headings import TAG_ROLES, Meaning, key
from flowcomp_host.reading.layout import Layout, listed
from flowcomp_host.reading.numbers import is_number

_NAMES_A_METER = re.compile(
    "(?:(?:flow)?meter|metering(?:point|station)|meterrun|run|station|site|well|device|asset|stream|location|"
    "line|pipeline|facility|point|tag|sensor|plant|customer|serial|equipment|tube|fmp|mprn|zahler|messstelle|"
    "zahlpunkt|ean|pce|cups|compteur|medidor|contador)"
    "(?:id|no|nr|num|number|nummer|name|code|tag|serial|serialnumber|key|label)?|name"
)
_MOST_VALUES = 1000


def keep_one_meter(layout: Layout, run_names: Sequence[str], run: str | None) -> str | None:
    """Refuses rows of several meters. Returns the run to feed: `run`, or else one that the rows name."""
    _check_where(layout)
    names = {name.casefold(): name for name in run_names}
    meaningful = {
        at for each in layout.meanings() if each.role not in TAG_ROLES for at in layout.places(each)
    }
    if layout.tag(len(layout.headings) - 1):
        meaningful.update(layout.places(Meaning("tag")))
    for place in range(layout.width):
        if place in meaningful | layout.ignored or not _NAMES_A_METER.fullmatch(key(layout.headings[place])):
            continue
        values = _values(layout, place)
        if run and run.casefold() in map(str.casefold, values) and place not in layout.where:
            layout.where[place], values = run, Counter([run])
        if len(values) == 1:
            layout.used.add(place)
            run = run or names.get(next(iter(values)).casefold())
        elif _are_names(values):
            heading = layout.headings[place]
            choice = quoted(f"{heading}={next(iter(values))}")
            raise layout.error(
                f"column {quoted(heading)} names several meters, {listed(values, 5)}: choose one, like "
                f"--where {choice}. If all rows are of one meter, add --ignore {quoted(heading)}"
            )
    return run


def may_number_meters(heading: str) -> bool:
    """Whether whole numbers under this heading could be names."""
    return bool(re.search(r"(id|no|nr|number|nummer|code|ean)\W*$", heading, re.I))


def _values(layout: Layout, place: int) -> Counter[str]:
    values: Counter[str] = Counter()
    for block in layout.blocks():
        values.update(filter(None, block.column(place)))
        if len(values) > _MOST_VALUES:
            break
    spellings = {value.casefold(): value for value in reversed(values)}
    return Counter({value: count for value, count in values.items() if spellings[value.casefold()] == value})


def _are_names(values: Counter[str]) -> bool:
    """Not a reading, and not the number of the row."""
    if not all(map(is_number, values)):
        return True
    return all(map(str.isdigit, values)) and values.total() > len(values)


def _check_where(layout: Layout) -> None:
    if not layout.where or next(layout.blocks(), None):
        return
    for place, wanted in layout.where.items():
        seen: dict[str, None] = {}
        for block in layout.all_blocks():
            if len(seen) <= _MOST_VALUES:
                seen |= dict.fromkeys(block.column(place))
        if wanted.casefold() not in map(str.casefold, seen):
            raise layout.error(
                f"--where: column {quoted(layout.name(place))} has no {quoted(wanted)}, only {listed(seen)}"
            )
    raise layout.error("--where: no row has all of those values")

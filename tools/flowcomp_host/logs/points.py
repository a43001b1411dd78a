"""A file of operating points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from flowcomp.declared.station import range_status
from flowcomp.portable import Config
from flowcomp_host.errors import quoted
from flowcomp_host.logs.columns import Cells, find_column
from flowcomp_host.logs.unused import unused_places
from flowcomp_host.notices import notice
from flowcomp_host.reading.headings import TIME_ROLES
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout, listed
from flowcomp_host.station.operating import atmosphere_of
from flowcomp_host.station.transmitters import out_of_range
from flowcomp_host.units.wording import Wording

MOST_POINTS = 100_000


def read_points(
    path: Path, config: Config, input_names: Sequence[str], hints: Hints
) -> dict[int, dict[str, float]]:
    """The inputs of the station's first run in SI, by line. A cell that holds no number is NaN."""
    run = config["runs"][0]
    layout = Layout(path, input_names, [run["name"]], hints)
    columns = [find_column(layout, name, run, atmosphere_of(config)) for name in input_names]
    count = 0
    for block in layout.blocks():
        if (count := count + len(block)) > MOST_POINTS:
            line = block.lines[MOST_POINTS - count]
            raise layout.sheet.error(line, f"the limit is {MOST_POINTS:,} points: split the file")
    if not count:
        raise layout.error("there are no points below the headings")

    cells, points, bad = Cells(layout, columns, hints), {}, []
    for block in layout.blocks():
        table = np.column_stack([each.in_si(cells.numbers(block, each)) for each in columns])
        bad += [block.lines[at] for at in np.flatnonzero(np.isnan(table).any(axis=1)).tolist()]
        for line, row in zip(block.lines, table.tolist(), strict=True):
            points[line] = dict(zip(input_names, row, strict=True))
    if bad:
        notice(f"{layout.sheet.place(bad[0])}: a cell holds no number (points like this: {len(bad)})")
    if beyond := [line for line, point in points.items() if range_status(run, point)]:
        remark = out_of_range(Wording(config), run, points[beyond[0]])[0]
        notice(f"{layout.sheet.place(beyond[0])}: {remark} (points like this: {len(beyond)})", "warning")
    if unused := [name for name in map(layout.name, unused_places(layout)) if name.lower() not in TIME_ROLES]:
        notice(f"{path}: columns not used: {listed(unused)}")
    for remark in layout.remarks:
        notice(f"{path}: {remark}")
    for doubt in layout.doubts:
        notice(f"{path}: {doubt}", "warning")
    for column in columns:
        if caution := column.caution():
            notice(f"{path}: column {quoted(column.heading)}: {caution}", "warning")
    return points

"""--gases: a table with a column for each component and a row for each gas."""

from pathlib import Path

from flowcomp.portable import Composition
from flowcomp_host.errors import InputError
from flowcomp_host.reading.analysis import read_amount
from flowcomp_host.reading.components import species
from flowcomp_host.reading.opening import open_sheet
from flowcomp_host.station.composition import Mixture


def _components(cells: list[str]) -> int:
    return sum(species(cell) is not None for cell in cells)


def read_gases(path: Path) -> list[Composition]:
    """Other columns, such as a name, are passed over: a misspelt component shows in the sum."""
    sheet = open_sheet(path, lambda each: max((_components(cells) for _, cells in each.head), default=0))
    top, headings = max(sheet.head, key=lambda row: _components(row[1]))
    names = [heading for heading in headings if species(heading)]
    if len(names) > len(set(names)):
        raise sheet.error(top, f'"{max(names, key=names.count)}" heads two columns: keep one')
    gases = []
    for line, cells in sheet.rows():
        if names and line > top:
            if any(cells[len(headings) :]):
                raise sheet.error(line, "there are more cells than headings; quote a decimal comma")
            named = [(name, cell) for name, cell in zip(headings, cells, strict=False) if name in names]
            try:
                amounts = [read_amount("", name, cell) for name, cell in named]
                gases.append(Mixture(amounts, "the composition", None).composition)
            except ValueError as error:
                raise sheet.error(line, error) from error
    if not gases:
        raise InputError(f"{path} holds no gas: it needs headings like methane,ethane and a row for each gas")
    return gases

"""A workbook's cell in the percent format holds a hundredth of what it shows."""

import pytest
from openpyxl import Workbook

from tests.host.logs.test_mixed_files import FIXED, at
from tests.host.logs.test_sparse_settings import BY_HEAT


@pytest.mark.parametrize(
    ("number_format", "held"), [("0%", 0.01), ("0.00 %", 0.01), ('0.0"%"', 1), (r"0\%", 1), ("0_%", 1)]
)
def test_a_percentage_counts_as_it_is_shown(cli, saved, tmp_path, number_format, held):
    headings = "Start,Actual Flow [m3/h],Flow time [%],CO2 [%]"
    book = Workbook()
    book.active.append(headings.split(","))
    for hour in range(3):
        book.active.append([at(hour), 100, 75 * held, 2 * held])
        for cell in book.active[hour + 2][2:]:
            cell.number_format = number_format
    book.save(tmp_path / "log.xlsx")
    text = saved("\n".join([headings, *(f"{at(hour)},100,75,2" for hour in range(3))]))
    found, right = (
        cli("replay", saved(BY_HEAT, "meter.toml"), log, "--json", *FIXED).json()["runs"][0]["hourly"]
        for log in (tmp_path / "log.xlsx", text)
    )
    assert found == right
    assert found[0]["actual_volume_m3"] == pytest.approx(75)

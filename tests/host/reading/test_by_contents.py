"""The column of an analysis is the one that sums to the whole; and what people paste or type is read."""

from datetime import date

import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.station.composition import from_file
from flowcomp_host.station.load import load_station
from flowcomp_host.units.days import read_time_or_day
from flowcomp_host.units.written import MONTHS, read_written
from tests.support.stations import EXAMPLES, configure


@pytest.mark.parametrize(
    "text",
    [
        "Component,%,M,M x mol %\nMethane,90,16.04,14.436\nEthane,10,30.07,3.007\n",
        "Component,MW * mol % / MW,%\nMethane,82.76,90\nEthane,17.24,10\n",
        "Component,kg/kmol,Result\nMethane,16.04,90\nEthane,30.07,10\n",
        "Component;Btu per mol;Gehalte\nMethaan;845;90\nEthaan;1480;10\nStikstof;0;0\nTotaal;;100\n",
    ],
)
def test_a_worked_out_column_is_not_the_analysis(saved, caplog, text):
    assert from_file(saved(text), None, None).composition == pytest.approx({"methane": 0.9, "ethane": 0.1})
    assert "is taken as the analysis" in caplog.text


def test_a_wrong_sum_in_mol_percent_is_refused_by_the_name_of_its_column(saved):
    with pytest.raises(InputError, match='column "mol %" sums to 80'):
        from_file(saved("Component,mol %,%\nMethane,70,82.76\nEthane,10,17.24\n"), None, None)


def test_other_spaces_in_a_station_file_are_spaces(saved):
    text = (EXAMPLES / "turbine.toml").read_text()
    pasted = saved(text.replace(" = ", "\xa0=\u202f").replace(" kPa", "\xa0kPa"), "pasted.toml")
    assert load_station(pasted) == load_station(EXAMPLES / "turbine.toml")


@pytest.mark.parametrize("language", MONTHS)
def test_the_months_of_each_language(language):
    months = [read_written(f"3 {name.title()} 2026", None).month for name in MONTHS[language].split()]
    assert months == list(range(1, 13))


def test_a_typed_date():
    config = configure()
    for text in ("16.12.2026", "16/12/2026", "12/16/2026", "16 déc. 2026", "Dec 16, 2026"):
        assert read_time_or_day(config, text) == date(2026, 12, 16), text
    assert read_time_or_day(config, "1.12.2026 06:00") == read_time_or_day(config, "2026-12-01 06:00")
    with pytest.raises(InputError, match="write 2026-12-01 or 2026-01-12"):
        read_time_or_day(config, "01/12/2026")
    for text in ("16.12.26", "3 jui 2026", "31.02.2026"):
        with pytest.raises(InputError, match="is not a time"):
            read_time_or_day(config, text)

import re

import pytest

from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.station.load import load_station
from flowcomp_host.units.wording import Wording
from tests.host.device.test_set import as_on_a_board
from tests.support.stations import ROOT, STATION_FILES

EVERYTHING = ROOT / "tests/released/f8f9d20/stations/everything.toml"


def text_of(config, **options):
    tables = configuration_section(Wording(config), **options).blocks
    return "\n".join(": ".join(row) for table in tables for row in table.rows)


@pytest.mark.parametrize("path", [*STATION_FILES, EVERYTHING], ids=lambda path: path.stem)
def test_no_key_pin_or_rounding_of_the_board_shows(path):
    text = text_of(as_on_a_board(load_station(path)))
    assert not re.findall(r".*(?:\w_\w|\bpin\b|\bsda\b|\de-\d|\.\d*[1-9]?0000[1-9] [°a-zA-Z]).*", text)


def test_a_study_leaves_out_what_only_a_running_station_has():
    config = as_on_a_board(load_station(EVERYTHING))
    running, study = text_of(config), text_of(config, in_service=False)
    for line in ("14.73 psia and 60 °F", "Atmospheric pressure: 13.2 psia", "Range 0 psig to 1500 psig"):
        assert line in study and line in running
    for line in (
        "If it fails, 650 psig is used",
        "Low 300 psig, high 1200 psig",
        "Adjusted by -1 psi at 501 psig",
    ):
        assert line in running and line not in study, running

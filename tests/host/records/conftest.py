import pytest

from tests.support.site import Site
from tests.support.stations import configure


@pytest.fixture
def site(tmp_path):
    """The example station, at the start of the gas day 2026-12-01."""
    return Site.steady(configure(modbus={}), tmp_path / "gate")

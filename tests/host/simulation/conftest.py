import pytest

from tests.support.stations import EXAMPLES


@pytest.fixture
def two_runs(edited):
    """The example's orifice run "A", and the run "Turbine"."""
    return edited(append="[[run]]" + (EXAMPLES / "turbine.toml").read_text().partition("[[run]]")[2])

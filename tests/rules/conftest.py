import pytest

from flowcomp_host.station.load import load_station
from tests.support.site import Site


@pytest.fixture
def written(tmp_path):
    def write(text, name="station.toml"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def served(site_with, written):
    """The station of this text, on a loopback port."""
    return lambda text, **options: site_with(config=load_station(written(text + "\n[modbus]\n")), **options)


@pytest.fixture
def collected(written, tmp_path):
    """The station of this text, with a folder to collect it into."""
    return lambda text: Site.steady(load_station(written(text + "\n[modbus]\n")), tmp_path / "folder")

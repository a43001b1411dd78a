import pytest

from tests.support.logs import STATION


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def replay(cli, saved):
    def run(content, *options, station=STATION):
        return cli("replay", station, saved(content), "--json", *options)

    return run

import asyncio
import json
import os
import re
import threading
from contextlib import closing
from typing import NamedTuple

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run one process a core

from flowcomp_cli.app import main
from flowcomp_tables.json_keys import unexplained
from host_sim.board.modbus_ports import TcpPort
from tests.support.served import Served
from tests.support.stations import EXAMPLES


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def json_values(text):
    """`watch` prints one on each line."""
    return [json.loads(part) for part in re.split(r"\n(?={)", text) if part.startswith(("{", "["))]


def pytest_collection_modifyitems(items):
    """The emulated board takes longest, so it starts first."""
    items.sort(key=lambda item: item.path.name != "test_board.py")


@pytest.fixture
def cli(capsys):
    """Runs the `flowcomp` command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        outcome = Outcome(ended.value.code or 0, *capsys.readouterr())
        if "--json" in arguments:
            lacking = unexplained(arguments[0], json_values(outcome.out))
            assert not lacking, f"explain {sorted(lacking)} in tools/flowcomp_tables/json_keys.toml"
        return outcome

    return run


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    from tests.support.browser import Browser

    with closing(Browser(tmp_path_factory.mktemp("chromium"))) as started:
        yield started


@pytest.fixture
def on_tcp():
    """Puts a function that answers requests on a loopback port, and gives its HOST:PORT."""
    loop, ports = asyncio.new_event_loop(), []
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def listen(answer):
        ports.append(TcpPort(1, answer))
        return (
            f"127.0.0.1:{asyncio.run_coroutine_threadsafe(ports[-1].listen('127.0.0.1', 0), loop).result()}"
        )

    yield listen
    for port in ports:
        asyncio.run_coroutine_threadsafe(port.close(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.fixture
def edited(tmp_path):
    """Writes a copy of an example station file, with pairs of old and new text replaced and more appended."""

    def write(*replacements, append="", example="station.toml", name="edited.toml"):
        text = (EXAMPLES / example).read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text + append)
        return tmp_path / name

    return write


@pytest.fixture
def site_with(on_tcp, monkeypatch):
    return lambda **options: Served(on_tcp, monkeypatch, **options)

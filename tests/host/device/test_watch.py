import json
import socket

import pytest
from rich.console import Console

from flowcomp_host.device import watching


def test_it_shows_values_and_alarms_and_rides_out_a_broken_link(cli, site, monkeypatch):
    site.change({("runs", 0, "alarms", "dp", "high"): 3e4})
    reachable = iter([False, False, True, True])

    def meanwhile(seconds):
        site.reachable = next(reachable, True)
        site.board.wiring.set(0, dp=4e4)
        site.wait(2)

    monkeypatch.setattr(watching.time, "sleep", meanwhile)
    views = list(map(json.loads, cli("watch", site.address, "--count", 4, "--json").out.splitlines()))
    assert [view["link"] for view in views] == ["ok", "broken", "broken", "ok"]
    assert "runs" not in views[1]
    assert [view["runs"][0]["dp_pa"] for view in views[::3]] == pytest.approx([2e4, 4e4], rel=1e-3)
    assert [entry["alarm"] for entry in views[3]["recent_alarms"]] == ["dp.high"]

    reachable = iter([False])
    shown = cli("watch", site.address, "--count", 2, "--units", "bar,mbar").out
    assert all(text in shown for text in ("mbar", "dp.high", "NO CONNECTION since"))


def test_a_device_that_never_answers_is_an_error(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert cli("watch", f"127.0.0.1:{unused.getsockname()[1]}").status == 2


def test_no_word_is_broken_at_80_columns(cli, site_with, monkeypatch):
    site = site_with(station={"runs": 4}, exact=False)
    site.change({("runs", 0, "alarms", "base_volume_flow", "high_high"): 1e-3})
    site.board.wiring.fail(1, "temperature", "open")
    site.wait(3)
    wide = cli("watch", site.address, "--count", 1, "--units", "us").out
    monkeypatch.setattr("flowcomp_cli.terminal._console", lambda **_: Console(width=80, markup=False))
    narrow = cli("watch", site.address, "--count", 1, "--units", "us").out
    assert "base_volume_flow.high_high" in narrow and narrow.split() == wide.split()
    assert max(map(len, narrow.splitlines())) <= 80

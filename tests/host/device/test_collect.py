import csv
import json
import os
import shutil
import socket
import struct
from pathlib import Path

import pytest

from flowcomp import totals
from flowcomp_host.records import folder
from flowcomp_host.records.decode import read_events, read_records
from tests.support.folders import files_in
from tests.support.modbus_master import Master
from tests.support.stations import FIRST_RELEASE

FIXTURES = FIRST_RELEASE / "modbus"


class Served:
    """A station that stands still while it is collected from."""

    def __init__(self, cli, on_tcp, out, **options):
        self.master = Master(**options)
        self.out = out
        self.answer = lambda request: self.master.computer.server.answer(request)
        self.address = on_tcp(lambda request: self.answer(request))
        self._cli = cli

    def collect(self, *options):
        return self._cli("collect", self.address, "--output", self.out, "--json", *options)

    def rows(self, table):
        with (self.out / f"{table}.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    def sequences(self, table):
        return [int(row["sequence"]) for row in self.rows(table)]


@pytest.fixture
def site(cli, on_tcp, tmp_path):
    site = Served(cli, on_tcp, tmp_path / "out")
    site.master.close_hours(4)
    return site


@pytest.mark.parametrize("options", [{}, {"mode": "enron"}, {"word_order": "low_first"}])
def test_it_gets_what_the_device_holds_and_then_only_what_is_new(cli, on_tcp, tmp_path, options):
    site = Served(cli, on_tcp, tmp_path, station={"runs": 2}, **options)
    site.master.close_hours(26)
    recorder = site.master.computer.recorder
    result = site.collect().json()
    for table in ("hourly", "daily"):
        held = [
            {"run": book.name} | row for book in recorder.books for row in read_records(getattr(book, table))
        ]
        assert result["new"][table] == held != []
    assert result["new"]["events"] == read_events(recorder)
    assert result["runs"][1]["dp_pa"] == 21e3
    assert result["runs"][1]["mass_kg"] == pytest.approx(
        recorder.books[1].run.totals.value(totals.MASS), abs=1e-9
    )
    assert site.master.read("waiting_events") == 0

    site.master.close_hours(1)
    assert [row["sequence"] for row in site.collect().json()["new"]["hourly"]] == [27, 27]
    assert not any(site.collect().json()["new"].values())
    assert sorted(site.sequences("hourly")) == sorted(2 * list(range(1, 28)))
    assert site.rows("hourly")[0]["start"] == "2026-01-01T06:00:00+01:00"


def test_sequence_numbers_go_beyond_modbuss_record_numbers(site):
    hourly = site.master.computer.recorder.books[0].hourly
    hourly.first = hourly.next = hourly.stored = 19_998
    site.master.close_hours(5)
    site.collect().json()
    assert site.sequences("hourly") == list(range(19_998, 20_003))


def test_nothing_is_acknowledged_without_a_folder_or_against_the_users_word(cli, site):
    assert "City gate 1" in cli("collect", site.address).out
    site.collect("--no-acknowledge").json()
    assert site.master.read("acknowledged_event") == 0


def test_events_are_acknowledged_only_after_they_are_synced(site, monkeypatch):
    order, fsync, answer = [], os.fsync, site.answer
    monkeypatch.setattr(os, "fsync", lambda file: (fsync(file), order.append("sync")))
    site.answer = lambda request: (request[0] == 16 and order.append("acknowledge"), answer(request))[1]
    site.collect().json()
    assert order[0] == "sync"
    assert order[order.index("acknowledge") :] == ["acknowledge"] * 2


@pytest.mark.parametrize("writes", range(4))
def test_a_failure_at_any_write_loses_and_repeats_nothing(site, monkeypatch, writes):
    site.collect().json()
    acknowledged = site.master.read("acknowledged_event")
    site.master.close_hours(2)
    replace, allowed = Path.replace, iter(range(writes))

    def failing(draft, target):
        if next(allowed, None) is None:
            raise OSError(28, "No space left on device")
        return replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing)
        assert site.collect().status == 2
    assert site.master.read("acknowledged_event") == acknowledged
    site.collect().json()
    assert site.sequences("hourly") == [1, 2, 3, 4, 5, 6]
    assert site.sequences("events") == list(range(1, site.master.read("last_event") + 1))


def test_what_came_before_the_link_failed_is_kept(site):
    answer, second_batch = site.answer, bytes.fromhex("14 07 06 0005 0004")
    site.answer = lambda request: b"\x94\x0b" if request.startswith(second_batch) else answer(request)
    assert site.collect().status == 2
    assert site.sequences("hourly") == [1, 2, 3]
    site.answer = answer
    assert [row["sequence"] for row in site.collect().json()["new"]["hourly"]] == [4]


def test_gaps_are_reported_once_and_kept(site):
    site.collect().json()
    site.master.close_hours(66)
    files = site.master.files.contents
    site.master.computer.recorder.books[0].hourly.remove_oldest()  # 1 to 62
    files["r1h0.63.62"] = files["r1h0.63.62"][:198] + bytes(132) + files["r1h0.63.62"][330:]  # 66 and 67
    outcome = site.collect()
    assert (outcome.status, "60 of its entries" in outcome.err) == (1, True)
    gaps = [(gap["first"], gap["last"], gap["cause"]) for gap in json.loads(outcome.out)["new"]["gaps"]]
    assert gaps == [(5, 62, "overwritten"), (66, 67, "damaged")]
    site.collect().json()
    assert (site.sequences("hourly"), len(site.rows("gaps"))) == ([1, 2, 3, 4, 63, 64, 65, 68, 69, 70], 2)


@pytest.mark.parametrize(("hours", "message"), [(None, "another device"), (0, "anew"), (5, "anew")])
def test_a_wiped_or_restored_flash_is_noticed(site, hours, message):
    copy = {} if hours is None else dict(site.master.files.contents)
    site.master.close_hours(2)
    site.collect().json()
    before = files_in(site.out)
    site.master.files.contents = copy
    site.master.restart()
    site.master.close_hours(hours or 0)
    outcome = site.collect()
    assert (outcome.status, message in outcome.err, files_in(site.out) == before) == (2, True, True)


def test_the_records_of_a_run_that_is_gone_are_still_collected(cli, on_tcp, tmp_path):
    site = Served(cli, on_tcp, tmp_path, station={"runs": 2})
    site.master.close_hours(1)
    del site.master.config["runs"][0], site.master.board.wiring.sensors[0]
    site.master.restart()
    result = site.collect().json()
    assert [run["name"] for run in result["runs"]] == ["B"]
    assert {row["run"] for row in result["new"]["hourly"]} == {"A", "B"}


def test_a_damaged_snapshot_is_made_up_for_by_the_folders(site):
    site.collect().json()
    site.master.close_hours(1)
    site.master.files.contents["r1snapshot"] = b"spoilt"
    outcome = site.collect()
    assert ("snapshot" in outcome.err, len(outcome.json()["new"]["hourly"])) == (True, 1)


def test_names_stay_text(cli, on_tcp, tmp_path):
    site = Served(cli, on_tcp, tmp_path / "out", station={"name": "<b>Süd</b>"})
    site.master.config["runs"][0]["name"] = "=1+1"
    site.master.restart()
    site.master.close_hours(2)
    site.collect("--report", tmp_path / "report.html").json()
    page = (tmp_path / "report.html").read_text()
    assert ("&lt;b&gt;Süd" in page, "<b>Süd" in page, "Hourly averages" in page) == (True, False, True)
    assert site.rows("hourly")[-1]["run"] == "'=1+1"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("records.json", '{"format": 99}', "not 99: upgrade"),
        ("records.json", '{"format": 1', "damaged"),
        ("records.json", "[]", "damaged"),
        ("hourly.csv", "mine", "would be lost"),
    ],
)
def test_a_folder_that_cannot_be_continued_is_left_alone(site, name, content, message):
    site.out.mkdir()
    (site.out / name).write_text(content)
    outcome = site.collect()
    assert (outcome.status, message in outcome.err, files_in(site.out)) == (2, True, {name: content.encode()})


def test_a_changed_figure_is_noticed(site):
    site.collect().json()
    path = site.out / "records.json"
    path.write_text(path.read_text().replace('"flow_time_s": 2.0', '"flow_time_s": 3.0', 1))
    assert "was edited" in site.collect().err


def test_what_is_no_flow_computer_gets_a_message(cli, site, tmp_path):
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as silent:
        closed.bind(("127.0.0.1", 0))
        for arguments, message in (
            ([f"127.0.0.1:{closed.getsockname()[1]}"], "refused"),
            ([f"127.0.0.1:{silent.getsockname()[1]}", "--timeout", 0.05], "no answer"),
            ([site.address, "--address", 7], "--address"),
            ([tmp_path / "ttyUSB0"], "No such file"),
            (["station.toml"], "neither"),
        ):
            outcome = cli("collect", *arguments)
            assert (outcome.status, message in outcome.err, outcome.err.count("\n")) == (2, True, 1), (
                outcome.err
            )
    for heading, message in ((bytes(8), "does not run flowcomp"), (b"FLOW\0\0\0\2", "map 1, not 2")):
        site.answer = lambda request, heading=heading: b"\4\x08" + heading
        assert message in site.collect().err


def test_a_host_of_the_first_release_reads_records_in_its_own_layout(site):
    def two_records(registers):
        return site.master.ask(struct.pack(">BBBHHH", 20, 7, 6, 5, 1, 2 * registers))[3:]

    whole, first_layout = two_records(33), two_records(32)
    assert site.master.read("record_size") == 62
    assert first_layout == whole[:64] + whole[66:130]


def test_the_first_formats_still_open(tmp_path):
    collection = folder.load(shutil.copytree(FIXTURES, tmp_path / "copy"))
    assert (len(collection.tables["hourly"]), collection.marks[5].next) == (1, 2)

    master = Master()
    master.computer.store.history = 7
    master.computer.close()
    master.files.contents |= {
        name: (FIXTURES / name).read_bytes() for name in ("passcode", "guard", "acknowledged")
    }
    master.restart()
    assert (master.read("acknowledged_event"), master.read("access")) == (3, 1)
    master.unlock()

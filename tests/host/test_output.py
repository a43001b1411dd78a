import csv
import errno
import re

import pytest
from rich.console import Console

from flowcomp_cli import terminal
from flowcomp_host.output import write_csv, write_whole
from flowcomp_host.report.table import Table


def test_a_failed_write_leaves_the_old_file_and_nothing_else(saved, monkeypatch):
    def disk_full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match=path.name):
        write_whole(path, "new")
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")


def test_a_link_and_a_file_mode_survive(saved, tmp_path):
    path, link = saved("old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_whole(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "a.csv", [["=1+1", "\t@x", "-A", 'Süd "1"', -1.5, float("nan"), None]])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["'=1+1", "'\t@x", "'-A", 'Süd "1"', "-1.5", "", ""]]


@pytest.mark.parametrize("template", ["us", "digital"])
def test_init_offers_other_stations_with_the_same_day(cli, tmp_path, template):
    def means(name):
        written = cli("init", tmp_path / name, "--template", name, "--json").json()
        (run,) = cli("replay", written["station"], written["log"], "--json").json()["runs"]
        assert run["flow_time_s"] == 86400
        return [sum(hour[key] for hour in run["hourly"]) / 24 for key in ("dp_pa", "temperature_k")]

    assert means(template) == pytest.approx(means("european"), rel=1e-5)


def test_init_leaves_nothing_behind_when_it_fails(cli, tmp_path, monkeypatch):
    def full_disk(path, text):
        if path.suffix == ".csv":
            raise OSError(28, "No space left on device", str(path))
        path.write_text(text)

    monkeypatch.setattr("flowcomp_host.station.starter.write_whole", full_disk)
    outcome = cli("init", tmp_path / "new" / "gate")
    assert (outcome.status, "No space" in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


def test_help_groups_the_commands_by_task(cli):
    office = cli("--help").out.partition("Work in the office:")[2].partition("\n\n")[0]
    assert re.findall(r"(?m)^  (\w+)", office) == ["collect", "statement", "recalculate"]


def test_init_writes_files_that_replay_and_never_overwrites(cli, tmp_path):
    written = cli("init", tmp_path / "new", "--json").json()
    assert (
        cli("replay", written["station"], written["log"], "--json").json()["runs"][0]["flow_time_s"] == 86400
    )
    assert "Synthetic" in (tmp_path / "new/day.csv").read_text()

    (tmp_path / "day.csv").write_text("mine")
    assert cli("init", tmp_path).status == 2
    assert (tmp_path / "day.csv").read_text() == "mine" and not (tmp_path / "station.toml").exists()


@pytest.mark.parametrize("main_columns", [(), (0, 1)])
def test_a_narrow_terminal_breaks_no_word_and_no_figure(main_columns, capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_console", lambda **_: Console(width=80, markup=False))
    row = (
        "Method, against the full equations",
        "0.402 inH2O@60F",
        "-0.722",
        "base_volume_flow.high_high is set",
    )
    headings = ("Source", "Uncertainty", "Sensitivity of the flow", "Status")
    terminal.show(Table("Budget", headings, [row], (0, 3), main_columns=main_columns))
    shown = capsys.readouterr().out
    assert set(" ".join((*headings, *row)).split()) <= set(shown.split()) and row[1] in shown, shown

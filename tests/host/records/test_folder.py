import shutil

import pytest

from flowcomp_host.records.folder import write_sealed
from tests.support.stations import ROOT

EDIT = ("--from", "2026-12-01", "--to", "2026-12-01", "--reason", "Inspection", "--run", "A", "--error")


@pytest.fixture
def folder(cli, site):
    site.meter(3600)
    site.collect()
    assert cli("recalculate", site.folder, *EDIT, "dp=1 %").status == 0
    return site.folder


def test_lost_edits_are_noticed_until_they_are_given_up(cli, site, folder):
    (folder / "edits.json").unlink()
    assert "edits.json is missing" in cli("statement", folder).err
    site.collect()
    (folder / "revision.json").unlink()  # as if only records.json had been copied
    site.collect()
    for command in (("statement", folder), ("recalculate", folder, *EDIT, "dp=2 %")):
        found = cli(*command)
        assert found.status == 2 and "edits.json is missing" in found.err

    assert cli("recalculate", folder, "--edits-lost", "--reason", "Disk failed").status == 0
    assert "Reason: Disk failed" in cli("statement", folder).out
    assert "has lost no edits" in cli("recalculate", folder, "--edits-lost", "--reason", "Again").err


def test_an_older_copy_of_the_edits_is_noticed(cli, folder):
    older = (folder / "edits.json").read_bytes()
    cli("recalculate", folder, "--undo", 1)
    (folder / "edits.json").write_bytes(older)
    assert "edits.json is an older copy" in cli("statement", folder).err


def test_a_released_folder_takes_an_edit_and_keeps_its_own(cli, tmp_path):
    folder = shutil.copytree(ROOT / "tests/released/c0d2851/folder", tmp_path / "gate")
    before = cli("statement", folder, "--json").json()
    assert cli("recalculate", folder, *EDIT, "dp=1 %").status == 0
    assert cli("statement", folder, "--json").json()["runs"][1] == before["runs"][1]


@pytest.mark.parametrize("name", ["records.json", "edits.json", "revision.json"])
def test_an_oversized_or_foreign_file_is_refused(cli, folder, name):
    with (folder / name).open("wb") as file:
        file.truncate(3 * 10**9)
    assert f"{name} is too large, at 3,000 MB" in cli("statement", folder).err
    write_sealed(folder / name, {"format": 1})
    assert f"{name} is damaged" in cli("statement", folder).err

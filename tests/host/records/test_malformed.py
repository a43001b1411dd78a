"""Contents that have a right checksum and make no sense, as benchmarks/fuzz.py finds them."""

import json
import shutil

import pytest

from flowcomp import codec
from flowcomp_host.records.decode import decode_event, decode_snapshot
from flowcomp_host.records.folder import write_sealed
from tests.support.folders import files_in
from tests.support.stations import ROOT

NONSENSE = {
    "a number cut short": b"I\x01",
    "a size cut short": b"s",
    "a long size cut short": b"s\xff\x01",
    "a table without its items": b"{\x02",
    "a number as a key": b"B\x01B\x02{\x02",
    "a number as the settings": codec.encode(1, [], ""),
    "lists in lists": codec.encode({"a": 1})[:3] + b"N" + b"[\x01" * 5000 + b"{\x02NN",
}


@pytest.mark.parametrize("kind", NONSENSE)
def test_a_snapshot_or_an_event_is_damaged(kind):
    with pytest.raises(ValueError, match="damaged"):
        decode_snapshot(codec.seal(NONSENSE[kind]))
    with pytest.raises(ValueError, match=r"damaged|unpack"):
        decode_event(1, bytes(6) + NONSENSE[kind], ["A"])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("records.json", '"flow_time_s"', '"flow_tyme_s"'),
        ("records.json", '"combustion_temperature"', '"combustion"'),
        ("records.json", '"start": 1796101200', '"start": "early"'),
        ("records.json", '"utc_offset": ', '"utc_offset": 1e300, "x": '),
        ("edits.json", '"edits": [1]', '"edits": [9]'),
    ],
)
def test_a_folder_is_refused_and_stays_as_it_is(cli, tmp_path, name, old, new):
    folder = shutil.copytree(ROOT / "tests/released/c0d2851/folder", tmp_path / "folder")
    document = json.loads((folder / name).read_text().replace(old, new))
    del document["checksum"]
    write_sealed(folder / name, document)
    before = files_in(folder)
    edit = [
        "--run",
        "A",
        "--from",
        "2026-12-01",
        "--to",
        "2026-12-01",
        "--error",
        "dp=1 %",
        "--reason",
        "Test",
    ]
    for arguments in (["statement", folder], ["recalculate", folder, *edit]):
        outcome = cli(*arguments)
        assert outcome.status == 2 and "put back a copy" in outcome.err, (arguments, outcome.err)
    assert before.items() <= files_in(folder).items()

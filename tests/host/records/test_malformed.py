"""Contents that have a right checksum and make no sense, as benchmarks/fuzz.py finds them."""

import pytest

from flowcomp import codec
from flowcomp_host.records.decode import decode_event, decode_snapshot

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

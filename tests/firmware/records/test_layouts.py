import math
import random

import numpy as np
import pytest

from flowcomp import codec, settings, slots, status, totals
from flowcomp.jobs import finish
from flowcomp.records import event, record
from flowcomp.records.book import expand, squeeze
from flowcomp_host.records.decode import decode_record
from flowcomp_host.station.load import load_station
from host_sim.board.flash import MemoryFiles
from tests.support.stations import STATION_FILES, configure, run_of


def any_value(rng, depth=0):
    kinds = [
        lambda: rng.choice([None, True, False]),
        lambda: rng.choice([0, -1, 255, 256, 2**32 - 1, 2**32, rng.randrange(-(2**63), 2**63)]),
        lambda: float(np.float32(rng.uniform(-1, 1) * 10 ** rng.uniform(-30, 30))),
        lambda: "".join(rng.choices("a\0é流🔥", k=rng.choice([0, 3, 254, 255, 400]))),
        lambda: rng.randbytes(rng.choice([0, 254, 255, 256])),
        lambda: [any_value(rng, depth + 1) for _ in range(rng.randrange(5))],
        lambda: {str(rng.random()): any_value(rng, depth + 1) for _ in range(rng.randrange(5))},
    ]
    return rng.choice(kinds if depth < 4 else kinds[:5])()


def test_any_plain_data_comes_back():
    rng = random.Random(1)
    for _ in range(1000):
        values = [any_value(rng) for _ in range(3)]
        assert codec.unseal(codec.seal(codec.encode(*values))) == values


def test_a_large_file_is_sealed_without_a_large_block_of_memory():
    values, parts = [[{"name": "A", "total": 2**40 + count, "bore": 0.125} for count in range(300)]], []
    finish(codec.seal_into(parts, *values))
    assert b"".join(parts) == codec.seal(codec.encode(*values))
    assert max(map(len, parts)) < 300


def test_a_float_arrives_exactly_rounded():
    """MicroPython's own parser reads this one 4 units off in the last place."""
    files = MemoryFiles({settings.FILE: settings.encode({"x": 360.98564736629})})
    assert settings.load(files)["x"] == float(np.float32(360.98564736629))


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_settings_encode_alike_in_either_precision_and_any_order(path):
    config = load_station(path)
    data = settings.encode(config)
    assert settings.encode(settings.load(MemoryFiles({settings.FILE: data}))) == data
    assert settings.encode(dict(reversed(config.items()))) == data


def test_settings_say_why_they_cannot_be_loaded():
    data = settings.encode({"name": "A", "runs": [1.5]})
    flipped = [data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :] for at in range(len(data))]
    for damaged in flipped + [data[:size] for size in range(len(data))]:
        with pytest.raises(ValueError, match="settings: damaged"):
            settings.load(MemoryFiles({settings.FILE: damaged}))
    with pytest.raises(ValueError, match="missing"):
        settings.load(MemoryFiles())
    with pytest.raises(ValueError, match="reads format 1, not 2: upgrade"):
        settings.load(MemoryFiles({settings.FILE: codec.checked(b"FLOW\2" + data[5:-4])}))


def test_squeezed_totals_are_exact():
    rng = random.Random(2)
    for _ in range(500):
        counts = [
            rng.getrandbits(rng.choice([0, 1, 40, 120])) << rng.randrange(64) for _ in range(totals.COUNT)
        ]
        assert expand(squeeze(counts)) == counts


def test_a_record_keeps_ten_digits_of_any_quantity():
    rng = random.Random(3)
    for _ in range(500):
        counts = [0] * totals.COUNT
        for total in (totals.MASS, totals.ENERGY, totals.ACTUAL_VOLUME, totals.FALLBACK_MASS):
            counts[total] = int(10 ** rng.uniform(-7, 19) * totals.UNIT)
        entry = decode_record(1, record.pack(0, 1, 0, record.VOLUME_METER, counts))
        assert entry["mass_kg"] == pytest.approx(counts[totals.MASS] / totals.UNIT, rel=3e-11)
        assert entry["energy_mj"] == pytest.approx(counts[totals.ENERGY] / totals.UNIT / 1e6, rel=3e-11)
        assert entry["actual_volume_m3"] == pytest.approx(
            counts[totals.ACTUAL_VOLUME] / totals.UNIT, rel=3e-11
        )
        assert entry["fallback_mass_kg"] == pytest.approx(
            counts[totals.FALLBACK_MASS] / totals.UNIT, rel=6e-8
        )


def test_a_record_tells_how_its_gas_was_spread_over_dp():
    rng = random.Random(4)
    config = configure(meter={"dp_cutoff": "1 Pa"})
    for _ in range(40):
        dps = [10 ** rng.uniform(1, 5) for _ in range(rng.randint(1, 4))]
        run, masses = run_of(config), []
        for dp in dps:
            run.inputs.update(pressure=rng.uniform(4.8e6, 5e6), temperature=285, dp=dp)
            run.cycle(1000)
            masses.append(run.value(slots.MASS_FLOW))
        mean, square = (
            sum(m / dp**n for m, dp in zip(masses, dps, strict=True)) / sum(masses) for n in (1, 2)
        )
        entry = decode_record(1, record.pack(0, 4, 0, 0, run.totals.counts))
        assert entry["harmonic_dp_pa"] == pytest.approx(1 / mean, rel=0.013)
        assert 1 + entry["dp_spread"] ** 2 == pytest.approx(square / mean**2, rel=0.17)
        assert entry["integral_value_pa_s"] == pytest.approx(
            run.totals.value(totals.INTEGRAL_VALUE), rel=4e-8
        )
        assert entry["status"] == []
    assert decode_record(1, record.pack(0, 4, 0, 0, run.totals.counts)[:60])["dp_spread"] is None


@pytest.mark.parametrize("bit", range(40))
def test_a_status_bit_is_stored_as_itself_or_marked_unknown(bit):
    data = record.pack(0, 1, 1 << bit, 0, [0] * totals.COUNT)
    expected = [1 << bit, 0] if bit < 36 else [0, record.UNKNOWN]
    assert record.unpack(data)[record.STATUS : record.FLOW_TIME] == expected
    assert len(decode_record(1, data)["status"]) == 1
    # A host that knows only the first layout sees no other bit in its place.
    assert record.unpack(data[:60])[record.STATUS] == (1 << bit if bit < 28 else 0)


def test_a_record_has_room_for_every_status_and_the_last_day_of_2099():
    every = (1 << len(status.names(-1))) - 1
    values = record.unpack(record.pack(4_102_358_400, 4_102_444_800, every, 127, [0] * totals.COUNT))
    assert values[:4] == [4_102_358_400, 4_102_444_800, every, 127]
    assert math.isnan(values[record.PRESSURE])


@pytest.mark.parametrize(
    ("setting", "old", "new"),
    [
        ("gas.composition.hydrogen_sulfide", 0.25, 0.5),
        ("alarms.outlet_temperature.high_high", 300.0, 310.0),
        ("meter.temperature_probe", "downstream", "upstream"),
        ("firmware", "10.10.10 0123abcd", "10.10.11 4567abcd"),
    ],
)
def test_an_event_holds_the_longest_settings_whole(setting, old, new):
    fields = [4_000_000_000, event.CHANGE, 3, setting, old, new]
    assert event.unpack(event.pack(*fields)) == fields


def test_an_event_shows_where_text_was_cut():
    data = event.pack(0, event.CHANGE, event.STATION, "name", "流" * 64, "x" * 64)
    assert len(data) == event.SIZE
    setting, old, new = event.unpack(data)[3:]
    assert (setting, old[:2], old[-1], new[:2], new[-1]) == ("name", "流流", "~", "xx", "~")

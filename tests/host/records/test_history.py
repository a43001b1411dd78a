"""At steady readings, a record's own mass tells which plate it was metered with."""

import random

import pytest

from flowcomp import slots as at
from flowcomp_host.errors import InputError
from flowcomp_host.records import folder
from flowcomp_host.records.editing.ratio import recalculated
from flowcomp_host.records.history import History, Unknown
from flowcomp_host.records.pieces import pieces_of
from tests.support.site import STEADY, Site
from tests.support.stations import calculated, configure, run_of

PLATE = [{"changes": {"meter.bore_diameter": 0.1}, "errors": []}]


def plates(collection, run="A"):
    found = [piece.settings for piece in pieces_of(collection, run)]
    return [
        None if isinstance(each, Unknown) else each["runs"][0]["meter"].get("bore_diameter", 0)
        for each in found
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_plate_is_right_or_unknown_whatever_happens(site, seed):
    rng = random.Random(seed)
    sets_back = seed % 2
    for _ in range(30):
        site.meter(rng.randint(2, 5000))
        bore = rng.randint(90, 140) / 1000
        match rng.choice(["set", "flash", "outage", "clock", "collect"]):
            case "set":
                site.set(meter__bore_diameter=bore)
            case "flash":
                site.restart(rng.choice([0, 20, 9000]), meter__bore_diameter=bore)
            case "outage":
                site.restart(rng.randint(1, 90_000))
            case "clock":
                site.computer.updates.set_clock(
                    site.computer.clock.now() + rng.randint(-9000 * sets_back, 9000)
                )
            case "collect":
                site.collect()
    site.close_records()
    collection = site.collect()
    pieces = pieces_of(collection, "A")
    known = [piece for piece in pieces if not isinstance(piece.settings, Unknown)]
    assert len(known) >= len(pieces) * (0.7 if sets_back else 1)
    for piece in known:
        rate = calculated(run_of(piece.settings), **STEADY)[at.MASS_FLOW]
        assert piece.record["mass_kg"] == pytest.approx(rate * piece.record["flow_time_s"], rel=1e-4)
    assert sum(piece.record["mass_kg"] for piece in pieces) == pytest.approx(
        sum(day["mass_kg"] for day in collection.tables["daily"]), rel=1e-9
    )


def test_a_clock_that_is_set_back_at_a_change_of_plate(site):
    site.meter(3 * 3600 + 600)
    site.computer.updates.set_clock(site.computer.clock.now() - 3600)
    site.set(meter__bore_diameter=0.11)
    site.meter(2 * 3600)
    collection = site.collect()
    found = History("A", collection.settings, collection.tables["events"]).of_records(
        collection.tables["hourly"]
    )
    assert [each["runs"][0]["meter"]["bore_diameter"] for each in found] == [0.12] * 4 + [0.11] * 2


def test_lost_events_hide_only_the_time_that_no_collection_saw(site):
    site.meter(3600)
    site.collect()
    site.meter(3600)
    site.set(meter__bore_diameter=0.11)
    site.meter(3600)
    for step in range(80):
        site.set(alarms__dp__high=5e4 + step)
    site.computer.recorder.events.remove_oldest()
    site.meter(3600)
    collection = site.collect()
    assert plates(collection) == [0.12, None, None, 0.11]
    with pytest.raises(InputError, match="were lost before they were collected"):
        recalculated(pieces_of(collection, "A")[1], PLATE)


def test_a_flash_over_a_damaged_snapshot_tells_no_changes(site):
    site.meter(3600)
    site.files.contents["r1snapshot"] = b"spoilt"
    site.restart(meter__bore_diameter=0.11)
    site.meter(3600)
    assert plates(site.collect()) == [None, 0.11]


def test_an_event_that_is_cut_short(site):
    site.meter(3600)
    site.set(meter__bore_diameter=0.11)
    site.meter(3600)
    collection = site.collect()
    collection.tables["events"][-1]["setting"] = "meter.bore_dia~"
    assert plates(collection) == [None, 0.11]


def test_a_snapshot_that_is_older_or_newer_than_the_events(site):
    site.meter(3600)
    old = site.collect().settings
    site.set(meter__bore_diameter=0.11)
    site.meter(3600)
    collection = site.collect()
    new, collection.settings = collection.settings[1:], old
    assert plates(collection) == [0.12, 0.11]
    collection.settings = new
    del collection.tables["events"][-1]
    assert plates(collection) == [None, None]


def test_a_change_that_no_event_tells(site):
    site.meter(3600)
    site.collect()
    del site.files.contents["r1snapshot"]
    site.restart(meter__bore_diameter=0.11)
    assert plates(site.collect()) == [None]


@pytest.mark.parametrize(
    ("section", "key", "value", "said"),
    [
        ("meter", "bore_diameter", 0.11, "times the gas"),
        ("gas", "composition", {"methane": 0.85, "ethane": 0.15}, "density"),
    ],
)
def test_settings_that_do_not_give_the_record_again_are_refused(site, section, key, value, said):
    site.meter(3600)
    collection = site.collect()
    collection.settings[0]["config"]["runs"][0][section][key] = value
    with pytest.raises(InputError, match=said):
        recalculated(pieces_of(collection, "A")[0], PLATE)


def test_another_type_of_meter_and_a_run_that_is_gone(tmp_path):
    turbine = configure(modbus={}, runs=2, meter={"type": "volume", "k_factor": "450 1/m3"})
    site = Site.steady(turbine, tmp_path)
    site.meter(3600)
    site.computer.close()
    later = Site.steady(configure(modbus={}), tmp_path, "2026-12-01T07:00+01:00")
    site.collect()
    later.files.contents = site.files.contents
    later.restart()
    later.meter(3600)
    later.collect()
    collection = folder.load(tmp_path)
    assert (plates(collection), plates(collection, "B")) == ([0, 0.12], [0])
    del collection.settings[0]
    assert pieces_of(collection, "A")[0].settings["runs"][0]["meter"] == turbine["runs"][0]["meter"]
    assert plates(collection, "B") == [None]

import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from flowcomp import zone
from flowcomp_host.errors import InputError
from tests.support.modbus_master import Master
from tests.support.site import HOUR, Site
from tests.support.stations import plain

ZONES = ["Europe/Berlin", "Europe/Dublin", "America/Chicago", "America/Santiago", "America/St_Johns"]
ZONES += ["Australia/Sydney", "Africa/Cairo", "Asia/Jerusalem", "America/Nuuk", "Asia/Kolkata", "UTC"]


def in_zone(name, **keys):
    return {"time_zone": name, "utc_offset": None, **keys}


def unix(name, *date):
    return int(datetime(*date, tzinfo=ZoneInfo(name)).timestamp())


@pytest.mark.parametrize("name", ZONES)
def test_local_time_and_the_gas_days_are_those_of_the_zone_database(name):
    rng, config, database = random.Random(name), plain(**in_zone(name.upper())), ZoneInfo(name)
    start = unix(name, rng.randrange(2027, 2099), 1, 1)
    for time in range(start, start + 366 * 86400, HOUR):
        assert (
            zone.offset_at(config, time) == datetime.fromtimestamp(time, database).utcoffset().total_seconds()
        )
    for hour in (0, 1, 2, 3, 23):
        config["contract_hour"], time = hour, start
        while time < start + 366 * 86400:
            time = zone.day_end(config, time + rng.randrange(HOUR) * (time > start))
            dates = [datetime.fromtimestamp(time - back, database) - timedelta(hours=hour) for back in (1, 0)]
            assert dates[1].date() - dates[0].date() == timedelta(1)


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 28, 23), (10, 24, 25), (6, 1, 24)])
def test_a_gas_day_follows_summer_time(month, day, hours):
    start = unix("Europe/Berlin", 2026, month, day, 6)
    station = Site(plain(**in_zone("Europe/Berlin")), start=start)
    station.advance(2)
    for _ in range(26):
        station.computer.recorder.cycle(1000 * HOUR)
    (record,) = station.days()
    assert (record["start"], record["end"]) == (start, unix("Europe/Berlin", 2026, month, day + 1, 6))
    assert record["flow_time_s"] == hours * HOUR


def test_the_registers_are_in_local_time():
    master = Master(station=in_zone("Europe/Berlin")).unlock()
    assert master.read("utc_offset") == HOUR
    master.write("date", 70126, 130000)
    assert master.read("clock") - unix("Europe/Berlin", 2026, 7, 1, 13) in (0, 1)
    assert (master.read("utc_offset"), master.read("time") // 100) == (2 * HOUR, 1300)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (in_zone("Europe/Berln"), 'did you mean "europe/berlin"'),
        (in_zone("../../etc/passwd"), "unknown zone"),
        (in_zone("Australia/Lord_Howe"), "give utc_offset"),
        ({"time_zone": "Europe/Berlin"}, "keep one"),
    ],
)
def test_a_zone_that_cannot_be_followed_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        plain(**keys)

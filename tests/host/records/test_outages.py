"""Gas is booked once, and a statement that lacks some says so, whatever the logs tell of an outage."""

import pytest

from flowcomp_host.records import folder
from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.site import HOUR, Site, unix
from tests.support.stations import configure, digital

FLOW = 0.8  # m³/s


def counting(counters, **top_level):
    """A run for each name."""
    inputs = mapped()
    inputs["pressure"]["fallback"] = "last_good"
    del inputs["dp"]
    runs = (
        {"name": name, "meter": ULTRASONIC, "inputs": inputs | {"actual_flow": source}, "chromatograph": None}
        for name, source in counters.items()
    )
    return digital(*runs, modbus={}, **top_level)


class Counted(Site):
    """A meter with a counter, far from its rollover. It has one sound record to begin with."""

    def __init__(self, path, start="2026-12-01T12:00Z", counters=None, **top_level):
        super().__init__(counting(counters or {"A": counter()}, **top_level), exact=False, start=unix(start))
        self.folder, self.counter = path, self.board.wiring.sensor(0, "actual_flow")
        self.counter.total = 10**6
        self.feed(actual_flow=FLOW, pressure=5e6, temperature=285)
        self.record(4)
        self.record(8)

    def record(self, seconds):
        self.advance(seconds)
        self.close_records()

    def cut(self, seconds):
        self.computer.close()
        self.restart(seconds)

    def link(self, fault):
        for name in ("pressure", "actual_flow"):
            self.board.wiring.fail(0, name, fault)

    def closed(self, cli):
        """The statement's base volume after an estimate, as a part of what passed."""
        hours = self.collect().tables["hourly"]
        span = "--from", self.start, "--to", hours[-1]["end"]
        cli("recalculate", self.folder, *span, "--estimate", "neighbours", "--reason", "Outage")
        passed = (
            (self.counter.total - 10**6) / 1000 * hours[1]["base_volume_m3"] / hours[1]["actual_volume_m3"]
        )
        return stated(cli, self.folder)["base_volume_m3"] / passed


def stated(cli, path, month="2026-12", days="1-1"):
    return cli("statement", path, "--month", month, "--days", days, "--json").json()["runs"][0]


def test_a_counter_catches_up_after_a_restart_that_was_only_counted(cli, tmp_path):
    site = Counted(tmp_path)
    for seconds in (*[1] * 11, 3 * HOUR):
        site.advance(3)
        site.cut(seconds)
    site.record(5)
    assert site.closed(cli) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("link_down_s", [0, 8])
def test_a_counter_catches_up_long_before_the_clock_is_set(cli, tmp_path, link_down_s):
    site = Counted(tmp_path, hardware={"clock": "none"})
    site.cut(3 * HOUR)
    if link_down_s:
        site.link("silent")
        site.record(link_down_s)
        site.link(None)
    for _ in range(4):
        site.record(8)
    site.computer.updates.set_clock(site.computer.clock.now() + 3 * HOUR)
    site.record(5)
    assert site.closed(cli) == pytest.approx(1, abs=0.002)


def test_a_jump_takes_nothing_from_an_earlier_gap_in_its_hour(cli, tmp_path):
    site = Counted(tmp_path)
    site.advance(3)
    site.cut(1200)
    site.advance(15)
    site.counter.total += 300_000
    site.record(8)
    site.counter.total -= 300_000
    assert site.closed(cli) == pytest.approx(1, abs=0.005)


def so_far(cli, site, name="A"):
    """The run's JSON, what its totals lack beside the time without records, and the text."""
    hours = [each for each in site.collect().tables["hourly"] if each["run"] == name]
    day = "statement", site.folder, "--month", "2026-12", "--days", "1-1"
    (run,) = (each for each in cli(*day, "--json").json()["runs"] if each["name"] == name)
    unrecorded_s = hours[0]["start"] - run["start"] + max(run["end"] - hours[-1]["end"], 0)
    return run, run["unmetered_time_s"] - unrecorded_s, " ".join(cli(*day).out.split())


def test_a_lowered_index_is_marked_once_until_its_gas_is_given(cli, tmp_path):
    site = Counted(tmp_path)
    site.feed(actual_flow=0)
    site.record(30)
    before = site.counter.number()
    site.counter.move(-50)
    site.record(5)
    site.cut(1)
    site.record(5)
    run, _, text = so_far(cli, site)
    assert "counter_jumped" in run["marks"] and "a jump of the meter's counter is missing" in text
    assert text.count(f"from {before} to {before - 50_000} at") == 1 and "counter went back" in text
    span = "--from", site.start + 40, "--to", site.start + 46
    cli("recalculate", tmp_path, *span, "--estimate", "2500 Sm3", "--reason", "Index")
    run, _, text = so_far(cli, site)
    assert run["estimated_base_volume_m3"] == pytest.approx(2500) and "a jump of the meter's" not in text


@pytest.mark.parametrize(
    ("seconds", "raised_m3", "note"),
    [(140 * HOUR, 0, "may have gone a full turn"), (600, 250_000, "more gas than can have"), (600, 0, "")],
)
def test_a_power_cut_without_a_clock_is_judged_again_by_its_length(cli, tmp_path, seconds, raised_m3, note):
    site = Counted(tmp_path, counters={"A": counter(rollover=400_000_000)}, hardware={"clock": "none"})
    site.counter.move(raised_m3)
    site.cut(seconds)
    site.record(10)
    site.computer.updates.set_clock(site.computer.clock.now() + seconds)
    site.record(5)
    run, _, text = so_far(cli, site)
    assert not site.events("counter")
    assert note in text and ("counter_jumped" in run["marks"]) == bool(note)


def test_a_short_counter_is_in_doubt_until_the_clock_tells_that_its_power_cut_was_short(cli, tmp_path):
    site = Counted(tmp_path, counters={"A": counter(rollover=10**7)}, hardware={"clock": "none"})
    site.cut(600)
    site.record(10)
    assert "may have gone a full turn" in so_far(cli, site)[2]
    site.computer.updates.set_clock(site.computer.clock.now() + 600)
    site.record(5)
    assert "counter_jumped" not in so_far(cli, site)[0]["marks"]
    assert site.closed(cli) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(("clock", "set_after"), [("ds3231", False), ("none", False), ("none", True)])
def test_a_lowered_index_that_passes_its_old_number_in_a_gap_is_marked(cli, tmp_path, clock, set_after):
    site = Counted(tmp_path, hardware={"clock": clock})
    site.counter.move(-500)
    site.record(5)
    site.cut(1800)
    site.record(10)
    if set_after:
        site.computer.updates.set_clock(site.computer.clock.now() + 1800)
        site.record(5)
    _, (_, step, old, new) = site.events("counter")
    run, _, text = so_far(cli, site)
    assert step == "return" and "counter_jumped" in run["marks"] and f"rose from {old} to {new}" in text
    span = "--from", site.start, "--to", site.computer.clock.now()
    cli("recalculate", tmp_path, *span, "--estimate", "28000 Sm3", "--reason", "Index")
    run, _, text = so_far(cli, site)
    assert run["estimated_base_volume_m3"] == pytest.approx(28_000) and "a jump of the meter's" not in text


@pytest.mark.parametrize("clock", ["ds3231", "none"])
def test_a_meter_that_shows_zero_as_it_starts_is_in_no_doubt(cli, tmp_path, clock):
    site = Counted(tmp_path, hardware={"clock": clock})
    site.cut(1800)
    site.counter.registers = lambda: {5010: bytes(4)}
    site.advance(5)
    del site.counter.registers
    site.record(10)
    assert [event[1] for event in site.events("counter")] == ["jump", "return"]
    assert "counter_jumped" not in so_far(cli, site)[0]["marks"]


def test_a_jump_is_marked_when_another_counter_has_used_up_the_events(cli, tmp_path):
    site = Counted(tmp_path, counters={"A": counter(), "B": counter(address=8)})
    other = site.board.wiring.sensor(1, "actual_flow")
    for _ in range(5):
        site.counter.registers = lambda: {5010: bytes(4)}
        site.advance(4)
        del site.counter.registers
        site.advance(5)
    other.move(900_000, from_zero=True)
    site.record(8)
    assert {event[0] for event in site.events("counter")} == {"A"}
    assert "counter_jumped" in so_far(cli, site, "B")[0]["marks"]
    assert "counter_jumped" not in so_far(cli, site, "A")[0]["marks"]


def test_an_outage_is_lacking_if_the_run_that_kept_a_shared_count_is_gone(cli, tmp_path):
    site = Counted(tmp_path, counters={"A": counter(), "B": counter()})
    site._flashed = counting({"C": counter(), "B": counter()})
    site.cut(1800)
    site.record(10)
    site.record(5)
    assert [event[1] for event in site.events("counter")] == ["start"]
    assert so_far(cli, site, "B")[1] == pytest.approx(1800, abs=3)


def test_a_counter_that_is_still_silent_has_booked_nothing(cli, tmp_path):
    """The pressure's fallback marks the record as a counter's catching up would."""
    site = Counted(tmp_path)
    site.link("silent")
    site.record(40)
    site.counter.number()
    assert site.closed(cli) == pytest.approx(11 / 12, abs=0.01)  # the first of 12 s has no flow yet
    site.link(None)
    site.record(20)
    site.record(5)
    site.collect()
    assert stated(cli, tmp_path)["estimated_base_volume_m3"] == 0


def test_both_months_tell_of_gas_that_a_counter_booked_late(cli, tmp_path):
    site = Counted(tmp_path, "2026-11-29T23:59:48Z")
    site.record(10)
    site.cut(30 * HOUR)
    site.record(5)
    site.collect()
    november = cli("statement", tmp_path, "--month", "2026-11", "--days", "30-30")
    assert "is complete. The counter booked the gas of 24 h late, on a later statement." in november.out
    assert "late, on a later statement" in november.err
    december = cli("statement", tmp_path, "--month", "2026-12", "--days", "1-1")
    assert "The totals include the gas of 24 h before this period" in december.out


def test_a_restart_that_was_only_counted_in_an_hour_with_idle_time(cli, site):
    for _ in range(10):
        site.meter(10)
        site.restart()
    site.meter(HOUR - 100)
    site.feed(dp=0)
    site.meter(60)
    site.feed(dp=2e4)
    site.restart(3000)
    site.meter(540)
    site.meter(22 * HOUR)
    full = site.collect().tables["hourly"][-1]["base_volume_m3"]
    run = stated(cli, site.folder)
    assert (run["complete"], run["unmetered_time_s"]) == (False, 3060)
    day = "--from", "2026-12-01", "--to", "2026-12-01"
    found = cli("recalculate", site.folder, *day, "--estimate", "neighbours", "--reason", "Battery")
    assert "51 min was either idle or without power" in found.err
    run = stated(cli, site.folder)
    assert run["complete"] and run["base_volume_m3"] == pytest.approx(24 * full, rel=1e-5)


def test_a_power_cut_in_a_day_that_has_lost_its_hours_and_its_events(cli, site):
    site.meter(2 * HOUR)
    site.restart(10 * HOUR)
    site.meter(14 * HOUR)
    collection = site.collect()
    del collection.tables["hourly"][:10], collection.tables["events"][-2:]
    folder.save(site.folder, collection, None)
    run = stated(cli, site.folder)
    assert (run["complete"], run["missing_time_s"]) == (False, 10 * HOUR)


def test_no_time_falls_between_two_months_when_the_contract_hour_changes(cli, tmp_path):
    site = Site.steady(configure(modbus={}), tmp_path, "2026-11-30T06:00+01:00")
    site.meter(24 * HOUR + 600, cycle=HOUR)
    site.restart(2 * HOUR)
    site.meter(3000 + HOUR)
    site.computer.updates.change({("contract_hour",): 9})
    site.meter(0)
    site.meter(24 * HOUR)
    site.collect()
    november, december = stated(cli, tmp_path, "2026-11", "30-30"), stated(cli, tmp_path)
    assert november["end"] == december["start"]
    assert (december["complete"], december["missing_time_s"]) == (False, 2 * HOUR)


def test_two_doubts_in_one_second_get_a_given_quantity_once(cli, tmp_path):
    site = Counted(tmp_path, counters={"A": counter(rollover=10**7)}, hardware={"clock": "none"})
    site.counter.move(-500)
    site.record(5)
    site.cut(3000)
    site.record(10)
    text = so_far(cli, site)[2]
    assert "taken for a return" in text and "a full turn" in text
    span = "--from", site.start, "--to", site.computer.clock.now() - 2
    cli("recalculate", tmp_path, *span, "--estimate", "28000 Sm3", "--reason", "Index")
    assert stated(cli, tmp_path)["estimated_base_volume_m3"] == pytest.approx(28_000)


def test_the_neighbours_neither_fill_nor_settle_a_doubt(cli, tmp_path):
    site = Counted(tmp_path)
    site.counter.move(-500)
    site.record(5)
    site.cut(1800)
    site.record(10)
    site.collect()
    span = "--from", site.start + 60, "--to", site.computer.clock.now() - 2
    result = cli("recalculate", tmp_path, *span, "--estimate", "neighbours", "--reason", "Cut")
    assert "give a quantity" in " ".join(result.err.split())
    run, _, text = so_far(cli, site)
    assert not run["estimated_base_volume_m3"] and "a jump of the meter's counter is missing" in text


@pytest.mark.parametrize(("read_first", "warned"), [(True, True), (False, False)])
def test_an_estimate_warns_if_a_counter_may_have_caught_up_before_its_reset(
    cli, tmp_path, read_first, warned
):
    site = Counted(tmp_path)
    site.cut(HOUR)
    site.advance(3 * read_first)
    site.counter.move(0, from_zero=True)
    site.record(15)
    span = "--from", site.start, "--to", site.collect().tables["hourly"][-1]["end"]
    said = cli("recalculate", tmp_path, *span, "--estimate", "neighbours", "--reason", "Outage").err
    assert ("count it twice" in said) == warned, said

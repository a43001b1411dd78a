"""Which records an estimate goes by, and what is left of it later: in plain arithmetic."""

from dataclasses import replace

import pytest

from flowcomp import settings
from flowcomp_host.errors import InputError
from flowcomp_host.records.editing import estimates
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import Outage
from tests.support.records import CONFIG, MORNING, edit, hour, piece, record
from tests.support.site import HOUR

OWN = [("hourly 1", 100, 110), ("hourly 3", 190, 200), (None, 0, 300)]  # the parts of an estimate
NORMAL = settings.replaced(CONFIG, [(("base", "temperature"), 273.15)])


def gap(first, hours=1):
    start = MORNING + (first - 1) * HOUR
    return Outage(start, start + hours * HOUR, hours * HOUR, "power")


def inside(number, seconds, cause="fault", **fields):
    return replace(gap(number), seconds=seconds, cause=cause, record=f"hourly {number}", **fields)


def estimator(pieces, outages=(), edits=None):
    return estimates.Estimator(CONFIG, pieces, outages, edits or Edits(""))


def volumes(estimate):
    return pytest.approx([part["base_volume_m3"] for part in estimate["parts"]])


def test_each_side_gives_as_many_hours_as_are_missing():
    pieces = [hour(number, rate=rate) for number, rate in ((1, 99), (2, 1), (3, 3), (6, 5), (7, 7), (8, 99))]
    found = estimator(pieces).from_neighbours([gap(4, 2)])
    assert (volumes(found), found["neighbours"]) == ([4 * 7200], [MORNING + HOUR, MORNING + 7 * HOUR])


def test_a_side_is_at_least_an_hour_and_at_most_a_week():
    halves = [piece(n, MORNING + 1800 * n, MORNING + 1800 * (n + 1), rate=n + 1) for n in range(4)]
    minute = Outage(MORNING + 7200, MORNING + 7260, 60, "power")
    assert volumes(estimator(halves).from_neighbours([minute])) == [3.5 * 60]
    found = estimator([hour(number) for number in range(1, 201)]).from_neighbours([gap(201, 190)])
    assert found["neighbours"] == [MORNING + 32 * HOUR, MORNING + 200 * HOUR]


@pytest.mark.parametrize(
    ("status", "values", "rate"),
    [
        ((), {}, 3),
        (("input_fallback",), {}, 1),
        (("input_fallback",), {"failed_s": {"dp": 1}}, 1),
        (("input_fallback",), {"failed_s": {"pressure": 1, "temperature": 1}}, 3),
        ((), {"settings": settings.replaced(CONFIG, [(("runs", 0, "overrides", "dp"), 1.0)])}, 1),
        ((), {"settings": NORMAL}, 1),
        ((), {"settings": Unknown("lost")}, 3),
        (("low_flow", "clock_set"), {}, 1),
        (("low_flow",), {"flow_time_s": 1800, "fault_time_s": 0}, 1.5),
        (("low_flow",), {"flow_time_s": 1200, "fault_time_s": 1800}, (3600 + 3600) / (1800 + 3600)),
    ],
)
def test_a_neighbour_counts_for_the_time_in_which_it_measured_its_gas(status, values, rate):
    pieces = [hour(1), hour(2, *status, rate=3, **values), hour(3, rate=0, flow_time_s=0)]
    assert volumes(estimator(pieces).from_neighbours([gap(4)])) == [rate * HOUR]


def test_a_logged_power_cut_is_no_idle_time_of_a_neighbour():
    cut, idle = Outage(MORNING, MORNING + 1200, 1200, "power"), hour(1, "low_flow", flow_time_s=1200)
    others = [replace(gap(1), cause="lost"), inside(1, 5, "power")]
    assert volumes(estimator([idle], [cut, *others]).from_neighbours([gap(2)])) == [1800]


@pytest.mark.parametrize(("rate", "volume"), [(1, 600), (1.1, 300), (2, 0), (0.5, 600)])
def test_a_record_with_restarts_is_only_made_up_to_its_neighbours(rate, volume):
    pieces, outage = [hour(1), hour(2, "low_flow", flow_time_s=3000, rate=rate)], inside(2, 600, "restarts")
    assert volumes(estimator(pieces, [outage]).from_neighbours([outage])) == [volume]


def turbine(number, *status, actual, unconverted=0, **values):
    return hour(number, *status, actual_volume_m3=actual, unconverted_volume_m3=unconverted, **values)


@pytest.mark.parametrize(
    ("counted", "unconverted", "volume"), [(True, 2, 20), (False, 2, 600), (False, 90, 900), (True, 0, 0)]
)
def test_counted_volume_is_converted_as_the_neighbours_was(counted, unconverted, volume):
    pieces = [
        turbine(1, actual=360),
        turbine(2, actual=300 + unconverted, unconverted=unconverted, fault_time_s=600),
    ]
    outage = inside(2, 600, counted=counted, unconverted_m3=unconverted)
    assert volumes(estimator(pieces).from_neighbours([outage])) == [volume]


def test_between_idle_hours_it_is_converted_as_the_nearest_gas_was_with_its_corrected_k_factor():
    pieces = [turbine(1, actual=360), turbine(2, "low_flow", actual=0, flow_time_s=0)]
    pieces.append(turbine(3, actual=8, unconverted=8, fault_time_s=HOUR))
    edits = Edits("", [], {("A", "hourly 3"): {"values": {"unconverted_volume_m3": 6}}})
    outage = inside(3, HOUR, counted=True, unconverted_m3=8)
    assert volumes(estimator(pieces, edits=edits).from_neighbours([outage])) == [60]
    with pytest.raises(InputError, match="no record has gas"):
        estimator(pieces[1:]).from_neighbours([outage])


@pytest.mark.parametrize(("counted", "shares"), [(True, [25, 75]), (False, [50, 50])])
def test_a_quantity_is_shared_by_volume_only_if_all_was_counted(counted, shares):
    outages = [
        inside(2, 60, counted=True, unconverted_m3=1),
        inside(3, 60, counted=counted, unconverted_m3=3),
    ]
    found = estimator([hour(n) for n in range(1, 6)]).from_quantity(outages, "mass_kg", 200, CONFIG)
    assert (volumes(found), found["gas_from"]) == (shares, [MORNING, MORNING + 3 * HOUR])


@pytest.mark.parametrize("known", [True, False])
def test_without_any_gas_in_the_records_a_quantity_has_that_of_the_settings(known):
    config = settings.replaced(CONFIG, [(("runs", 0, "gas", "composition"), {"methane": 1.0})])
    idle = hour(1, rate=0, settings=config if known else Unknown("lost"))
    found = estimator([idle]).from_quantity([gap(2), gap(4), gap(6)], "base_volume_m3", 3, config)
    first = found["parts"][0]
    # ISO 6976:2016: methane has 16.04246 kg/kmol, and 891.51 kJ/mol at 15 °C.
    kilomoles = 101.325 / (8.3144621 * 288.15) / (1 - 0.04452**2)
    assert [first["mass_kg"], first["energy_mj"]] == pytest.approx(
        [16.04246 * kilomoles, 891.51 * kilomoles], 1e-4
    )
    assert found["gas_from"] == ([MORNING, MORNING + HOUR] if known else [MORNING + HOUR, MORNING + 6 * HOUR])


def test_the_settings_of_a_time_are_those_of_the_last_record_that_had_begun():
    found = estimator([hour(1), hour(2), hour(3)]).piece_at
    assert [found(MORNING + time).record["sequence"] for time in (-1, 0, HOUR - 1, HOUR)] == [1, 1, 1, 2]


def part_of(outage):
    keys = ("start", "end", "seconds", "cause", "record")
    return record(0, 0, outage.seconds) | {key: getattr(outage, key) for key in keys}


@pytest.mark.parametrize(
    ("now", "left_s"),
    [([inside(1, 900)], 600), ([inside(1, 200)], 200), ([inside(1, 600, caught_up=True)], 0), ([gap(1)], 0)],
)
def test_an_estimate_within_a_record_counts_as_long_as_its_time_is_lacking(now, left_s):
    edits = Edits("", [edit(estimate={"parts": [part_of(inside(1, 600))]})])
    (part,) = estimates.booked(edits, "A", now)
    assert (part["seconds"], part["replaced_s"], part["mass_kg"]) == (left_s, 600 - left_s, 2 * left_s)


def test_what_is_still_lacking():
    booked = [inside(6, 9, caught_up=True), inside(7, 9, counted=True), inside(8, 9)]
    outages = [gap(1, 3), inside(5, 600.5), inside(5, 9, "power"), *booked]
    parts = [part_of(each) for each in (gap(2), inside(5, 600), inside(8, 9), inside(1, 9))]
    assert list(estimates.still_lacking(outages, parts)) == [gap(1), gap(3), inside(5, 0.5), outages[2]]


@pytest.mark.parametrize(
    ("later", "outdates"),
    [
        ({"start": 0, "end": 101}, True),
        ({"start": 0, "end": 100}, False),
        ({"start": 199, "end": 300}, True),
        ({"start": 200, "end": 300}, False),
        ({"start": 100, "end": 200, "run": "B"}, False),
        ({"start": 100, "end": 200, "undone": {"after": 3}}, False),
        ({"start": 100, "end": 200, "number": 1}, False),
        ({"start": 100, "end": 200, "number": 1, "undone": {"after": 1}}, False),
        ({"start": 100, "end": 200, "number": 1, "undone": {"after": 2}}, True),
    ],
)
def test_an_estimate_is_outdated_by_a_later_change_of_its_neighbours(later, outdates):
    parts = [{"record": key, "start": start, "end": end} for key, start, end in OWN]
    estimate, correction = edit(2, estimate={"neighbours": [120, 180], "parts": parts}), edit(3) | later
    assert (
        estimates.outdated_by(estimate, Edits("", [estimate, correction]))
        == [correction["number"]] * outdates
    )


@pytest.mark.parametrize(
    ("booked_at", "rate"), [(HOUR - 31, 3), (HOUR - 30, 1), (2 * HOUR - 1, 1), (2 * HOUR, 3)]
)
def test_an_hour_in_which_a_counter_caught_up_is_no_neighbour(booked_at, rate):
    pieces = [hour(1), hour(2, "input_fallback", rate=3, failed_s={"pressure": 1})]
    earlier = replace(gap(-5), booked_at=MORNING + booked_at)
    assert volumes(estimator(pieces, [earlier]).from_neighbours([gap(3)])) == [rate * HOUR]


def test_outages_in_a_row_have_the_neighbours_of_the_whole_row():
    pieces = [hour(n, rate=n) for n in (1, 2, 3, 4)] + [hour(n, rate=0, flow_time_s=0) for n in (5, 6, 7)]
    found = estimator([*pieces, hour(8, rate=7)]).from_neighbours([gap(5), gap(6), gap(7)])
    assert volumes(found) == [(3 + 7) / 2 * HOUR] * 3


def test_an_outage_is_cut_at_the_end_of_each_gas_day():
    found = estimator([hour(23)]).from_neighbours([gap(24, 27)])
    assert [(each["day"][-2:], each["seconds"] / HOUR) for each in found["parts"]] == [
        ("01", 1),
        ("02", 24),
        ("03", 2),
    ]


def test_restarts_between_idle_neighbours_lack_no_gas():
    outage, pieces = inside(2, 600, "restarts"), [hour(1, rate=0), hour(2, "low_flow", flow_time_s=3000)]
    assert volumes(estimator(pieces, [outage]).from_neighbours([outage])) == [0]


@pytest.mark.parametrize(
    ("path", "gas_from", "rests"),
    [("gas.x", [0, 9], True), ("meter.x", [0, 9], False), ("gas.x", None, False)],
)
def test_a_given_quantity_rests_only_on_the_gas_of_its_records(path, gas_from, rests):
    estimate = edit(estimate={"neighbours": None, "gas_from": gas_from})
    assert estimates.rests_on(estimate, edit(2, 0, 5, changes={path: 1})) == rests

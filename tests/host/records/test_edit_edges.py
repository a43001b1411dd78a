"""Which records an edit takes, and where it begins to warn or to refuse."""

from contextlib import nullcontext
from datetime import date

import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.records.editing import edits as edits_file
from flowcomp_host.records.editing import effect
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.effect import Step
from flowcomp_host.records.editing.estimating import Estimating
from flowcomp_host.records.editing.open_folder import OpenFolder, edits_named
from flowcomp_host.records.editing.recalculation import Recalculation
from flowcomp_host.records.editing.request import Request, read_quantity, read_reason
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import Piece
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.wording import Wording
from tests.support.records import CONFIG, MORNING, collection_of, edit, error, event, hour, metered, record
from tests.support.site import HOUR
from tests.support.stations import configure

WORDING = Wording(CONFIG)


def at(hours):
    return MORNING + round(hours * HOUR)


def folder_of(*numbers):
    """With these hours, all of the same steady flow."""
    steady = metered((HOUR, {})).record
    rows = [steady | {"sequence": n, "start": at(n - 1), "end": at(n)} for n in numbers]
    return OpenFolder(collection_of(hourly=rows), Edits("device"))


def correct(folder, start, end, *errors, settings=()):
    request = Request("As found", settings, errors)
    return Recalculation(folder).correct(request, None, str(at(start)), str(at(end)))[0]


@pytest.mark.parametrize(
    ("first", "last", "numbers", "notices"),
    [
        (at(1), at(3), [2, 3], 0),
        (at(0.5), at(2.5), [1, 2], 2),
        (at(0.5) + 1, at(2.5) + 1, [2, 3], 2),
        (date(2026, 12, 2), date(2026, 12, 2), [25], 0),
    ],
)
def test_a_record_is_taken_if_its_middle_lies_in_the_span(caplog, first, last, numbers, notices):
    found = folder_of(1, 2, 3, 25, 49).select("A", first, last)
    assert ([each.record["sequence"] for each in found], len(caplog.messages)) == (numbers, notices)


def test_a_span_without_records_tells_where_there_are_some():
    with pytest.raises(InputError, match="only from 2026-12-01 06:00 to 2026-12-01 09:00"):
        folder_of(1, 2, 3).select("A", at(5), at(6))


@pytest.mark.parametrize(("seen", "bore"), [(at(1), 0.1), (at(1) - 1, 0.11), (None, 0.12)])
def test_a_record_goes_by_the_station_as_it_was_next_collected(seen, bore):
    folder = folder_of(1)
    times = {100: [0, seen or 0], 110: [at(2) if seen else 0], 120: [0]}
    folder.collection.settings = [
        {
            "config": configure(meter={"bore_diameter": f"{size} mm"}),
            "seen": [[0, time] for time in times[size]],
        }
        for size in times
    ]
    config, place = folder.station_of("A", hour(1))
    assert config["runs"][place]["meter"]["bore_diameter"] == pytest.approx(bore)


def test_an_edit_keeps_its_span_and_its_change_and_says_nothing_needless(caplog):
    folder = folder_of(1, 2, 3)
    result = correct(folder, 1, 3, "dp=+2.01 %")
    (made,) = folder.edits.log
    assert (made["start"], made["end"], made["until"], result["records"]) == (at(1), at(3), at(3), 2)
    assert made["base_volume_change_m3"] / result["original_base_volume_m3"] == pytest.approx(-0.0099, 0.01)
    (stretch,) = result["stretches"]
    assert (stretch["old"], stretch["new"], caplog.messages) == (2e4, pytest.approx(2e4 / 1.0201), [])


def test_a_correction_that_is_repeated_names_its_last_edit_and_makes_none(caplog):
    folder = folder_of(1, 2, 3)
    for start in (0, 1):
        correct(folder, start, start + 1, "dp=+2 %", settings=["bore_diameter=121 mm"])
    for asked in ({"settings": ["bore_diameter=121 mm"]}, {}):
        result = correct(folder, 0, 2, *["dp=+2 %"] * (not asked), **asked)
        assert (result["edit"], result["start"], result["end"], len(folder.edits.log)) == (2, at(0), at(2), 2)
        assert "already have this correction (edits 1 and 2)" in caplog.messages[-1]
    caplog.clear()
    correct(folder, 0, 1, "pressure=+1 kPa")
    correct(folder, 0, 1, settings=["bore_diameter=122 mm"])
    assert caplog.messages == [
        'run "A": the same was already corrected in this span by edit 1, and this edit replaces that'
    ]
    assert (edits_named([1]), folder.edits.revision) == ("edit 1", 4)


def test_only_an_edit_that_exists_can_be_undone_and_only_once():
    folder = folder_of(1, 2)
    for start in (0, 1):
        correct(folder, start, start + 1, "dp=+2 %")
    undo = Recalculation(folder).undo
    assert [each["edit"] for each in undo(2, "Wrong hour")] == [2]
    assert (list(folder.edits.corrections), folder.edits.revision) == ([("A", "hourly 1")], 3)
    for number, said in ((0, "there is no edit 0"), (3, "there is no edit 3"), (2, "edit 2 was undone at")):
        with pytest.raises(InputError, match=said):
            undo(number, "Again")


def test_an_edit_that_followed_another_is_undone_with_it(caplog):
    folder = folder_of(1)
    folder.edits.log += [edit(1), edit(2, follows=1), edit(3, follows=1), edit(4)]
    undo = Recalculation(folder).undo
    assert [each["edit"] for each in undo(2, "Wrong")] == [2, 1, 3]
    assert 'edit 3 of run "A" was made with it, and is undone too' in caplog.messages
    for number in (1, 3):
        assert [each["edit"] for each in undo(number, "Wrong")] == [number]
        assert caplog.messages[-1] == f"edit {number} was undone together with edit 2"


def test_new_records_get_the_edits_that_stand_over_their_middle(caplog):
    folder, wrong = folder_of(1, 2, 3), {"errors": [error("dp", factor=1.02)]}
    others = [{"undone": {"time": 1}}, {"run": "B"}, {"estimate": {}}]
    folder.edits.log += [edit(1, at(0.5), at(2.5), **wrong), edit(2, at(1), at(2), **wrong)]
    folder.edits.log += [edit(3 + n, at(0), at(3), **each) for n, each in enumerate(others)]
    Recalculation(folder).carry_over({}, [("A", f"hourly {number}") for number in (1, 2, 3)])
    assert [each["edits"] for each in folder.edits.corrections.values()] == [[1], [1, 2]]
    *carried, earlier = caplog.messages
    assert carried == [f"edit {n} now also corrects the 1 new records within its span" for n in (1, 2)]
    assert "edit 2 begins at 2026-12-01 07:00:00, and does not correct the new records before" in earlier


def test_edits_are_refused_on_other_records_than_they_were_made_on():
    edits = Edits("", [], {("A", "hourly 1"): {"edits": [1, 2, 3], "original_mass_kg": 7200}})
    edits.check("A", [hour(1)])
    edits.check("B", [])
    with pytest.raises(InputError, match="edit 3 was made on other records"):
        edits.check("A", [hour(1, rate=2)])


def test_giving_up_lost_edits_is_a_revision_of_its_own(tmp_path):
    collection = collection_of()
    collection.revision = 1
    with edits_file.changing(tmp_path, collection, lost_because="Disk failed") as edits:
        assert (edits.losses[0]["revisions"], edits.revision) == (1, 2)
        with pytest.raises(InputError, match="in use"), edits_file.changing(tmp_path, collection):
            pass
    collection.history = "another"
    with pytest.raises(InputError, match="another device"):
        edits_file.load(tmp_path, collection)


def estimate(folder, how, start, end):
    return Estimating(folder).estimate(how, "Outage", None, str(at(start)), str(at(end)))[0]


@pytest.mark.parametrize(
    ("times", "warned"), [(0, False), (0.33, True), (0.34, False), (2.9, False), (3.1, True)]
)
def test_a_quantity_is_implausible_beyond_three_times_that_of_the_neighbours(caplog, times, warned):
    folder = folder_of(1, 3, 5)
    volume = 2 * times * folder.pieces("A")[0].record["base_volume_m3"]
    estimate(folder, f"{volume} Sm3", 0, 5)
    (made,) = folder.edits.log
    assert (made["start"], made["end"], "implausible" in caplog.text) == (at(1), at(4), warned)
    assert made["base_volume_change_m3"] == pytest.approx(volume)


def test_an_estimate_that_only_touches_another_gets_no_remark_and_the_effect_has_both(caplog):
    folder = folder_of(1, 5)
    for start in (2, 1, 3):
        result = estimate(folder, "neighbours", start, start + 1)
    hourly = folder.pieces("A")[0].record["mass_kg"]
    assert (result["previous_mass_kg"], result["mass_kg"]) == pytest.approx((4 * hourly, 5 * hourly))
    assert caplog.messages == []
    with pytest.raises(InputError, match=r"10:00 .*: the time that is already estimated by edits 1, 2 and 3"):
        estimate(folder, "neighbours", 1, 4)


def remarks(*status, **now):
    before = record(1, 0, 1000, "alarm")
    steps = [Step("2026-12-01", before, before, before | {"status": ["alarm", *status]} | now)]
    return " ".join(effect.suspicious(effect.effect(edit(), steps), steps, Tables(WORDING)))


def test_what_makes_a_result_suspicious():
    assert remarks(base_volume_m3=1099, energy_mj=36_001) == ""
    assert "the volume of 2026-12-01 changes by +10.1 %" in remarks(base_volume_m3=1101)
    assert "the energy of 2026-12-01 changes by -25.0 %" in remarks(base_volume_m3=1200, energy_mj=30_000)
    assert remarks("beta_range") == "the new settings give the warning beta_range"
    assert remarks(highest_base_volume_m3=1001) == ""
    assert "(-1.00 % to +2.00 %)" in remarks(lowest_base_volume_m3=990, highest_base_volume_m3=1020)


@pytest.mark.parametrize(
    ("name", "change", "warned"),
    [
        ("dp", event("change", at(0.5), "inputs.dp.read.1", run="A"), True),
        ("dp", event("change", at(0), "inputs.dp.read.1", run="A"), False),
        ("dp", event("change", at(1), "inputs.dp.read.1", run="A"), False),
        ("dp", event("change", at(0.5), "inputs.dp.read.1", run="B"), False),
        ("dp", event("change", at(0.5), "meter.k_factor", run="A"), False),
        ("actual_flow", event("change", at(0.5), "meter.k_factor", run="A"), True),
    ],
)
def test_only_a_calibration_of_that_input_within_the_span_is_warned_of(name, change, warned):
    found = list(effect.recalibrated(edit(errors=[error(name, 1)]), [change], WORDING))
    assert ["at 2026-12-01 06:30:" in each for each in found] == [True] * warned


@pytest.mark.parametrize(("olds", "label"), [((1, 3), "notice"), ((1, 2), "warning"), ((1,), None)])
def test_a_setting_that_changed_within_the_span(olds, label):
    stretches = [{"setting": "gas.composition", "start": at(old), "old": old, "new": 3} for old in olds]
    found = [(text.partition(", at")[0], kind) for text, kind in effect.overwritten(stretches, WORDING)]
    assert found == [("the gas changed within this span", label)] * bool(label)


def test_the_limits_of_what_can_be_asked():
    def read(*errors, settings=()):
        return Request("As found", settings, errors).read(CONFIG, 0)["errors"]

    assert read("dp=-50 %", "dp=2 kPa") == [error("dp", factor=0.5), error("dp", 2000)]
    with pytest.raises(InputError, match="the most is 50 %"):
        read("dp=+51 %")
    with pytest.raises(InputError, match="given twice"):
        read(settings=["bore_diameter=121 mm", "meter.bore_diameter=122 mm"])
    assert read_reason(" x \n" + 198 * "y") == "x " + 198 * "y"
    for reason in (201 * "x", "a\0"):
        with pytest.raises(InputError, match="at most 200 characters"):
            read_reason(reason)
    assert [read_quantity(text, CONFIG) for text in ("0 kg", "2 GJ")] == [("mass_kg", 0), ("energy_mj", 2000)]
    for text, said in (("1e13 kg", "too large"), ("-0.5 kg", "negative")):
        with pytest.raises(InputError, match=said):
            read_quantity(text, CONFIG)


@pytest.mark.parametrize(
    ("gauge", "station", "said"),
    [
        (True, {}, "of the gauge pressure"),
        (False, {"atmospheric_pressure": 1e5}, "of the absolute"),
        (False, {}, ""),
    ],
)
def test_a_percent_of_a_pressure_says_of_which(caplog, monkeypatch, gauge, station, said):
    monkeypatch.setattr("flowcomp_host.records.editing.request.gauge_zero", lambda *_: 1e5 * gauge)
    config = {key: value for key, value in CONFIG.items() if key != "atmospheric_pressure"} | station
    found = Request("As found", (), ["pressure=1 %", "dp=1 %"]).read(config, 0)["errors"]
    assert found == [
        error("pressure", factor=1.01) | ({"zero": 1e5} if gauge else {}),
        error("dp", factor=1.01),
    ]
    assert [said in each for each in caplog.messages] == [True] * bool(said)


@pytest.mark.parametrize(("seconds", "flow_s", "stays"), [(0, 1, True), (0, 1.5, False), (1, 0.5, False)])
def test_only_a_moment_that_cannot_be_recalculated_is_left_as_it_is(caplog, seconds, flow_s, stays):
    moment = Piece(
        "hourly 1",
        record(1, at(0), at(0) + seconds, flow_time_s=flow_s),
        Unknown("lost"),
        {"incomplete": True},
    )
    with nullcontext() if stays else pytest.raises(InputError, match="Nothing was changed"):
        folder_of(1).apply([(moment, [edit()])])
    assert ("the gas of its last part only" in caplog.text, "stays as it is" in caplog.text) == (True, stays)


def test_a_span_that_ends_with_the_records_is_all_collected_and_an_undo_names_the_estimates(caplog):
    folder = folder_of(1, 3)
    correct(folder, 0, 3, "dp=+2 %")
    estimate(folder, "neighbours", 0, 3)
    assert caplog.messages == []
    Recalculation(folder).undo(1, "Wrong")
    assert "the estimate of edit 2 was made from these records as they were" in caplog.text
    (result,) = Recalculation(folder).undo(2, "Wrong")
    assert result["previous_mass_kg"] / result["mass_kg"] == pytest.approx(1.495, abs=0.001)


def test_records_that_replace_others_get_their_edits():
    folder = folder_of(1, 2, 3)
    for each in ("dp=+2 %", "pressure=+1 kPa", "temperature=+1 K"):
        correct(folder, 0, 1, each)
    Recalculation(folder).carry_over({("A", "hourly 1"): ["hourly 2", "hourly 3"]}, [])
    assert {key: each["edits"] for (_, key), each in folder.edits.corrections.items()} == {
        "hourly 2": [1, 2, 3],
        "hourly 3": [1, 2, 3],
    }


@pytest.mark.parametrize(("more_s", "left_out"), [(0, False), (1, True)])
def test_a_span_that_reaches_over_35_days_beyond_the_records_means_only_them(caplog, more_s, left_out):
    folder = folder_of(1, 3)
    estimate(folder, "neighbours", -35 * 24 - more_s / HOUR, 3)
    assert (folder.edits.log[0]["start"] == at(1), "far beyond" in caplog.text) == (left_out, left_out)
    assert ("lies before the run's first record" in caplog.text) != left_out


@pytest.mark.parametrize("kilograms", [7200 // 3, 7200 * 3])
def test_exactly_a_third_or_three_times_is_implausible(caplog, kilograms):
    folder = OpenFolder(collection_of(hourly=[hour(1).record, hour(3).record]), Edits("device"))
    estimate(folder, f"{kilograms} kg", 0, 3)
    assert "implausible" in caplog.text

import copy
import math

import pytest

from flowcomp import VERSION, generated, totals
from flowcomp.generated.changeable import BOUNDS
from flowcomp.records.store import SNAPSHOT
from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import decode_snapshot
from flowcomp_host.station.load import load_station
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import without_modbus
from tests.support.site import BORE, HOUR, Site
from tests.support.stations import EXAMPLES, plain, reference_of

GAS = ("runs", 0, "gas", "composition")
POINT = {"pressure": 5e6, "temperature": 288.15, "dp": 2e4}


def named(*names):
    config = plain(runs=len(names))
    for run, name in zip(config["runs"], names, strict=True):
        run["name"] = name
    return config


def test_a_change_closes_its_runs_hour_and_each_part_has_its_own_settings():
    station = Site(plain(runs=2))
    station.advance(1000)
    station.change({BORE: 0.1, GAS: {"methane": 0.95, "ethane": 0.05}})
    station.advance(HOUR)
    before, after = station.hours()
    assert station.spans([before, after]) == [(0, 1000), (1000, HOUR)]
    assert (before["status"], after["status"]) == (["settings_changed"], [])
    changed = plain(meter={"bore_diameter": "100 mm"}, composition={"methane": 95, "ethane": 5})
    for hour, config in ((before, plain()), (after, changed)):
        expected = reference_of(config).rates(POINT).mass_flow * (hour["end"] - hour["start"])
        assert hour["mass_kg"] == pytest.approx(expected, rel=5e-6)
    assert station.spans(station.hours(1)) == [(0, HOUR)]
    assert station.days() == []

    events = station.events("change")
    assert ("A", "meter.bore_diameter", 0.12, 0.1) in events
    assert ("A", "gas.composition.methane", 0.859, 0.95) in events
    assert ("A", "gas.composition.propane", 0.023, None) in events
    assert len(events) == 10


def test_a_change_outlives_a_power_cut_as_soon_as_it_is_confirmed():
    station = Site()
    station.computer.updates.change({BORE: 0.1, ("contract_hour",): 9, ("runs", 0, "overrides", "dp"): 5e3})
    while station.computer.updates.changing:
        station.advance(0.001)
    station.restart(10)
    station.advance(1)
    for config in (station.computer.config, decode_snapshot(station.board.files.read(SNAPSHOT))["config"]):
        assert config["runs"][0]["meter"]["bore_diameter"] == pytest.approx(0.1)
        assert config["contract_hour"] == 9
    assert station.computer.station.runs[0].inputs["dp"] == 5e3
    assert len(station.events("change")) == 3


def test_a_new_contract_hour_closes_the_day():
    station = Site()
    station.advance(100)
    station.change({("contract_hour",): 7})
    station.advance(HOUR)
    assert station.spans(station.days()) == [(0, 100), (100, HOUR)]


def test_the_same_value_again_changes_nothing():
    station = Site()
    station.advance(5)
    station.change({BORE: 0.11999999731779099})
    assert (station.events("change"), station.hours()) == ([], [])


def test_an_analysis_is_normalised():
    station = Site()
    station.change({GAS: {"methane": 0.9, "ethane": 0.1005, "helium": 0}})
    expected = {"methane": 0.9 / 1.0005, "ethane": 0.1005 / 1.0005}
    assert station.computer.config["runs"][0]["gas"]["composition"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({BORE: 0.2}, "smaller than pipe_diameter"),
        ({BORE: math.nan}, "cannot be set to nan"),
        ({BORE: None}, "cannot be set"),
        ({BORE: "0.1"}, "cannot be set"),
        ({("runs", 1, "meter", "bore_diameter"): 0.1}, "cannot be set"),
        ({("runs", 0, "meter", "k_factor"): 100.0}, "cannot be set"),
        ({("runs", 0, "name"): "B"}, "cannot be set"),
        ({("base", "pressure"): 1e5}, "cannot be set"),
        ({("contract_hour",): 24}, "cannot be set"),
        ({(*GAS, "methane"): 0.9}, "sum to 1.04"),
        ({GAS: {"methane": 1.1, "ethane": -0.1}}, "cannot be set"),
        ({GAS: {"methane": 0.5, "marsh_gas": 0.5}}, "cannot be set"),
        ({GAS: {"n_decane": 1.0}}, "not a gas at base conditions"),
        ({("runs", 0, "overrides", "temperature"): 15.0}, "cannot be set"),
        ({("runs", 0, "overrides", "actual_flow"): 1.0}, "cannot be set"),
        ({("runs", 0, "alarms", "dp", "deadband"): -1.0}, "cannot be set"),
        (
            {("runs", 0, "alarms", "dp", "low"): 2.0, ("runs", 0, "alarms", "dp", "high"): 1.0},
            "must be below",
        ),
    ],
)
def test_one_bad_value_refuses_the_whole_change(changes, message):
    station = Site()
    station.advance(2)
    with pytest.raises(ValueError, match=message):
        station.change({("runs", 0, "meter", "dp_cutoff"): 100.0} | changes)
    assert station.computer.config == plain()
    assert (station.events("change"), station.hours()) == ([], [])


def test_a_gas_known_by_its_density_can_be_changed():
    station = Site(without_modbus(load_station(EXAMPLES / "no-analysis.toml")))
    station.change({("runs", 0, "gas", "base_density"): 0.75})
    assert [(setting, new) for _, setting, _, new in station.events("change")] == [("gas.base_density", 0.75)]


def test_a_second_change_must_wait_for_the_first():
    station = Site()
    station.computer.updates.change({BORE: 0.1})
    with pytest.raises(ValueError, match="under way"):
        station.computer.updates.change({BORE: 0.11})


@pytest.mark.parametrize(
    ("section", "key", "unit"),
    [
        ("meter", "reference_temperature", "K"),
        ("meter", "pipe_expansion", "1/K"),
        ("meter", "plate_expansion", "1/K"),
        ("meter", "dp_cutoff", "Pa"),
        ("gas", "viscosity", "Pa*s"),
    ],
)
def test_the_board_allows_what_the_station_file_does(section, key, unit):
    low, high, _ = BOUNDS[f"{section}.{key}"]
    margin = 1e-4 * (high - low)
    for inside, outside in ((low + margin, low - margin), (high - margin, high + margin)):
        plain(**{section: {key: f"{inside} {unit}"}})
        with pytest.raises(InputError):
            plain(**{section: {key: f"{outside} {unit}"}})


def test_a_flashed_configuration_takes_over_and_every_difference_is_logged():
    station = Site()
    station.change({BORE: 0.1})
    station.advance(99)
    assert station.reflashed(plain()).computer.config["runs"][0]["meter"]["bore_diameter"] < 0.11

    flashed = plain(meter={"taps": "flange"}, name="Gate 2")
    flashed["base"]["temperature"] = 273.15
    later = station.reflashed(flashed)
    assert later.computer.config == flashed
    assert later.events("change")[1:] == [
        (None, "base.temperature", 288.15, 273.15),
        (None, "name", "City gate 1", "Gate 2"),
        ("A", "meter.bore_diameter", 0.1, 0.12),
        ("A", "meter.taps", "corner", "flange"),
    ]
    assert station.spans(later.days()) == [(0, 100)]


def test_a_point_of_a_curve_is_logged_by_its_place():
    config = plain(meter={"type": "volume", "curve": [["10 m3/h", 1.0], ["100 m3/h", 1.002]]})
    other = copy.deepcopy(config)
    other["runs"][0]["meter"]["curve"][1][1] = 1.003
    assert Site(config).reflashed(other).events("change") == [("A", "meter.curve.2.2", 1.002, 1.003)]


def test_another_kind_of_meter_starts_its_own_records():
    station = Site()
    station.advance(100)
    later = station.reflashed(plain(meter={"type": "volume"}))
    later.advance(HOUR)
    assert ["dp_pa" in hour for hour in later.hours()] == [True, False]
    assert ["dp_pa" in day for day in later.days()] == [True]


def test_totals_and_records_follow_the_runs_name():
    station = Site(named("A", "B"))
    station.advance(100)
    mass = {name: station.total(totals.MASS, run) for run, name in enumerate("AB")}
    assert mass["A"] > 1.3 * mass["B"]

    station = station.reflashed(named("C", "B"))
    assert [station.total(totals.MASS, run) for run in range(2)] == [0, mass["B"]]
    assert station.events("run_removed") == [("A", "", "A", None)]
    assert station.events("run_added")[-1] == ("C", "", None, "C")

    station = station.reflashed(named("B", "C", "A"))
    assert [station.total(totals.MASS, run) for run in range(3)] == [mass["B"], 0, mass["A"]]
    assert [hour["mass_kg"] for hour in station.hours(2)] == [pytest.approx(mass["A"])]
    assert station.events("damage") == []


def test_software_is_logged_when_it_is_new_and_closes_the_hour():
    files = MemoryFiles({"manifest": b"flowcomp-manifest 1 0.1.0 0123abcd\n"})
    station = Site(files=files)
    first = {setting: new for _, setting, _, new in station.events("software")}
    assert first["firmware"] == VERSION + " 0123abcd"
    assert int(first["mlp"], 16) == generated.CHECKSUMS["mlp"]
    assert int(first["gmdh"], 16) == generated.CHECKSUMS["gmdh"]

    station.advance(60)
    station.restart(1)
    assert (len(station.events("software")), station.hours()) == (len(first), [])

    files.write("manifest", b"flowcomp-manifest 1 0.1.0 99999999\n")
    station.board.engine.problem = "kernels are damaged"
    station.restart(1)
    assert station.events("software")[len(first) :] == [
        (None, "firmware", first["firmware"], VERSION + " 99999999"),
        (None, "kernel_problem", "", "kernels are damaged"),
    ]
    assert len(station.hours()) == 1

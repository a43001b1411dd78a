"""What comes from the declarations is current, and keeps what was released."""

import json
import tomllib

import pytest

from flowcomp import settings
from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import kind_at, walk
from flowcomp.modbus import points
from flowcomp.settings.change import validated
from flowcomp_host.device.registers import ALL, REGISTERS
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import compile_station, load_station
from flowcomp_tables import board, manual
from tests.support.stations import EXAMPLES, FIRST_RELEASE, ROOT, configure

RELEASED = FIRST_RELEASE / "stations"


def test_the_generated_files_are_current():
    for name, text in (board.files() | manual.files()).items():
        assert (ROOT / name).read_text("utf-8") == text, f"{name}: run `make tables`"


def test_every_key_is_explained():
    assert [each.key.name for each in walk() if not (each.is_section or each.key.setting.doc)] == []


def test_no_two_registers_share_a_name():
    assert len(REGISTERS) == len(ALL)
    assert max(each.index + each.size for each in ALL) <= 190 < points.BANK_SIZE  # the rest number events


def test_no_released_register_has_moved():
    released = json.loads((FIRST_RELEASE / "modbus" / "registers.json").read_text("utf-8"))
    present = {name: [each.address(), each.enron_address(), each.unit] for name, each in REGISTERS.items()}
    assert present | released == present


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.toml")), ids=lambda path: path.stem)
def test_a_released_station_file_gives_the_released_settings(path):
    """Any other bytes would end the changes that were made over Modbus, at the next `flash`."""
    stored = path.with_suffix(".settings").read_bytes()
    assert settings.encode(load_station(path)) == stored
    assert settings.encode(settings.decode(stored)) == stored


def test_a_key_that_stored_settings_lack_takes_its_default(monkeypatch):
    config = configure(runs=2)
    config["runs"][1]["meter"] = configure(meter={"type": "volume"})["runs"][0]["meter"]
    stored = settings.encode(config)
    added = (("runs.*.meter.edge", "type", "orifice", 0.1), ("modbus.idle", "", None, 3))
    monkeypatch.setattr(settings, "ADDED", settings.ADDED + added)

    loaded = settings.decode(stored)
    assert [run["meter"].get("edge") for run in loaded["runs"]] == [0.1, None]
    assert "modbus" not in loaded
    assert settings.encode(loaded) == stored
    loaded["runs"][0]["meter"]["edge"] = 0.25
    assert settings.decode(settings.encode(loaded))["runs"][0]["meter"]["edge"] == 0.25


@pytest.mark.parametrize(
    ("path", "written", "value", "taken"),
    [
        ("alarms.dp.deadband", "50 Pa", 50, True),
        ("alarms.dp.deadband", "-1 Pa", -1, False),
        ("alarms.dp.low", "-50 Pa", -50, True),
        ("alarms.pressure.low", "-50 Pa", -50, False),
        ("alarms.actual_flow.low", "1 m3/s", 1, False),
        ("overrides.pressure", "50 bar", 5e6, True),
        ("overrides.pressure", "650 Pa", 650, False),
        ("overrides.temperature", "15 K", 15, False),
        ("overrides.inlet_pressure", "50 bar", 5e6, False),
        ("meter.bore_diameter", "0.2 m", 0.2, False),
        ("meter.k_factor", "5 1/m3", 5, False),
    ],
)
def test_host_and_board_take_and_refuse_the_same(path, written, value, taken):
    station = EXAMPLES / "station.toml"
    *sections, key = path.split(".")
    holder = (document := tomllib.loads(station.read_text()))["run"][0]
    for section in sections:
        holder = holder.setdefault(section, {})
    holder[key] = written
    change = {("runs", 0, *sections, key): value}
    if taken:
        assert validated(configure(), change) == compile_station(document, station)
        return
    with pytest.raises(ValueError, match=key):
        validated(configure(), change)
    with pytest.raises(InputError, match=sections[0]):
        compile_station(document, station)


def test_keys_and_choices_are_read_in_any_letter_case():
    written = configure(meter={"taps": "Flange", "standard": "AGA3", "DP_cutoff": "1 Pa", "dp_cutoff": None})
    assert written == configure(meter={"taps": "flange", "standard": "aga3", "dp_cutoff": "1 Pa"})


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("meter.flow_cutoff", Kind.VOLUME_FLOW),
        ("base.temperature", Kind.TEMPERATURE),
        ("alarms.temperature.deadband", Kind.TEMPERATURE_DIFFERENCE),
        ("inputs.dp.range.2", Kind.DIFFERENTIAL),
        ("overrides.inlet_pressure", Kind.PRESSURE),
        ("inputs.dp.span_volts", None),
        ("of.a.later.release", None),
    ],
)
def test_a_setting_is_shown_in_the_units_of_its_kind(path, kind):
    assert kind_at(path) is kind

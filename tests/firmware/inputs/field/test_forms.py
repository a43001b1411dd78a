"""Counters in two registers and in BCD, and a register's error value."""

import math
import struct

import pytest

from flowcomp import settings, totals
from flowcomp_host.errors import InputError
from flowcomp_host.simulation.verification import logs
from flowcomp_host.station.load import load_station
from flowcomp_host.station.writing import station_text
from tests.support.digital import ULTRASONIC, mapped, register
from tests.support.rig import Rig
from tests.support.site import Site
from tests.support.stations import digital


def total(**keys):
    return register(100, "m3", 7, format="uint32", range=["0 m3/h", "36000 m3/h"]) | keys


FORMS = {
    "whole and fraction": total(remainder={"register": 102}),
    "hundreds and remainder, apart": total(scale=100, order="cdab", remainder={"register": 50}),
    "litres, apart": total(remainder={"register": 110, "format": "uint16", "scale": 0.001}, format="int32"),
    "bcd": total(format="bcd32", scale=0.01, error_value="0xFFFFFFFF"),
    "bcd of 12 digits": total(format="bcd48", scale=0.001, order="cdab"),
    "bcd of 16 digits": total(format="bcd64", scale=0.001),
    "two of bcd": total(
        format="bcd16", scale=10, remainder={"register": 7, "format": "bcd16", "scale": 0.001}
    ),
}


def config(source):
    inputs = mapped() | {"actual_flow": source}
    del inputs["dp"]
    return digital({"meter": ULTRASONIC, "inputs": inputs, "chromatograph": None})


@pytest.mark.parametrize("form", FORMS)
def test_all_gas_is_booked_once_through_carries_a_rollover_and_a_restart(form):
    """At 7.3 m³/s, a carry falls between many pairs of requests."""
    site = Site(config(FORMS[form]), exact=False)
    site.feed(actual_flow=0)
    site.advance(3)
    site.feed(actual_flow=7.3)
    site.advance(100)
    site.restart(after=10)
    site.advance(10)
    site.feed(actual_flow=0)
    site.advance(5)
    assert site.total(totals.ACTUAL_VOLUME) == pytest.approx(120 * 7.3, abs=0.011)
    assert not [name for name, _ in site.alarms() if name.startswith("actual_flow.")]


@pytest.mark.parametrize(
    ("form", "registers", "shown"),
    [
        ("bcd", {100: "1234", 101: "5678"}, 12345678),
        ("bcd of 12 digits", {100: "9012", 101: "5678", 102: "1234"}, 123456789012),
        ("whole and fraction", {100: "0001", 101: "0000", 102: "3e80", 103: "0000"}, 65536.25),
        ("hundreds and remainder, apart", {100: "0007", 101: "0000", 50: "0000", 51: "4248"}, 7.5),
        ("bcd", {100: "1234", 101: "567a"}, "not_a_number"),
        ("bcd", {100: "ffff", 101: "ffff"}, "bad_status"),
        ("whole and fraction", {100: "0001", 101: "0000", 102: "4000", 103: "0000"}, "not_a_number"),
        ("litres, apart", {100: "0001", 101: "0000"}, "exception"),
    ],
)
def test_the_registers_are_read_as_written_by_hand(form, registers, shown):
    rig = Rig(config(FORMS[form]))
    rig.wiring.field.devices[7].registers = lambda _: {at: bytes.fromhex(registers[at]) for at in registers}
    rig.cycle(3)
    assert rig.faults.get("actual_flow", rig.inputs.channels[0]["actual_flow"].signal) == shown


@pytest.mark.parametrize("requests_before", range(3, 9))
def test_a_carry_between_any_two_requests_is_not_torn(requests_before):
    rig, asked, seen = Rig(config(FORMS["litres, apart"])), [], []

    def registers(function):
        asked.append(function)
        whole, litres = (41, 998) if len(asked) <= requests_before else (42, 3)
        return {100: bytes(2), 101: whole.to_bytes(2), 110: litres.to_bytes(2)}

    rig.wiring.field.devices[7].registers = registers
    rig.inputs.channels[0]["actual_flow"].take_count = seen.append
    rig.cycle(5)
    assert seen == sorted(seen) and {41_998, 42_003} <= set(seen) <= {41_998, 42_000, 42_003}


@pytest.mark.parametrize("torn", [(42, 998), (41, 3)], ids=["whole part first", "remainder first"])
def test_a_meter_that_renews_its_parts_one_after_the_other_books_no_more(torn):
    source = total(scale=100, remainder={"register": 102, "format": "uint16", "scale": 0.1})
    site = Site(config(source), exact=False)
    for (whole, tenths), seconds in (((41, 998), 10), (torn, 1), ((42, 3), 5)):
        held = {100: bytes(2), 101: whole.to_bytes(2), 102: tenths.to_bytes(2)}
        site.board.wiring.field.devices[7].registers = lambda _, held=held: held
        site.advance(seconds)
    assert site.total(totals.ACTUAL_VOLUME) == pytest.approx(0.5)
    assert not [name for name, _ in site.alarms() if name.startswith("actual_flow.")]


def test_a_flow_of_one_whole_part_for_each_reading_is_not_taken_for_an_old_remainder():
    site = Site(config(total(remainder={"register": 102, "format": "uint16", "scale": 0.1})), exact=False)
    steps, tenths, flows = [0, 0, 0, 9, 9, 10, 10, 9, 10, 11, 10], 419, []
    for step in steps:
        tenths += step
        held = {100: bytes(2), 101: (tenths // 10).to_bytes(2), 102: (tenths % 10).to_bytes(2)}
        site.board.wiring.field.devices[7].registers = lambda _, held=held: held
        site.advance(1)
        flows.append(10 * site.computer.inputs.channels[0]["actual_flow"].value)
    assert flows[4:] == pytest.approx(steps[4:], rel=0.01)


@pytest.mark.parametrize(
    ("keys", "data"),
    [
        ({"format": "int16", "error_value": 32767}, struct.pack(">h", 32767)),
        ({"format": "int16", "error_value": [32767, 0x8000]}, struct.pack(">h", -32768)),
        ({"format": "uint16", "error_value": -1}, struct.pack(">H", 65535)),
        ({"error_value": -999.9}, struct.pack(">f", -999.9)),
        ({"error_value": -9999, "order": "dcba"}, struct.pack("<f", -9999)),
        ({"format": "uint64", "error_value": "0xFFFFFFFFFFFFFFFE"}, struct.pack(">Q", 2**64 - 2)),
    ],
)
def test_an_error_value_is_a_fault_and_no_reading(keys, data):
    inputs = mapped() | {"pressure": register(40, "bar", 3, scale=0.01, **keys)}
    rig = Rig(digital({"inputs": inputs, "chromatograph": None}))
    assert rig.cycle(3, pressure=5e6)["pressure"] == pytest.approx(5e6)
    rig.wiring.fail(0, "pressure", "error_value")
    assert math.isnan(rig.cycle(2)["pressure"])
    rig.wiring.fail(0, "pressure", None)
    assert rig.cycle(3)["pressure"] == pytest.approx(5e6)
    rig.wiring.field.devices[3].registers = lambda _: {
        40 + at: data[2 * at :][:2] for at in range(len(data) // 2)
    }
    assert math.isnan(rig.cycle(2)["pressure"])
    assert rig.faults == {"pressure": "bad_status"}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (total(remainder={"register": 101}), "register 101 is in the remainder too"),
        (total(remainder={"register": 102, "scale": 0.3}), "whole multiple"),
        (total(remainder={"register": 102, "format": "uint16"}), "cannot be the remainder"),
        (total(remainder={"register": 102, "format": "bcd16"}, scale=1e5), "cannot be the remainder"),
        (total(remainder={"register": 102}, format="float32"), "a whole number"),
        (total(remainder={"register": 102}, unit="m3/h"), "remainder is for a counter"),
        (total(format="bcd32", unit="m3/h"), "bcd is for a counter"),
        (total(format="bcd48", mode="enron", register=5010), "has 32 bits"),
        (total(format="uint16", error_value=65536), 'a uint16 cannot hold "65536"'),
        (total(format="bcd32", error_value=0xFFFFFFFF), 'in quotes, like "0xFFFFFFFF"'),
        (total(format="float32", error_value=0x7F7FFFFF), 'or its bits as "0x7F7FFFFF"'),
        (total(error_value=1.5), "cannot hold"),
        (total(error_value=True), "cannot hold"),
    ],
)
def test_what_cannot_be_read_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        config(source)


@pytest.mark.parametrize("form", [*FORMS, "debounce"])
def test_the_keys_come_back_from_a_board_into_a_station_file(tmp_path, form):
    inputs = {"actual_flow": {"debounce": "30 ms"}}
    reed = {"meter": ULTRASONIC | {"k_factor": "1 1/m3"}, "inputs": inputs, "chromatograph": None}
    stored = settings.encode(config(FORMS[form]) if form in FORMS else digital(reed))
    path = tmp_path / "saved.toml"
    path.write_text(station_text(settings.decode(stored), path), "utf-8")
    assert settings.encode(load_station(path)) == stored


def test_verify_leaves_the_k_factor_of_a_counter_alone():
    (outcome,) = logs.events(config(FORMS["whole and fraction"]))
    assert outcome.checks > 10 and outcome.misses == []

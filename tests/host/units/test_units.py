import random
import subprocess
import sys

import pytest

from flowcomp.declared.kinds import Kind
from flowcomp_host.errors import InputError
from flowcomp_host.reading.numbers import read_number
from flowcomp_host.units import conversion, is_unit, parse
from flowcomp_host.units.datums import Conditions, Datums
from flowcomp_host.units.sizes import SIZES, by_pint, scale_and_offset
from tests.support.stations import STATION_FILES

# The factors are those of NIST Special Publication 811, appendix B.
PSI, CUBIC_FOOT, POUND, BTU = 6894.757, 0.02831685, 0.4535924, 1055.056


@pytest.mark.parametrize(
    ("kind", "si", "spellings"),
    [
        (Kind.PRESSURE, 5e6, "50 bar|50 bara|50 bar abs|49 barg|49 BAR(G)|5 MPa|5 MPA|4900 kPag|5e6Pa"),
        (Kind.PRESSURE, PSI, "1 psia|1 PSIA|1 psi (a)"),
        (Kind.PRESSURE, 1e5 + PSI, "1 psig"),
        (Kind.DIFFERENTIAL, PSI, "1 psi|1 psid|1 psig|68.94757 mbar|68.94757 MBAR"),
        (Kind.DIFFERENTIAL, 249.082, '1 inH2O@39.2F|1 inH2O_4C|25.4 mmH2O at 4 °C|1 "WC @ 4C'),
        (Kind.DIFFERENTIAL, 248.84, "1 inH2O@60F|1 inH2O (60 °F)|1 in. H2O 60F|1 inH₂O@60°F"),
        (Kind.TEMPERATURE, 288.15, "15 degC|15 °C|15ºC|15 ℃|15 deg C|15 C|59 °F|59 DEGF|288.15 K|518.67 R"),
        (Kind.TEMPERATURE, 263.15, "-10 degC|−10 °C"),
        (Kind.TEMPERATURE_DIFFERENCE, 2, "2 K|2 degC|3.6 degF"),
        (Kind.EXPANSION, 1.8e-5, "1.8e-5 1/K|1e-5 1/degF|1e-5 /°F"),
        (Kind.VISCOSITY, 1.1e-5, "0.011 cP|0.011 mPa.s|11 µPa·s"),
        (Kind.VOLUME_FLOW, 1000 * CUBIC_FOOT / 3600, "1000 acfh|1 Mcf/h|24 MCFD|0.024 MMcf/d|28.31685 m³/h"),
        (Kind.BASE_VOLUME_FLOW, 1000 * CUBIC_FOOT / 3600, "24 Mscf/d|0.024 MMscfd|28.31685 Sm3/h"),
        (Kind.POWER, 1e6 * BTU / 3600, "1 MMBtu/h|24 MMBTU/d"),
        (Kind.PER_VOLUME, 1 / CUBIC_FOOT, "1 pulses/ft3|1 /acf"),
        (Kind.PER_VOLUME, 1 / CUBIC_FOOT, "100 pulses/CCF|100 pulses/100 ft3"),
        (Kind.LENGTH, 0.04445, '1.750"|1-3/4 in|1 3/4"|1¾ IN.|1 3/4-inch|1.75″|1.75”|4.445 CM|0.04445 M'),
        (Kind.LENGTH, 0.009525, "3/8 in|⅜ in|0.375''"),
        (Kind.PRESSURE, 5e6, "5000 Kilopascal|5000 KILOPASCALS"),
        (Kind.PRESSURE, 1e5 + 248.84, "1 inH2O@60F gauge|1 inWC (60 °F) g"),
        (Kind.VOLUME_FLOW, 1, "1000 L/S|86.4 10³m³/d|86.4 x 1000 m3/d"),
        (Kind.MASS_FLOW, 1, "3.6 T/H|3600 KG/HR"),
        (Kind.FRACTION, 0.015, "1.5 %|1.5 mol%|15000 ppm"),
    ],
)
def test_spellings(kind, si, spellings):
    for text in spellings.split("|"):
        assert parse(
            text, kind, Datums(1e5, Conditions(101_325, 288.15), lambda conditions: 1)
        ) == pytest.approx(si, rel=5e-7), text


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("50", Kind.PRESSURE, "has no unit"),
        ("5 Mm^3", Kind.BASE_VOLUME, "not a unit"),
        ("700 psi", Kind.PRESSURE, "psia or psig"),
        ("50 barg", Kind.PRESSURE, "atmospheric_pressure"),
        ("5 mPa", Kind.PRESSURE, "millipascal"),
        ("50,1 bar", Kind.PRESSURE, "decimal point"),
        ("5 000 kPa", Kind.PRESSURE, "decimal point"),
        ("50 1 bar", Kind.PRESSURE, "not a unit"),
        ("5.000.1 kPa", Kind.PRESSURE, "decimal point"),
        ("5 mPag", Kind.PRESSURE, "write MPag"),
        ("7 inWC", Kind.PRESSURE, '"gauge" or "absolute"'),
        ("5 10 m3", Kind.VOLUME, "decimal point"),
        ("13/4 in", Kind.LENGTH, "between the whole inches"),
        ("1e308 MPa", Kind.PRESSURE, "too large"),
        ("1" * 5000 + " mm", Kind.LENGTH, "longer than the limit"),
        ("1 \x1b[2J", Kind.LENGTH, r"\\x1b"),
        ("nan bar", Kind.PRESSURE, "not a number"),
        ("50 degC", Kind.PRESSURE, "not a unit"),
        ("1 9**9**9", Kind.PRESSURE, "not a unit"),
        ("80 inH2O", Kind.DIFFERENTIAL, "temperature of its water"),
        ("80 Mscf/d", Kind.VOLUME_FLOW, "base conditions"),
    ],
)
def test_refusals(text, kind, message):
    with pytest.raises(InputError, match=message):
        parse(text, kind)


@pytest.mark.parametrize(
    ("si", "spellings"),
    [
        (100 * CUBIC_FOOT, "CCF|ccf|HCF|100 ft3|100ft³|x100 cf|ft3 x 100|100 cu ft|100 Cubic Feet"),
        (1000, "1000 m3|1,000 m3|10^3 m3|10³m³|1e3 m3|e3m3"),
        (0.01, "0.01 m3|0,01 m³|m3 × 0.01|10 l"),
    ],
)
def test_scaled_units(si, spellings):
    for unit in spellings.split("|"):
        assert conversion(unit, Kind.VOLUME)(1) == pytest.approx(si, rel=5e-7), unit


def test_a_number_that_may_be_something_else_is_no_scale():
    assert not any(is_unit(unit, Kind.VOLUME) for unit in ("103m3", "1.000 m3", "2 m3", "m3 100"))
    assert not is_unit("100 mbar", Kind.DIFFERENTIAL)
    with pytest.raises(InputError, match="base conditions"):
        conversion("100scf", Kind.VOLUME)


def test_a_unit_that_often_means_something_else_is_read_with_a_warning(caplog):
    parse("4000 Macf/d", Kind.VOLUME_FLOW)
    assert not caplog.text
    parse("4000 MCFD", Kind.VOLUME_FLOW)
    assert "mostly means base volume" in caplog.text


def test_the_listed_sizes_are_those_of_pint():
    pairs = [(name, unit or "dimensionless") for name, (_, unit) in SIZES.items()]
    for pair in [*pairs, ("K", "degF"), ("K/Pa", "degF/psi"), ("J/mol/K", "kJ/(mol K)"), ("1/degF", "1/K")]:
        assert scale_and_offset(*pair) == pytest.approx(by_pint(*pair), rel=1e-12), pair


def test_a_number_reads_back_however_it_is_grouped():
    chance = random.Random(1)
    for _ in range(500):
        value = round(chance.uniform(-1, 1) * 10 ** chance.randint(0, 9), chance.randint(0, 5))
        for style, decimal, thousands in (("point", ".", ","), ("comma", ",", ".")):
            mark = chance.choice(["", thousands, " ", "\u202f", "'"])
            assert read_number(f"{value:_.5f}".replace(".", decimal).replace("_", mark), style) == value


def test_the_example_stations_load_without_pint():
    script = "import sys, pathlib; from flowcomp_host.station.load import load_station\n"
    script += "for path in sys.argv[1:]: load_station(pathlib.Path(path))\n"
    subprocess.run(
        [sys.executable, "-c", script + "assert 'pint' not in sys.modules", *STATION_FILES], check=True
    )

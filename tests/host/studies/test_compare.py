import math
import sys

import pytest
from fluids import flow_meter

from flowcomp_host.errors import InputError
from flowcomp_host.studies.comparison.trade import parse_annual_volume, parse_price
from flowcomp_host.units import Datums
from flowcomp_reference.gas import ReferenceGas
from flowcomp_reference.z_methods.correlations import azizi, papp
from flowcomp_reference.z_methods.equations_of_state import pseudo_critical
from tests.support.stations import EXAMPLES

YEAR = 365 * 86400
METHANE = {"methane": 1.0}
BASE = (101325, 288.15)
ONE_POINT = ("--pressure", "6 MPa", "6 MPa", "--temperature", "280 K", "280 K")
ORIFICE = 'type = "orifice"\ntaps = "flange"\npipe_diameter = "200 mm"\nbore_diameter = "100 mm"'
Z_METHODS = """gerg_2008 dranchuk_abou_kassem dranchuk_purvis_robinson hall_yarborough beggs_brill shell papp
mahmoud heidaryan_salarabadi heidaryan_moghadasi azizi van_der_waals soave_redlich_kwong peng_robinson
pc_saft"""


@pytest.fixture
def station(tmp_path):
    def write(meter='type = "volume"', gas="methane = 100", more="", name="Test"):
        path = tmp_path / "station.toml"
        path.write_text(
            f'name = "{name}"\n[base]\npressure = "101.325 kPa"\ntemperature = "15 degC"\n'
            f'combustion_temperature = "15 degC"\n[[run]]\nname = "A"\n[run.meter]\n{meter}\n'
            f"[run.gas.composition]\n{gas}\n{more}"
        )
        return path

    return write


def choices(result):
    return {choice["choice"]: choice for choice in result["choices"]}


def z_of(correlation, pressure, temperature):
    critical = pseudo_critical(METHANE)
    return correlation(temperature / critical.temperature, pressure / critical.pressure)


def z_ratio(correlation, *point):
    return z_of(correlation, *point) / ReferenceGas(METHANE).state(*point).z


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_station(cli, example):
    result = cli("compare", example, "--json").json()
    found = choices(result)
    assert {"configured", "aga8", "gross", "sanjari", "throttle", *Z_METHODS.split()} <= found.keys()
    assert "site" in found | result["not_compared"]
    assert abs(found["aga8"]["worst_percent"]) < 0.001
    # At 8 MPa and 263 K, SGERG-88 itself is 0.2 % away from DETAIL.
    assert abs(found["configured"]["worst_percent"]) < (0.25 if example.stem == "sgerg" else 0.2)
    for choice in found.values():
        assert abs(choice["mean_percent"]) <= abs(choice["worst_percent"]) < 15


def test_a_volume_meter_takes_z_at_the_line_and_at_base(cli, station):
    result = cli(
        "compare", station(), *ONE_POINT, "--actual-flow", "1 m3/s", "--price", "0.5 EUR/m3", "--json"
    )
    found, gas = choices(result.json()), ReferenceGas(METHANE)
    excess = z_ratio(papp, *BASE) / z_ratio(papp, 6e6, 280) - 1
    volume = YEAR * gas.state(6e6, 280).density / gas.state(*BASE).density
    assert found["papp"]["mean_percent"] == pytest.approx(100 * excess)
    assert found["papp"]["annual_base_volume_m3"] == pytest.approx(volume * excess)
    assert found["papp"]["annual_money"] == pytest.approx(volume * excess / 2)
    assert found["azizi"]["mean_percent"] == pytest.approx(100 * (1 / z_ratio(azizi, 6e6, 280) - 1))


def test_an_orifice_takes_the_root_of_z_and_energy_goes_by_mass(cli, station):
    meter = ORIFICE + '\ntemperature_probe = "upstream"'
    options = ("--annual-volume", "1e6 m3", "--price", "10 EUR/GJ", "--json")
    result = cli("compare", station(meter), *ONE_POINT, *options).json()
    found, by_mass = choices(result)["papp"], 1 / math.sqrt(z_ratio(papp, 6e6, 280))
    assert found["mean_percent"] == pytest.approx(100 * (by_mass * z_ratio(papp, *BASE) - 1), abs=0.002)
    assert result["baseline"]["annual_energy_mj"] == pytest.approx(37.78e6, rel=2e-4)  # methane, ISO 6976
    assert found["annual_money"] == pytest.approx(377_800 * (by_mass - 1), rel=0.003)
    assert "upstream" in result["not_compared"]["corrections"]


def test_the_two_shortcuts_of_an_orifice(cli, station):
    found = choices(cli("compare", station(ORIFICE), *ONE_POINT, "--dp", "50 kPa", "--json").json())
    gas = ReferenceGas(METHANE)
    measured = gas.state(6e6, 280)
    warmer = gas.state(
        6e6, 280 + measured.joule_thomson * flow_meter.dP_orifice(0.2, 0.1, 6e6, 5.95e6, 0.602)
    )
    by_cooling = 100 * (math.sqrt(measured.density / warmer.density) - 1)
    ideal, real = (flow_meter.orifice_expansibility(0.2, 0.1, 6e6, 5.95e6, k) for k in (1.311, warmer.kappa))
    by_exponent = 100 * (ideal / real - 1)
    assert found["none"]["mean_percent"] == pytest.approx(by_cooling, abs=0.001)
    assert found["ideal_exponent"]["mean_percent"] == pytest.approx(by_exponent, abs=0.001)
    assert found["ideal_exponent_uncorrected"]["mean_percent"] == pytest.approx(
        by_cooling + by_exponent, abs=0.001
    )
    for name in ("mlp", "gmdh", "pistun", "tr9464", "fixed"):
        assert abs(found[name]["mean_percent"]) < by_cooling / 5, name
    assert 0 < abs(found["aga3"]["mean_percent"]) < 0.3


def test_points_where_a_surrogate_falls_back_are_counted_and_in_no_figure(cli, station):
    arguments = ("compare", station(ORIFICE), "--pressure", "5 MPa", "25 MPa")
    mlp = choices(cli(*arguments, "--json").json())["mlp"]
    gaps = sum(percent is None for isotherm in mlp["percent"] for percent in isotherm)
    assert 0 < gaps < 55
    assert mlp["excluded"] == {"surrogate_fallback": gaps}
    assert f"left out: surrogate_fallback at {gaps}" in cli(*arguments).out


def test_a_method_that_meters_nothing_has_no_figure(cli, station):
    found = choices(cli("compare", station(gas="methane = 75\nnitrogen = 25"), "--json").json())
    assert found["throttle"]["mean_percent"] is found["throttle"]["annual_base_volume_m3"] is None
    assert found["throttle"]["excluded"]["gas_unknown"] == 55


def test_a_correlation_beyond_its_range_is_priced_and_marked(cli, station):
    found = choices(cli("compare", station(), "--pressure", "2 bar", "5 bar", "--json").json())
    assert found["azizi"]["warnings"] == {"method_range": 55}
    assert found["shell"]["warnings"] == {}


def test_liquid_is_left_out_of_the_baseline(cli, station):
    result = cli("compare", station(gas="carbon_dioxide = 100"), "--json").json()
    assert result["baseline"]["excluded"]["liquid"] == 55 - result["baseline"]["points"] > 0
    assert "aga8_equivalent" in result["not_compared"]


def test_points_that_no_equation_can_take_are_left_out_too(cli, station):
    result = cli("compare", station(ORIFICE), "--pressure", "0.2 bar", "5000 bar", "--json").json()
    assert result["baseline"]["excluded"] == {"dp_above_pressure": 5, "pressure_invalid": 25}


def test_without_the_extra_it_names_what_is_missing(cli, station, monkeypatch):
    monkeypatch.setitem(sys.modules, "teqp", None)
    result = cli("compare", station(), "--json").json()
    assert "pip install" in result["not_compared"]["peng_robinson"]
    assert "papp" in choices(result)


def test_tables_follow_the_station_into_us_units(cli):
    out = cli(
        "compare", EXAMPLES / "aga3.toml", "--pressure", "285.6 psig", "885.6 psig", "--price", "$3/Mcf"
    ).out
    assert "300 to 900 psia" in out
    assert "Mscf" in out


def test_the_report_has_plots_and_keeps_names_as_text(cli, station, tmp_path):
    page = tmp_path / "compare.html"
    assert cli("compare", station(name="<b>Gate"), "--price", "1 <i>/m3", "--report", page).status == 0
    text = page.read_text()
    assert text.count("<svg") == 2 * 4  # each for a wide and for a narrow screen
    assert "&lt;b&gt;Gate" in text
    assert "<b>Gate" not in text
    assert "<i>" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--dp", "200 mbar"), "use --actual-flow"),
        (("--actual-flow", "0 m3/h"), "low_flow"),
        (("--pressure", "40", "70 bar"), '--pressure: "40" has no unit'),
        (("--temperature", "15 K", "20 K"), "temperature_invalid"),
        (("--pressure", "-5 bar", "0 bar"), "pressure_invalid"),
        (("--price", "0.35"), "a currency and a unit"),
        (("--run", "B"), 'no run "B"'),
    ],
)
def test_bad_input(cli, station, options, message):
    outcome = cli("compare", station(), *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("text", "currency", "per_si_unit", "by_energy"),
    [
        ("0.35 EUR/m³", "EUR", 0.35, False),
        ("350 USD / 1000 m3", "USD", 0.35, False),
        ("$3/mcf", "$", 3 / 28.316846592, False),
        ("36 €/MWh", "€", 1e-8, True),
        ("3.10 USD/MMBtu", "USD", 3.1 / 1.05505585262e9, True),
        ("80p/therm", "p", 80 / 1.05505585262e8, True),
    ],
)
def test_prices(text, currency, per_si_unit, by_energy):
    price = parse_price(text, Datums())
    assert (price.currency, price.by_energy) == (currency, by_energy)
    assert price.per_si_unit == pytest.approx(per_si_unit, rel=1e-9, abs=0)


@pytest.mark.parametrize("text", ["", "0,35 EUR/m3", "-1 EUR/m3", "1/m3", "$1 USD/GJ", "1e999 EUR/GJ"])
def test_a_doubtful_price_is_refused(text):
    with pytest.raises(InputError, match="--price"):
        parse_price(text, Datums())


@pytest.mark.parametrize(
    "text", ["0 m3", "250", "1,000 m3", "5 GJ", "250 000 m3", "2 100 000 m3", "5 1000 m3x"]
)
def test_a_doubtful_annual_volume_is_refused(text):
    with pytest.raises(InputError, match="--annual-volume"):
        parse_annual_volume(text, Datums())


@pytest.mark.parametrize(("unit", "doubted"), [("MBtu", True), ("Gcal", True), ("MMBtu", False)])
def test_a_doubtful_unit_of_a_price_is_told(unit, doubted, caplog):
    parse_price(f"3 USD/{unit}", Datums())
    assert ("is read with" in caplog.text) == doubted, caplog.text

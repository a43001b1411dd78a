import copy
import random
import tomllib

import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.station.load import compile_station, load_station
from tests.support.stations import EXAMPLES, STATION_FILES, configure


def test_the_compiled_configuration_is_in_si_units():
    config = load_station(EXAMPLES / "aga3.toml")
    meter = config["runs"][0]["meter"]
    assert (meter["bore_diameter"], meter["reference_temperature"]) == pytest.approx((0.0508, 293.15))
    assert (config["base"]["pressure"], config["utc_offset"]) == (pytest.approx(101559.8, abs=0.1), -21600)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"meter": {"bore_diameter": "210 mm"}},
            r'run "A": meter: bore_diameter \(210 mm\) must be smaller than pipe_diameter \(200 mm\)',
        ),
        ({"meter": {"bore_diameter": 120}}, 'meter.bore_diameter: "120" has no unit'),
        ({"meter": {"bore_diameter": "120 m"}}, "too large"),
        ({"meter": {"bore_diameter": None}}, "meter.bore_diameter is missing"),
        ({"meter": {"bore_diamter": "120 mm"}}, 'did you mean "bore_diameter"'),
        ({"meter": {"taps": "vena"}}, 'meter.taps: must be "corner", "flange" or "d_and_d2", not "vena"'),
        ({"meter": {"plate_expansion": "stainles steel"}}, 'did you mean "stainless_steel"'),
        ({"meter": {"standard": "aga3"}}, "AGA3 covers flange taps only"),
        ({"meter": {"type": "volume", "curve": [["9 m3/h", 1.0], ["5 m3/h", 1.0]]}}, "rising flow"),
        ({"meter": {"type": "volume", "k_factor": "9 1/m3", "flow_cutoff": "1 m3/h"}}, "would lose pulses"),
        ({"meter": {"type": "orifce"}}, 'meter.type: must be "orifice", "venturi", .* or "volume"'),
        ({"composition": {"methane": 7, "n_decane": 93}}, "not a gas at base conditions"),
        ({"gas": {"composition": None}}, "the gas needs"),
        ({"gas": {"base_density": "0.7 kg/m3"}}, "keep one"),
        ({"method": {"correction": "fixed"}}, "needs a coefficient"),
        ({"method": {"properties": "sanjari"}}, 'correction = "mlp" needs AGA8 DETAIL'),
        ({"throttle": {"least_flow": "5 m3/h"}}, "use least_dp"),
        ({"contract_hour": 24}, "contract_hour: must be less than or equal to 23"),
        ({"utc_offset": "CET"}, "not an offset from UTC"),
        ({"meter": {"plate_expansion": "310 SS"}}, 'unknown material "310 SS"; known are'),
        ({"meter": {"plate_diameter": "120 mm"}}, '"plate_diameter"; known are'),
        ({"meter": {"plate_material": "316"}}, 'did you mean "plate_expansion"'),
        ({"meter": {"type": "volume", "meter_factor": 1.002}}, '"meter_factor"; known are'),
        ({"gas": {"specific_gravity": 0.6}}, 'did you mean "relative_density"'),
        ({"gas": {"density": 0.6}}, '"density"; known are'),
        ({"gas": {"carbon_monoxide": "1 %"}}, '"carbon_monoxide"; known are'),
        ({"gas": {"sample": "7"}}, "name that file in analysis"),
        ({"atmospheric_pressure": "13.2 psi"}, "always absolute, so write psia$"),
        ({"atmospheric_pressure": "13.2 psig"}, "must be the absolute pressure$"),
        ({"format": 2}, "upgrade flowcomp"),
    ],
)
def test_a_mistake_is_named_with_its_place(changes, message):
    with pytest.raises(InputError, match=f"station.toml: .*{message}"):
        configure(**changes)


@pytest.mark.parametrize(
    ("per_kelvin", "names"),
    [
        (11.16e-6, "carbon_steel|Carbon Steel|CS|ASTM A106 Gr. B|6.2e-6 /°F"),
        (16.65e-6, "stainless_steel|Stainless|SS|304/316 SS"),
        (17.2e-6, "304|304 SS|SS304L|1.4301|Type 304 stainless steel"),
        (16.0e-6, "316 SS|316ss|AISI 316L|1.4404|stainless 316|16 ppm/K"),
        (13.9e-6, "Monel|MONEL 400"),
    ],
)
def test_materials(per_kelvin, names):
    for name in names.split("|"):
        meter = configure(meter={"plate_expansion": name})["runs"][0]["meter"]
        assert meter["plate_expansion"] == pytest.approx(per_kelvin), name


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (".".join(["a"] * 30_000) + " = 1", "line 1: a key has more dotted parts"),
        ("[" + " . ".join(['"a"'] * 30_000) + "]", "more dotted parts"),
        ("a = " + "[" * 3000 + "]" * 3000, "nested deeper"),
        ("a = " + "[ # ]\n" * 3000, "line 17: lists or tables are nested deeper"),
        ("a = " + '{b = "}", a = ' * 3000, "nested deeper"),
        ("contract_hour = " + "1" * 5000, "longer than the limit"),
        ("contract_hour = 0x" + "f_" * 5000, "longer than the limit"),
        ("name = “A”", "LEFT DOUBLE QUOTATION MARK"),
        ("name \uff1d 'A'", "FULLWIDTH EQUALS SIGN"),
        ("a = [" + "1," * 20_000 + "]", "more keys and values"),
        ("#" * 2_000_000, "limit is 1 MB"),
        ('a = """' + '\\"""' * 100_000, "Unterminated string"),
    ],
    ids=range(12),
)
def test_a_file_past_the_limits(tmp_path, line, message):
    (tmp_path / "station.toml").write_text(line + "\n")
    with pytest.raises(InputError, match=message):
        load_station(tmp_path / "station.toml")


def test_texts_and_comments_are_not_held_to_those_limits(tmp_path):
    text = (EXAMPLES / "station.toml").read_text().replace("City gate 1", "[" * 20 + "." * 20)
    (tmp_path / "station.toml").write_text("# " + "{.x" * 500 + "\n" + text)
    assert load_station(tmp_path / "station.toml")["name"].startswith("[[[")


@pytest.mark.parametrize("path", STATION_FILES[:3], ids=lambda path: path.stem)
def test_no_message_holds_a_control_character(path):
    original = tomllib.loads(path.read_text())
    for at in range(len(list(places(original)))):
        for as_key in (False, True):
            document = copy.deepcopy(original)
            node, key = list(places(document))[at]
            node["A\x1b[2J\nerror" if as_key and isinstance(node, dict) else key] = "A\x1b[2J\nerror"
            with pytest.raises(InputError) as refusal:
                compile_station(document, path)
            assert all(
                line.isprintable() and line.startswith(str(path)) for line in str(refusal.value).split("\n")
            )


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_any_value_in_any_place_is_accepted_or_explained(path):
    original, rng, refused = tomllib.loads(path.read_text()), random.Random(7), 0
    odd = [
        "",
        "x",
        "1e999 mm",
        "nan K",
        "-1 bar",
        0,
        -1,
        1e300,
        float("nan"),
        True,
        [],
        [[]],
        [1, 2],
        {},
        {"a": 1},
    ]
    for _ in range(150):
        document = copy.deepcopy(original)
        node, key = rng.choice(list(places(document)))
        node[key] = rng.choice(odd)
        try:
            compile_station(document, path)
        except InputError as error:
            assert str(error).startswith(str(path))
            refused += 1
    assert refused > 100

"""A gas analysis, in the station file or from a laboratory."""

import random

import openpyxl
import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.logs.gas_columns import find_gas_columns
from flowcomp_host.reading.components import nearest_component, species
from flowcomp_host.station.composition import from_file
from flowcomp_host.station.load import load_station
from tests.support.logs import STATION
from tests.support.stations import configure

GAS = {"methane": 0.9, "carbon_dioxide": 0.02, "ethane": 0.07, "isobutane": 0.004, "n_butane": 0.006}
DOWN = "C1,90\nCO2,2\nC2,7\niC4,0.4\nnC4,0.6\n"


def composition(amounts, **gas):
    return configure(composition=amounts, gas=gas)["runs"][0]["gas"]["composition"]


@pytest.fixture
def from_laboratory(saved):
    def read(content):
        gas = {"composition": None, "analysis": str(saved(content, "lab.csv"))}
        return configure(gas=gas)["runs"][0]["gas"]["composition"]

    return read


@pytest.mark.parametrize(
    "amounts",
    [
        GAS,
        {"C1": 90, "co2": 2, "C2": 7, "iC4": 0.4, "nC4": 0.6, "He": 0},
        {"CH4": "90 %", "CO₂": 2, "C2H6": "7 mol%", "i-C4H10": "4000 ppm", "n-C4H10": 0.6},
        {"Methane (C1)": 90, "Carbon Dioxide": 2, "ETHANE": 7, "iso-Butane": 0.4, "Butane": 0.6},
    ],
)
def test_names_and_scales(amounts, caplog):
    assert composition(amounts) == pytest.approx(GAS)
    assert not caplog.text


def test_a_sum_slightly_off_is_normalised_with_a_notice(caplog):
    assert composition({name: 99.7 * share for name, share in GAS.items()}) == pytest.approx(GAS)
    assert "sums to 99.7, not 100, and is normalised" in caplog.text


def test_c6_plus_is_split_as_stated_and_neopentane_is_kept():
    expected = {"methane": 0.98, "neopentane": 0.01, "n_hexane": 0.006, "n_heptane": 0.003, "n_octane": 0.001}
    for name in ("C6+", "c6_plus", "Hexanes Plus", "Hexanes (C6+)"):
        assert composition({"C1": 98, "neo-C5": 1, name: 1}, c6_split=[60, 30, 10]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("amounts", "gas", "message"),
    [
        ({"C1": 90, "C2": 5}, {}, "sums to 95, not 100"),
        ({"C1": 0.9}, {}, "sums to 0.9, not 1"),
        ({"C1": 0}, {}, "sums to 0"),
        ({"metahne": 100}, {}, 'did you mean "methane"'),
        ({"C1": 99, "C02": 1}, {}, 'unknown component "C02"; did you mean "carbon_dioxide"'),
        ({"C1": 95, "ethylene": 5}, {}, "5 % of components that AGA8 lacks"),
        ({"C1": 99, "Butanes": 1}, {}, "the sum of both"),
        ({"C1": 99, "Inerts": 1}, {}, "nitrogen or carbon_dioxide"),
        ({"C1": 50, "methane": 50}, {}, "are both methane"),
        ({"C1": 99, "C4": 1}, {}, "n_butane or isobutane"),
        ({"C1": 101, "C2": -1}, {}, "not negative"),
        ({"C1": 100, "C2": float("nan")}, {}, "must be a number"),
        ({"C1": True}, {}, "must be a number"),
        ({"C1": 99, "C6+": 1}, {}, "c6_split"),
        ({"C1": 99, "C6+": 1}, {"c6_split": [60, 30]}, "sum to 100"),
    ],
)
def test_refusals(amounts, gas, message):
    with pytest.raises(InputError, match=message):
        composition(amounts, **gas)


@pytest.mark.parametrize(
    "content",
    [
        DOWN,
        f"Report\nSample,4711\n\nComponent,Mol %\n{DOWN}"
        "H2S,ND\nO2,<0.01\nBenzene,0\nTotal,100\nGPM,2.1\nC4+,2.6",
        ("Komponente;Mol-%\n" + DOWN.replace(",", ";").replace(".", ",")).encode("utf-16"),
        "No,Name,Formula,Wt %,Mol %\n1,Methane,CH4,80,90\n2,Carbon dioxide,CO2,5,2\n3,Ethane,C2H6,12,7\n"
        "4,i-Butane,C4H10,1,0.4\n5,n-Butane,C4H10,2,0.6\n,Relative density,,,0.62\n",
        "Sample ID,C1 [mol %],CO2 [mol %],C2 [mol %],iC4 [ppm],nC4 [mol %]\n4711,90,2,7,4000,0.6\n",
        "Component,Value,Unit\nC1,90,mol %\nCO2,2,mol %\nC2,7,mol %\niC4,4000,ppm\nnC4,0.6,mol %\n",
    ],
)
def test_laboratory_files(from_laboratory, content):
    assert from_laboratory(content) == pytest.approx(GAS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DOWN + "n-Pentnae,0.1\n", 'line 6: unknown component "n-Pentnae"; did you mean "n_pentane"'),
        ("Nitrogn,0.1\n" + DOWN, 'line 1: unknown component "Nitrogn"'),
        ("Component,Weight %\n" + DOWN, "needs a column of mol %"),
        (DOWN.replace("0.4", "Bad"), 'line 4: "iC4" is "Bad"'),
        (DOWN.replace("\n", ",wt %\n"), "must be in mol %"),
        (DOWN + "H2S,1,mg/m3\n", "by mass"),
        (DOWN.replace("0.4", "0,4"), "decimal comma"),
        ("C1,C2\n90,10\n95,5\n", "keep one"),
        ("time,pressure\n1,2\n", "names no component"),
    ],
)
def test_laboratory_files_that_are_refused(from_laboratory, content, message):
    with pytest.raises(InputError, match=message):
        from_laboratory(content)


@pytest.mark.parametrize(
    ("counted_as", "names"),
    [
        ("methane", "Methan|Méthane|Metano|Methan (CH4)|ammonia|NH3"),
        ("nitrogen", "Stickstoff|Azote|Nitrógeno|NITROGENO"),
        ("carbon_dioxide", "Kohlendioxid|Kohlenstoffdioxid|Dioxyde de carbone|Dióxido de carbono|N2O"),
        ("ethane", "Ethan|Éthane|Etano|ethylene|Ethen|etileno|C2H4|acetylene|methanol"),
        ("propane", "Propan|Propano|propylene|propène|propadiene|methyl mercaptan"),
        ("isobutane", "i-Butan|Isobutano|iso-butane|Butane-iso|i-Butane (C4H10)"),
        ("n_butane", "n-Butan|Butano normal|1-butene|cis-2-butene|1,3-butadiene|isobutylene|COS|SO2"),
        ("neopentane", "Neopentan|néopentane|neo-pentano|2,2-Dimethylpropan"),
        ("n_pentane", "n-Pentano|benzene|Benzol|benceno|Benzene (C6H6)|cyclopentane|1-pentene|CS2"),
        ("n_hexane", "Hexanos|toluene|Toluol|2-methylpentane|2,3-dimethylbutane|ciclohexano|i-C6"),
        (
            "n_heptane",
            "xylenes|o-Xylol|m,p-xylene|ethylbenzene|methylcyclohexane|Heptanes Plus|C7 und höhere",
        ),
        ("n_octane", "Oktan|ethylcyclohexane|2,2,4-trimethylpentane|isooctane|Total C8+"),
        ("n_decane", "Dekan|undecane|nC12|C10+|C12+|decanos y más"),
        ("hydrogen_sulfide", "Schwefelwasserstoff|Sulfure d'hydrogène|Ácido sulfhídrico|hydrogen sulphide"),
        ("helium", "Hélium|Helio"),
        ("argon", "Argón|neon"),
    ],
)
def test_what_a_name_counts_as(counted_as, names):
    """The trace components are assigned as in NIST's AGA8 workbook."""
    for name in names.split("|"):
        assert species(name) and species(name).counted_as == counted_as, name


@pytest.mark.parametrize("name", ["ethanol", "Etanal", "mthane", "H2SO4", "C2H6S", "O3", "hexanol", "i-C4+"])
def test_no_other_substance_is_suggested(name):
    assert not species(name)
    assert nearest_component(name) is None


PARTS = {"n_hexane": 0.006, "n_heptane": 0.003, "n_octane": 0.001}


@pytest.mark.parametrize(
    ("heavy", "expected"),
    [
        (
            {"C6+": 1, "C6": 0.5, "C7": 0.3, "C8": 0.2},
            {"n_hexane": 0.005, "n_heptane": 0.003, "n_octane": 0.002},
        ),
        ({"C6+": 1, "C7+": 0.4, "C7": 0.3, "C8": 0.1}, PARTS),
        ({"C6+": 1, "Hexanes": 0.6}, PARTS),
        ({"Hexanes": 0.6, "C7+": 0.4}, PARTS),
        ({"C6+": 0.5, "nC6": 0.5}, {"n_hexane": 0.008, "n_heptane": 0.0015, "n_octane": 0.0005}),
        ({"Hexanes": 1, "n-Hexane": 0.7, "i-C6": 0.3}, {"n_hexane": 0.01}),
        ({"Hexanes": 0.9, "Benzene": 0.1, "Unobtainium": 0}, {"n_hexane": 0.009, "n_pentane": 0.001}),
        ({"Butanes": 1, "iC4": 0.4, "nC4": 0.6, "C2+": 1}, {"isobutane": 0.004, "n_butane": 0.006}),
        ({"Inerts": 1, "N2": 0.4, "CO2": 0.6}, {"nitrogen": 0.004, "carbon_dioxide": 0.006}),
        ({"C9+": 1}, {"n_nonane": 0.01}),
        ({"C5+": 1}, {"n_pentane": 0.01}),
    ],
)
def test_a_lump_counts_once(heavy, expected):
    assert composition({"C1": 99} | heavy, c6_split=[60, 30, 10]) == pytest.approx(
        {"methane": 0.99} | expected
    )


def test_listing_any_lump_beside_its_parts_changes_nothing(saved):
    chance = random.Random(1)
    for _ in range(40):
        parts = {carbons: round(chance.uniform(0.05, 1), 3) for carbons in range(2, chance.randint(8, 11))}
        rows = [f"C1,{100 - sum(parts.values()) + chance.choice([0, 0.3, -0.3]):.3f}"]
        rows += [f"nC{carbons},{amount}" for carbons, amount in parts.items()]
        alone = from_file(saved("\n".join(rows)), None, None).composition
        for least in chance.sample(range(2, 7), chance.randint(1, 3)):
            rows.append(
                f"C{least}+,{sum(amount for carbons, amount in parts.items() if carbons >= least):.3f}"
            )
        chance.shuffle(rows)
        assert from_file(saved("\n".join(rows)), None, None).composition == pytest.approx(alone), rows


@pytest.mark.parametrize(
    ("content", "sample"),
    [
        ("Sample,Date,C1,C2\n7,2026-01-01,93,7\n8,2026-01-02,90,10\n10,2026-01-03,95,5\n", "8"),
        ("Well,Date,C1,C2\n,,mol %,mol %\nVolga,1,93,7\nVolga,2,90,10\nSmolensk,2,95,5\n", ["volga", "2"]),
        (
            "Time,C1,C2\n"
            + "".join(f"t{hour},{93 - 3 * (hour == 900)},{7 + 3 * (hour == 900)}\n" for hour in range(999)),
            "t900",
        ),
        ("Component,A,B,C\nC1,93,90,95\nC2,7,10,5\n", "B"),
        ("Component,Well 1 [mol %],Well 11 [mol %]\nC1,90,95\nC2,10,5\n", "Well 1"),
        (",A,,B,\nName,wt %,mol %,wt %,mol %\nC1,88,93,83,90\nC2,12,7,17,10\n", "B"),
        ("Sample,Component,Mol %\nA,C1,93\nA,C2,7\nB,C1,90\nB,C2,10\n", "B"),
        ("Well,7\nName,Mol %\nC1,90\nC2,10\n\nWell,8\nName,Mol %\nHe,1\nC1,93\nC2,6\n", "7"),
        ("Well,7\nName,Mol %\nC1,93\nC2,7\nTotal,100\nWell,8\nName,Mol %\nC1,90\nC2,10\nTotal,100\n", "8"),
    ],
    ids=range(9),
)
def test_one_analysis_of_many(saved, content, sample):
    path = saved(content)
    assert from_file(path, None, sample).composition == pytest.approx({"methane": 0.9, "ethane": 0.1})
    with pytest.raises(InputError, match="choose one analysis with sample"):
        from_file(path, None, None)
    with pytest.raises(InputError, match='no analysis has the sample "Z"'):
        from_file(path, None, "Z")


def test_a_sheet_for_each_analysis(tmp_path):
    workbook = openpyxl.Workbook()
    for name, methane in (("May", 93), ("June", 90)):
        sheet = workbook.create_sheet(name)
        sheet.append(["C1", methane])
        sheet.append(["C2", 100 - methane])
    workbook.save(tmp_path / "lab.xlsx")
    assert from_file(tmp_path / "lab.xlsx", None, "june").composition["methane"] == pytest.approx(0.9)
    with pytest.raises(InputError, match="name it with sample"):
        from_file(tmp_path / "lab.xlsx", None, None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DOWN + "x" * 11_000_000, "limit is 10 MB"),
        (DOWN + "1," * 10_000, "more columns than the limit"),
        (
            DOWN + "".join(",".join(f"n{row}x{at}" for at in range(150)) + "\n" for row in range(150)),
            "different texts",
        ),
        (DOWN + "a,1\n" * 200_000, "more cells than the limit"),
    ],
    ids=["bytes", "columns", "texts", "cells"],
)
def test_oversized_laboratory_files(saved, content, message):
    with pytest.raises(InputError, match=message):
        from_file(saved(content), None, "A")


def test_the_composition_columns_of_a_log():
    headings = [
        "time",
        "PT_C2",
        "fluid_methane",
        "fluid_i-butane",
        "fluid_n-butane",
        "fluid_C6+",
        "fluid_H2S [ppm]",
    ]
    [columns] = find_gas_columns(headings)
    assert (columns.label, columns.places) == ("fluid", [2, 3, 4, 5, 6])
    expected = {
        "methane": 0.97,
        "isobutane": 0.004,
        "n_butane": 0.006,
        "n_hexane": 0.0199,
        "hydrogen_sulfide": 1e-4,
    }
    assert columns.composition([97, 0.4, 0.6, 1.99, 100], [1]) == pytest.approx(expected)
    assert columns.composition([97, float("nan"), 0.6, 2, 0], [1]) is None
    assert [each.label for each in find_gas_columns(["A C1", "A C2", "B C1", "B N2"])] == ["a", "b"]
    assert [each.label for each in find_gas_columns(["Methane (C1)", "Ethane (C2)", "Hexanes plus"])] == [""]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_station_file_from_a_windows_editor(saved, encoding):
    text = STATION.read_text().replace("degC", "°C").replace("City gate 1", "Süd").replace("\n", "\r\n")
    assert load_station(saved(text.encode(encoding), "a.toml")) == load_station(STATION) | {"name": "Süd"}

"""Every method flags what lies outside its own range, and a notice names the component."""

import pytest

from flowcomp import slots as at
from flowcomp import status
from tests.support.stations import EXAMPLES, calculated, configure, reference_of, run_of

POINT = {"pressure": 5e6, "temperature": 288, "dp": 2e4}
GROSS = {"properties": "gross", "correction": "none"}
PRECISE = {"correction": "precise"}


def blend(**percents):
    return {"methane": 97 - sum(percents.values()), "ethane": 3, **percents}


def warnings(point=POINT, **sections):
    run = run_of(configure(**sections))
    assert calculated(run, **point)[at.MASS_FLOW] > 0
    return status.names(run.status)


@pytest.mark.parametrize(
    ("method", "gas", "names", "said"),
    [
        (GROSS, blend(hydrogen=9.5), "method_range", "hydrogen (9.5 %, limit 0.5 %)"),
        (GROSS, blend(carbon_monoxide=1), "method_range", "carbon monoxide (1 %"),
        (GROSS, blend(carbon_dioxide=25), "method_range", "carbon dioxide (25 %"),
        ({"correction": "pistun"}, blend(hydrogen=5), "method_range", "hydrogen (5 %"),
        ({"correction": "pistun"}, blend(nitrogen=6), "method_range", "nitrogen (6 %"),
        (
            {"correction": "tr9464"},
            blend(nitrogen=22),
            "method_range",
            "methane (75 %, limit 80 %) is outside",
        ),
        (GROSS | {"properties": "sanjari"}, blend(helium=1), "method_range unfit_for_billing", "helium"),
        (
            PRECISE,
            blend(n_butane=0.7, isobutane=0.7),
            "aga8_composition_range",
            "butanes (1.4 %) are above AGA 8's normal range",
        ),
        (PRECISE, {"hydrogen": 100}, "aga8_composition_range viscosity_range", 'like viscosity = "'),
    ],
)
def test_a_gas_beyond_a_range(method, gas, names, said, caplog):
    assert warnings(composition=gas, method=method) == names.split()
    assert said in caplog.text


@pytest.mark.parametrize("change", [{"pressure": 11e6}, {"temperature": 272}, {"temperature": 329}])
def test_a_point_beyond_the_range_of_gross(change):
    assert warnings(POINT | change, method=GROSS) == ["method_range"]


@pytest.mark.parametrize("gas", [blend(hydrogen=0.5), blend(carbon_monoxide=0.1)])
def test_what_gross_lets_through_adds_under_a_tenth_of_a_percent(gas, caplog):
    def error(composition):
        config = configure(composition=composition, method=GROSS)
        run, point = run_of(config), {"pressure": 8.27e6, "temperature": 273.15}
        z = calculated(run, **point, dp=2e4)[at.Z]
        assert (run.status, caplog.text) == (0, "")
        return z / reference_of(config).gas.state(**point).z - 1

    assert error(gas) == pytest.approx(error(blend()), abs=1e-3)


def test_a_fixed_viscosity_or_a_volume_meter_needs_no_correlation():
    hydrogen = {"composition": {"hydrogen": 100}, "method": PRECISE}
    assert warnings(gas={"viscosity": "0.0088 cP"}, **hydrogen) == ["aga8_composition_range"]
    assert warnings(POINT | {"actual_flow": 1}, meter={"type": "volume"}, **hydrogen) == [
        "aga8_composition_range"
    ]


def test_a_replay_names_the_component_of_an_analysis_in_its_log(cli, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(
        "time,pressure [bar],temperature [degC],dp [kPa],methane [mol%],ethane [mol%],hydrogen [mol%]\n"
        + "".join(f"2026-01-05 0{hour}:00,50,15,20,{95 - h2},5,{h2}\n" for hour, h2 in enumerate((0, 12, 13)))
    )
    result = cli("replay", EXAMPLES / "station.toml", log)
    assert "hydrogen (12 %" in " ".join((result.out + result.err).split())

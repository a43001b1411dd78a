"""The settings of the other meters and methods, changed over Modbus."""

import pytest


def test_a_cone_and_its_coefficient(cli, site_with):
    meter = {
        "type": "cone",
        "pipe_diameter": "100 mm",
        "cone_diameter": "80 mm",
        "calibrated_coefficient": 0.8,
    }
    site = site_with(station={"meter": meter, "method": {"correction": "precise"}})
    assert cli("set", site.address, "cone_diameter=70 mm", "calibrated_coefficient=0.81", "--yes").status == 0
    site.wait(2)
    assert [site.read("beta"), site.read("discharge_coefficient")] == pytest.approx([0.51**0.5, 0.81])


def test_the_figures_of_an_sgerg_gas(cli, site_with):
    gas = {
        "composition": None,
        "calorific_value": "39 MJ/m3",
        "relative_density": 0.602,
        "carbon_dioxide": "1 %",
    }
    site = site_with(station={"gas": gas, "method": {"properties": "sgerg", "correction": "none"}})
    changes = ("calorific_value=33 MJ/m3", "relative_density=0.57", "carbon_dioxide=0.5 %", "hydrogen=11 %")
    outcome = cli("set", site.address, *changes, "--yes")
    assert (outcome.status, "hydrogen (11 %" in " ".join(outcome.err.split())) == (0, True)
    site.wait(2)
    assert [site.read("gross_calorific_value"), site.read("relative_density")] == pytest.approx([33e6, 0.57])

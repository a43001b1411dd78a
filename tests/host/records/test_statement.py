import csv
from datetime import datetime

import openpyxl
import pytest
from rich.console import Console

from flowcomp import settings, totals
from flowcomp_cli import terminal
from tests.support.site import Site, unix
from tests.support.stations import configure

MONTH = ("--month", "2026-12")


def runs(cli, site, *options):
    site.collect()
    return cli("statement", site.folder, *MONTH, "--json", *options).json()["runs"]


def test_days_and_totals_are_the_boards_own(cli, tmp_path):
    site = Site.steady(configure(modbus={}, runs=2), tmp_path, "2026-11-30T06:00+01:00")
    site.feed(1, dp=5e3)
    site.meter(2 * 86400)
    site.set(gas__composition={"methane": 1.0})
    site.feed(0, dp=4e4)
    site.meter(86400 + 7200)
    first, second = runs(cli, site)
    tables = site.collect().tables
    days = [day for day in tables["daily"] if day["run"] == "A"][1:]
    running = [hour for hour in tables["hourly"] if hour["run"] == "A"][-2:]
    for key in ("base_volume_m3", "energy_mj", "mass_kg", "dp_pa", "flow_time_s"):
        assert [day[key] for day in first["daily"][:2]] == pytest.approx([day[key] for day in days], rel=1e-7)
    volume, energy = (sum(row[key] for row in days + running) for key in ("base_volume_m3", "energy_mj"))
    assert (first["base_volume_m3"], first["energy_mj"]) == pytest.approx((volume, energy), rel=1e-9)
    assert first["gross_calorific_value_j_m3"] == pytest.approx(1e6 * energy / volume)
    # ISO 6976:2016: methane has 891.51 kJ/mol at 15 °C, and a summation factor of 0.04452.
    methane = 891.51e6 * 101.325 / (8.3144621 * 288.15) / (1 - 0.04452**2)
    assert first["daily"][1]["gross_calorific_value_j_m3"] == pytest.approx(methane, rel=1e-4)
    assert (len(first["daily"]), first["daily"][0]["day"], second["name"]) == (31, "2026-12-01", "B")
    assert "weighted by volume" in cli("statement", tmp_path, *MONTH, "--run", "A").out


def test_each_kind_of_day_has_its_mark_and_a_missing_one_is_not_zero(cli, site, tmp_path):
    site.feed(dp=0)
    site.meter(86400)
    site.restart(86400 + 7200)
    site.feed(dp=2e4)
    site.meter(2 * 86400 - 7200)
    site.set(overrides__dp=2e4)
    site.meter(86400)
    site.set(overrides__dp=None)
    site.feed(pressure=float("nan"))
    site.meter(86400)
    (run,) = runs(cli, site, "--days", "1-6", "--csv", tmp_path / "s.csv", "--xlsx", tmp_path / "s.xlsx")
    marks = [day["marks"] for day in run["daily"]]
    assert marks == [[], ["missing"], ["missing", "power_failed"], [], ["substituted"], ["fault"]]
    assert [run["daily"][day]["base_volume_m3"] for day in (0, 1, 5)] == [0, None, None]
    assert run["missing_time_s"] == 86400 + 7200

    in_csv = list(csv.reader((tmp_path / "s.csv").open(encoding="utf-8-sig")))
    in_xlsx = openpyxl.load_workbook(tmp_path / "s.xlsx").active.values
    for rows, zero, empty in ((in_csv, "0.0", ""), (in_xlsx, 0, None)):
        cells = {str(row[0]).removesuffix(" 00:00:00"): row[1] for row in rows if row}
        assert (cells["2026-12-01"], cells["2026-12-02"], cells["Gas day"]) == (
            zero,
            empty,
            "Base volume [Sm³]",
        )
        assert float(cells["Total"]) == pytest.approx(run["base_volume_m3"], rel=1e-12)


def test_files_are_in_the_stations_units_and_keep_names_as_text(cli, tmp_path):
    config = configure(modbus={}, name="=1+1", units="metric")
    config["runs"][0]["name"] = "<b>[A]/1"
    site = Site.steady(config, tmp_path / "gate")
    site.meter(86400)
    files = [part for kind in ("csv", "xlsx", "report") for part in (f"--{kind}", tmp_path / f"s.{kind}")]
    (run,) = runs(cli, site, *files)
    with (tmp_path / "s.xlsx").open("rb") as file:
        sheet = openpyxl.load_workbook(file).active
    assert (sheet["B1"].value, sheet["B1"].data_type) == ("=1+1", "s")
    rows = {row[0]: row for row in sheet.values}
    total = dict(zip(rows["Gas day"], rows["Total"], strict=True))
    assert total["Energy [kWh]"] == pytest.approx(run["energy_mj"] / 3.6)
    assert (total["Pressure [bar]"], total["Flow time [h]"]) == pytest.approx((50, 24))
    assert '"\'=1+1"' in (tmp_path / "s.csv").read_text("utf-8")
    assert "<b>" not in (tmp_path / "s.report").read_text("utf-8")


@pytest.mark.parametrize(("eve", "hours"), [("2027-03-26T06:00+01:00", 23), ("2026-10-23T06:00+02:00", 25)])
def test_summer_time(cli, tmp_path, eve, hours):
    site = Site.steady(configure(modbus={}, time_zone="Europe/Berlin", utc_offset=None), tmp_path, eve)
    site.meter(3600 * (48 + hours))
    first = int(eve[8:10])
    (run,) = runs(cli, site, "--month", eve[:7], "--days", f"{first}-{first + 2}")
    assert [day["flow_time_s"] / 3600 for day in run["daily"]] == [24, hours, 24]
    assert (run["start"], run["marks"]) == (unix(eve), [])
    span = ("--from", f"{eve[:8]}{first + 2} 02:30", "--to", "2028-01-01")
    assert "summer time" in cli("recalculate", tmp_path, *span, "--error", "dp=1 %", "--dry-run").err
    starts = [row["start"] for row in csv.DictReader((tmp_path / "daily.csv").open())]
    assert ({start[11:16] for start in starts}, starts[0][-6:] != starts[-1][-6:]) == ({"06:00"}, True)


def test_volumes_at_two_bases_are_never_added(cli, site):
    site.meter(86400)
    site.flash(settings.replaced(site.computer.config, [(("base", "temperature"), 273.15)]))
    site.meter(86400)
    assert not site.collect().has_one_base()
    assert [run["base"]["temperature"] for run in runs(cli, site)] == pytest.approx([288.15, 273.15])
    early, late = (cli("statement", site.folder, *MONTH, "--days", days).out for days in ("1-1", "2-2"))
    assert ("Sm³" in early, "Nm³" in early, "Nm³" in late) == (True, False, True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--month", "December"), "like 2026-12"),
        (("--month", "2025-12"), "begin on 2026-12-01"),
        (("--days", "5-32"), "part of the month"),
        (("--csv", "{}/daily.csv"), "is an input"),
        (("--units", "Nm3"), "the station's base is 15 °C"),
    ],
)
def test_bad_input(cli, site, options, said):
    site.meter(86400)
    site.collect()
    outcome = cli("statement", site.folder, *MONTH, *(option.format(site.folder) for option in options))
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


def test_a_narrow_terminal_leaves_out_columns_and_folds_no_figure(cli, site, monkeypatch):
    site.meter(86400)
    (run,) = runs(cli, site)
    monkeypatch.setattr(terminal, "_console", lambda **options: Console(width=80))
    out = cli("statement", site.folder, *MONTH).out
    total = next(line for line in out.splitlines() if "Total" in line).split()
    assert float(total[1]) == pytest.approx(run["base_volume_m3"], abs=0.5)
    assert (total[-1], "2026-12-31" in out, "A wider terminal" in out) == ("M", True, True)


def test_the_workbook_has_dates_and_numbers_and_fits_a_page(cli, tmp_path):
    base = {"pressure": "14.73 psia", "temperature": "60 degF", "combustion_temperature": "60 degF"}
    config = configure(modbus={}, base=base, units="us, psig", atmospheric_pressure="14.4 psia")
    site = Site.steady(config, tmp_path / "gate")
    site.meter(86400)
    runs(cli, site, "--xlsx", tmp_path / "s.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "s.xlsx").active
    rows = {row[0].value: row for row in sheet.rows}
    assert (
        rows["Base"][1].value == "14.73 psia and 60 °F. Gauge pressures are above an atmosphere of 14.4 psia."
    )
    day, volume, *_ = rows[datetime(2026, 12, 1)]
    assert (day.number_format, volume.data_type, volume.number_format) == ("yyyy-mm-dd", "n", "#,##0.00")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sum(column.width for column in sheet.column_dimensions.values()) < 115  # Letter has room for 104


@pytest.mark.parametrize("back", [600, 3600, 3610])
def test_a_day_that_closes_after_the_clock_was_set_back_is_not_counted_beside_its_hours(cli, site, back):
    site.meter(3600)
    site.meter(10)
    site.computer.updates.set_clock(site.computer.clock.now() - back)
    site.close_records()
    site.meter(7200)
    site.close_records()
    (run,) = runs(cli, site)
    assert run["mass_kg"] == pytest.approx(site.total(totals.MASS))


def test_a_clock_set_marks_the_day_of_the_new_time_though_its_first_record_is_empty(cli, site):
    site.meter(3610)
    site.computer.updates.set_clock(site.computer.clock.now() + 86400)
    site.set(meter__bore_diameter=0.121)
    site.meter(3600)
    (run,) = runs(cli, site)
    assert ["clock" in day["marks"] for day in run["daily"][:3]] == [True, True, False]

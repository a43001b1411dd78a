"""Small logs for tests, and the totals that the reference model gives for them."""

import io
from datetime import datetime, timedelta

import openpyxl

from tests.support.stations import EXAMPLES, configure, reference_of

STATION = EXAMPLES / "station.toml"
HEADINGS = "time,pressure [kPa],temperature [degC],dp [kPa]"
START = datetime(2025, 1, 15, 6)  # the example station's time, which is UTC+1
START_UNIX = 1736917200
READINGS = [(5000.5, 15.25, 20.125), (5100.0, -1.5, 30.5), (4900.25, 8.0, 5.75), (5000.0, 10.0, 10.0)]


def stamp(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


def table(headings=HEADINGS, *, time=stamp, row="{t},{p},{T},{dp}"):
    """READINGS a minute apart."""
    rows = [row.format(t=time(minute), p=p, T=T, dp=dp) for minute, (p, T, dp) in enumerate(READINGS)]
    return "\n".join([headings, *rows]) + "\n"


def steady(times, headings=HEADINGS):
    return "\n".join([headings, *(f"{time},5000,15,20" for time in times)]) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def mass_flow(kpa, celsius, dp_kpa):
    config = configure()
    inputs = {"pressure": 1000 * kpa, "temperature": celsius + 273.15, "dp": 1000 * dp_kpa}
    return reference_of(config).rates(inputs).mass_flow


# A volume meter without a curve, an hour ahead of UTC in winter.
METER = """name = "House"
time_zone = "Europe/Brussels"
base = { pressure = "101.325 kPa", temperature = "15 degC", combustion_temperature = "15 degC" }
[[run]]
name = "A"
meter.type = "volume"
gas.composition = { methane = 95, ethane = 5 }
"""

"""The settings in force, for the end of a page. The passcode is no part of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowcomp.declared.quantities import INPUTS
from flowcomp_host.report.page import Section
from flowcomp_host.report.table import Table
from flowcomp_host.units.wording import Wording


def configuration_section(wording: Wording) -> Section:
    config = wording.config
    station = {key: value for key, value in config.items() if key not in ("format", "runs", "summer_time")}
    station["utc_offset"] = None if "time_zone" in config else wording.zone()
    tables = [_table("Station", station, wording)]
    for run in config["runs"]:
        settings: dict[str, Any] = {**run} | {"site": _without_model(run.get("site", {}))}
        method: dict[str, Any] = {**run["method"]}
        if network := method.pop("network", None):
            settings["method"] = method | {"model": f"{network['checksum']:08x}"}
        table = _table(f"Run {settings.pop('name')}", settings, wording)
        tables.append(replace(table, note=f"Heating value: {wording.heating_basis(run)}."))
    return Section("Configuration", tables, page_only=True)


def _without_model(site: Mapping[str, Any]) -> dict[str, Any]:
    shown = {key: value for key, value in site.items() if key in (*INPUTS, "equation")}
    return shown | ({"checksum": f"{site['checksum']:08x}"} if "checksum" in site else {})


def _table(title: str, settings: Mapping[str, object], wording: Wording) -> Table:
    paths: dict[str, object] = {}
    for name, value in settings.items():
        paths |= (
            {f"{name}.{key}": item for key, item in value.items()}
            if isinstance(value, dict)
            else {name: value}
        )
    rows = [(path, text) for path, value in paths.items() if (text := wording.setting(path, value))]
    return Table(title, ("Setting", "Value"), rows, (0, 1))

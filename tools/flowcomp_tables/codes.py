"""The page of statuses, alarms, events and marks. The code has the names, and codes.toml their meanings."""

from collections.abc import Iterable

from flowcomp import faults, status
from flowcomp.declared.quantities import LIMITED
from flowcomp.records import alarm
from flowcomp.records.alarms import _ALARMING  # private, since a public name would take a board's heap
from flowcomp_cli.commands.simulate import ScenarioName
from flowcomp_cli.commands.verify import TestName
from flowcomp_host.device.live import STATION_ALARMS
from flowcomp_host.logs.findings import FLAWS
from flowcomp_host.records.decode import EVENTS, RECORD_FLAGS
from flowcomp_host.records.statement.marks import MARKS, mark_of
from flowcomp_host.station.load import load_station
from flowcomp_host.station.starter import examples_folder
from flowcomp_host.studies.comparison.choices import Choices
from flowcomp_tables.markdown import listed, mark, meanings, section, table

_HEAD = """# Statuses, alarms, events and marks

These names are the same in tables, JSON, CSV files and Python.
"""
_GAS = (
    (status.FAULTS, "none"),
    (status.NO_FLOW, "zero"),
    (status.SUBSTITUTED, "substituted"),
    (-1, "metered"),
)


def explained(group: str, names: Iterable[str]) -> dict[str, str]:
    """The meanings of exactly these names. An entry of the file may explain several, with spaces between."""
    given = {name: text for keys, text in meanings("codes.toml")[group].items() for name in keys.split()}
    wanted = list(names)
    if odd := sorted(given.keys() ^ set(wanted)):
        raise LookupError(f"the code and [{group}] of codes.toml differ in {', '.join(odd)}")
    return {name: given[name] for name in wanted}


def page() -> str:
    about = meanings("codes.toml")["about"]
    tables = {
        "Statuses": table(("Status", "Meaning", "Gas", "Alarm", "Mark"), map(_status, _statuses().items())),
        "Flags of a record": _plain("Flag", explained("flags", RECORD_FLAGS)),
        "Faults": table(("Fault", "Code", "Cause"), _faults()),
        "Alarms": table(("Alarm", "Cause"), _alarms()),
        "Events": _plain("`event`", explained("events", EVENTS.values())),
        "Marks of a statement": table(
            ("Mark", "In JSON", "Meaning"),
            [(MARKS[name].letter, f"`{name}`", text) for name, text in explained("marks", MARKS).items()],
        ),
        "Flaws of a log": table(
            ("In JSON", "Cause", "The rows are"),
            [(f"`{name}`", flaw.cause, flaw.effect) for name, flaw in FLAWS.items()],
        ),
        "Scenarios": _plain("`--scenario`", explained("scenarios", ScenarioName)),
        "Tests of verify": _plain("`--test`", explained("tests", TestName)),
        "Choices of compare": _plain("`choice`", explained("choices", _choices())),
    }
    sections = (section(title, about[title], rows) for title, rows in tables.items())
    return mark("tools/flowcomp_tables/codes.toml") + _HEAD + "".join(sections)


def _plain(heading: str, texts: dict[str, str]) -> str:
    rows = [
        (listed(name for name in texts if texts[name] == text), text)
        for text in dict.fromkeys(texts.values())
    ]
    return table((heading, "Meaning"), rows)


def _statuses() -> dict[str, str]:
    return explained("statuses", status.names(-1))


def _status(named: tuple[str, str]) -> tuple[str, ...]:
    name, text = named
    bit = 1 << status.names(-1).index(name)
    gas = next(word for bits, word in _GAS if bit & bits)
    return f"`{name}`", text, gas, "yes" if bit & _ALARMING else "", mark_of(name)


def _faults() -> list[tuple[object, ...]]:
    codes = {faults.fault_name(code): code for name, code in vars(faults).items() if _is_code(name, code)}
    return [(f"`{name}`", codes[name], text) for name, text in explained("faults", codes).items()]


def _is_code(name: str, value: object) -> bool:
    return name.isupper() and isinstance(value, int)


def _alarms() -> list[tuple[str, str]]:
    return [
        (
            "`NAME.LIMIT`",
            f"A value has passed its limit {listed(alarm.LIMITS)}. The values are {listed(LIMITED)}.",
        ),
        (
            "`NAME.FAULT`",
            "An input, or the `chromatograph`, has one of the [faults](#faults), like `dp.loop_low`.",
        ),
        ("`status.STATUS`", "A run has a [status](#statuses) that raises an alarm, like `status.liquid`."),
        *((f"`{name}`", text) for name, text in explained("alarms", STATION_ALARMS.values()).items()),
    ]


def _choices() -> list[str]:
    """Those of an ISO orifice and of an AGA3 one are all that there are."""
    stations = (load_station(examples_folder() / name) for name in ("station.toml", "aga3.toml"))
    middle = {"pressure": 5e6, "temperature": 288.0, "dp": 2e4}
    groups = (group for station in stations for group in Choices(station).by_group(middle).values())
    return list(dict.fromkeys(choice.key for group in groups for choice in group))

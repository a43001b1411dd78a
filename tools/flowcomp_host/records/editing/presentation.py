"""Edits and their effect, for people."""

from collections.abc import Iterator, Sequence

from flowcomp.declared.quantities import INPUTS
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.figures import figure
from flowcomp_host.units.wording import Wording


def _corrections(edit: Entry, wording: Wording) -> str:
    parts = [
        f"analysis {edit['analysis']}"
        if path == "gas.composition"
        else f"{path.split('.')[1]} {wording.setting(path, value)}"
        for path, value in edit["changes"].items()
    ]
    for error in edit["errors"]:
        amount = error["offset"] or 100 * (error["factor"] - 1)
        size = (
            wording.amount(INPUTS[error["input"]].kind.difference, abs(amount))
            if error["offset"]
            else f"{abs(amount):.6g} %" + " of the gauge pressure" * ("zero" in error)
        )
        parts.append(f"{error['input']} read {size} too {'high' if amount > 0 else 'low'}")
    return ", ".join(parts)


def effect(result: Entry, tables: Tables) -> Iterator[str | Table]:
    rows = []
    for name, key in (("Base volume", "base_volume_m3"), ("Energy", "energy_mj"), ("Mass", "mass_kg")):
        original, previous, now = (result[prefix + key] for prefix in ("original_", "previous_", ""))
        shown = [figure(tables.value(key, amount), 8) for amount in (original, previous, now)]
        rows.append(
            [
                f"{name}, {tables.unit_of(key)}",
                *shown,
                f"{100 * (now / previous - 1):+z.4f}" if previous else "-",
            ]
        )
    span = tables.wording.span(result["start"], result["end"])
    yield f"Run {result['name']}: {result['records']:,} records, {span}\n"
    yield Table(f"Edit {result['edit']}", ("", "As metered", "Before", "After", "Change\n%"), rows)


def account(edit: Entry, wording: Wording) -> str:
    """What was corrected, when and why."""
    text = f"{_corrections(edit, wording)}, from {wording.span(edit['start'], edit['end'])}."
    text += f" Made {wording.time(edit['time'], seconds=False)}. Reason: {edit['reason'] or '-'}"
    if undone := edit["undone"]:
        text += f"\nUndone {wording.time(undone['time'], seconds=False)}. Reason: {undone['reason'] or '-'}"
    return text


def listing(edits: Sequence[Entry], wording: Wording) -> str:
    accounts = (f"Edit {edit['number']}, run {edit['run']}: {account(edit, wording)}" for edit in edits)
    return "\n\n".join(accounts) or "There are no edits."

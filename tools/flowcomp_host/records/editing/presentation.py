"""Edits and their effect, for people."""

from collections.abc import Iterator, Sequence

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import FIELDS, INPUTS
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.effect import uncertainty
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.units import terms
from flowcomp_host.units.figures import duration
from flowcomp_host.units.wording import Wording, capital, label

_VOLUME = "base_volume_m3"


def effect(result: Entry, tables: Tables) -> Iterator[str | Table]:
    wording = tables.wording
    yield f"Edit {result['edit']}, run {result['name']}: {wording.span(result['start'], result['end'])}\n"
    if values := [row for stretch in result["stretches"] for row in _values(stretch, tables)]:
        yield Table("Values", ("From", "To", "", "Old", "New"), values, range(5))

    days = [*result["daily"], result]
    columns = {"Gas day": [day.get("day", "Total") for day in days]}
    for heading, prefix in (("As metered", "original_"), ("Before", "previous_"), ("After", "")):
        decimals = tables.decimals(_VOLUME, [result, {_VOLUME: result[f"previous_{_VOLUME}"]}])
        shown = [f"{tables.value(_VOLUME, day[prefix + _VOLUME]):z.{decimals}f}" for day in days]
        columns[f"{heading}\n{tables.unit_of(_VOLUME)}"] = shown
    for heading, key in (("Volume", _VOLUME), ("Energy", "energy_mj")):
        pairs = ((day[key], day[f"previous_{key}"]) for day in days)
        columns[f"{heading}\n%"] = [f"{100 * (now / was - 1):+z.3f}" if was else "-" for now, was in pairs]
    *rows, total = zip(*columns.values(), strict=True)
    changes = (
        tables.amount(key, result[key] - result[f"previous_{key}"], result, "+")
        for key in (_VOLUME, "energy_mj")
    )
    note = f"The change is {' and '.join(changes)}."
    if result["stretches"] and result[f"lowest_{_VOLUME}"] < result[f"highest_{_VOLUME}"]:
        note += f" {capital(uncertainty(result, tables))}."
    yield Table("Effect", list(columns), rows, note=note, total=total)


def _values(stretch: Entry, tables: Tables) -> Iterator[Sequence[str]]:
    wording, path, values = tables.wording, stretch["setting"], (stretch["old"], stretch["new"])
    span = [wording.time(stretch[edge], seconds=False) for edge in ("start", "end")]
    if path in FIELDS:
        name = FIELDS[path].heading + ", average" * FIELDS[path].average
        like = {path: stretch["old"]}
        yield *span, name, *("-" if each is None else tables.amount(path, each, like) for each in values)
    elif path != "gas.composition":
        yield (
            *span,
            label(path.partition(".")[2]),
            *(wording.setting(path, each) or "computed" for each in values),
        )
    else:
        old, new = values
        for place, name in enumerate(new | (old if isinstance(old, dict) else {})):
            shares = (
                f"{100 * gas.get(name, 0):.4f} %" if isinstance(gas, dict) else gas or "-" for gas in values
            )
            yield *(("", "") if place else span), terms.name(name), *shares


def _correction(edit: Entry, wording: Wording) -> str:
    parts = [
        f"gas from the analysis {edit['analysis']}"
        if path == "gas.composition"
        else f"{terms.name(path.split('.')[1])} set to {wording.setting(path, value)}"
        for path, value in edit["changes"].items()
    ]
    for error in edit["errors"]:
        amount = error["offset"] or 100 * (error["factor"] - 1)
        size = (
            wording.amount(INPUTS[error["input"]].kind.difference, abs(amount))
            if error["offset"]
            else f"{abs(amount):.6g} %" + " of the gauge pressure" * ("zero" in error)
        )
        parts.append(f"{terms.name(error['input'])} read {size} too {'high' if amount > 0 else 'low'}")
    return ", ".join(parts)


def _estimate(estimate: Entry, wording: Wording) -> str:
    seconds = duration(sum(part["seconds"] for part in estimate["parts"]))
    for key, amount in (estimate["given"] or {}).items():
        kind = FIELDS[key].kind
        return f"{wording.amount(kind, amount * (1e6 if kind is Kind.ENERGY else 1))} given for {seconds}"
    text = f"{seconds} estimated by the neighbouring hours"
    if span := estimate.get("converted_as"):
        when = wording.span(*span, zone=False)
        text += f" (without flow in them, at the pressure and temperature of the nearest flow, within {when})"
    return text


def account(edit: Entry, wording: Wording) -> str:
    """What was corrected or estimated, when and why."""
    what = _estimate(edit["estimate"], wording) if "estimate" in edit else _correction(edit, wording)
    text = f"{capital(what)}, from {wording.span(edit['start'], edit['end'], zone=False)}."
    text += f" Made {wording.time(edit['time'], seconds=False)}. Reason: {edit['reason'] or '-'}"
    if undone := edit["undone"]:
        text += f"\nUndone {wording.time(undone['time'], seconds=False)}. Reason: {undone['reason'] or '-'}"
    return text


def loss(entry: Entry, wording: Wording) -> str:
    when = wording.time(entry["time"], seconds=False)
    return f"Earlier edits were lost, and given up {when}. Reason: {entry['reason']}"


def listing(edits: Sequence[Entry], wording: Wording, losses: Sequence[Entry] = ()) -> str:
    accounts = (f"Edit {edit['number']}, run {edit['run']}: {account(edit, wording)}" for edit in edits)
    return "\n\n".join([*(loss(each, wording) for each in losses), *accounts]) or "There are no edits."

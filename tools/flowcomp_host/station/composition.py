"""A gas analysis as people give it, turned into mole fractions that sum to 1."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from flowcomp.gas.composition import COMPONENTS
from flowcomp.portable import Composition
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.reading.analysis import Amount, read_amount, read_analysis
from flowcomp_host.reading.components import (
    ALKANES,
    Form,
    Species,
    nearest_component,
    plus_fraction,
    pure,
    species,
)
from flowcomp_host.reading.sheet import HEAD_ROWS
from flowcomp_host.station.section import Context

FARTHEST_SUM = 0.02  # from the whole; beyond it a component is missing or mistyped
MOST_TRACES = 0.02
HEAVY = ALKANES[5:]
_ROUNDING = 0.02  # of a lump, within which its parts add up to it
_OTHER_ISOMER = {"C4": "isobutane", "C5": "isopentane"}
_SPLIT_EXAMPLE = "c6_split = [60, 30, 10] means 60 % hexane, 30 % heptane and 10 % octane"


def resolve(
    amounts: Mapping[str, Any] | None,
    analysis: str | None,
    c6_split: list[float] | None,
    context: Context,
    sample: str | Sequence[str] | None = None,
) -> Composition:
    """From [run.gas.composition] or from the `analysis` file, of which exactly one is given."""
    if amounts is not None:
        if len(amounts) >= HEAD_ROWS:
            raise InputError(f"the composition has {HEAD_ROWS} names or more, which is past the limit")
        given = [read_amount("", name, str(amount).strip()) for name, amount in amounts.items()]
        mixture = Mixture(given, "the composition", c6_split)
    else:
        mixture = from_file(context.folder / str(analysis).replace("\\", "/"), c6_split, sample)
    context.notices += mixture.notices.values()
    if c6_split and not mixture.split_used:
        context.notices.append(f"c6_split is not used, since {mixture.source} has no C6+ to split")
    return mixture.composition


def from_file(path: Path, c6_split: Sequence[float] | None, sample: str | Sequence[str] | None) -> "Mixture":
    try:
        given = read_analysis(path, [sample] if isinstance(sample, str) else sample or ())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    column = f" in its column {quoted(given[0].column)}" if given and given[0].column else ""
    return Mixture(given, f"the analysis {quoted(path.name)}{column}", c6_split)


def split_in(composition: Composition) -> list[float] | None:
    """The c6_split that gives a later analysis the same heavy end as this gas."""
    heavy = [composition.get(name, 0.0) for name in HEAVY]
    return [share / sum(heavy) for share in heavy] if any(heavy) else None


class Mixture:
    """The `composition` of some named amounts. It has one of the `notices` for each topic."""

    def __init__(self, given: Iterable[Amount], source: str, c6_split: Sequence[float] | None) -> None:
        self.source, self._c6_split = source, c6_split
        self.notices: dict[str, str] = {}
        self.split_used = False
        self._amounts = _by_species(given)
        in_percent = sum(each.value * (each.scale or 1) for each in self._amounts.values()) > 10
        self._scale = 0.01 if in_percent or any(each.scale == 0.01 for each in self._amounts.values()) else 1
        self._fractions = {
            kind: each.value * (each.scale or self._scale)
            for kind, each in self._amounts.items()
            if each.value
        }
        self._count_lumps_once()
        self._check_isomers()
        self._check_traces()
        total = self._total()
        found = dict.fromkeys(COMPONENTS, 0.0)
        for kind, fraction in self._fractions.items():
            for name, share in self._split(kind) if kind.form is Form.PLUS else [(kind.counted_as, 1.0)]:
                found[name] += fraction / total * share
        self.composition: Composition = {name: fraction for name, fraction in found.items() if fraction}

    def _named(self, kind: Species) -> str:
        return quoted(self._amounts[kind].name) if kind in self._amounts else kind.name

    def _parts(self, lump: Species) -> list[float]:
        return [fraction for kind, fraction in self._fractions.items() if lump.includes(kind)]

    def _excess(self) -> float:
        return sum(self._fractions.values()) - 1

    def _count_lumps_once(self) -> None:
        """A lump holds the parts that stand beside it if they add up to it, or if the sum shows that."""
        fractions = self._fractions
        lumps = [kind for kind in fractions if kind.form in (Form.GROUP, Form.PLUS) and self._parts(kind)]
        lumps.sort(key=lambda kind: (kind.form is Form.PLUS, -kind.carbons))  # the narrowest first
        for lump in lumps:
            parts = self._parts(lump)
            adds_up = math.isclose(sum(parts), fractions[lump], rel_tol=_ROUNDING)
            by_chance = abs(self._excess()) < 1e-6 or (len(parts) == 1 and self._excess() < parts[0] / 2)
            if adds_up and not by_chance:
                self._take_parts_from(lump)
        overlap = {lump: min(sum(self._parts(lump)), fractions[lump]) for lump in lumps if lump in fractions}
        for lump in reversed(overlap):
            if 0.75 * overlap[lump] < self._excess() < 1.25 * sum(overlap.values()) or (
                self._excess() > max(FARTHEST_SUM, 0.75 * overlap[lump])
            ):
                self._take_parts_from(lump)
            elif lump.form is Form.PLUS:
                self.notices[f"lump {lump.name}"] = (
                    f"{self.source} lists {self._named(lump)} and heavy components beside it; "
                    "they are added to it, since the sum does not show that they are its parts"
                )

    def _take_parts_from(self, lump: Species) -> None:
        parts, whole = sum(self._parts(lump)), self._fractions.pop(lump)
        self.notices[f"lump {lump.name}"] = (
            f"{self.source} lists {self._named(lump)} beside its own parts, which are counted once"
        )
        if whole - parts > _ROUNDING * whole:
            rest = self._rest_of(lump)
            self._fractions[rest] = self._fractions.get(rest, 0) + whole - parts

    def _rest_of(self, lump: Species) -> Species:
        """What the rest of a plus fraction is: the first number of carbon atoms that is not listed."""
        if lump.form is not Form.PLUS:
            return lump
        listed = [kind for kind in self._fractions if lump.includes(kind) and kind.form is not Form.TRACE]
        carbons = lump.carbons
        while any(kind.carbons == carbons for kind in listed):
            carbons += 1
        rest = plus_fraction(carbons)
        return pure(rest.counted_as) if any(kind.carbons > carbons for kind in listed) else rest

    def _check_isomers(self) -> None:
        for kind in self._fractions:
            isomer = _OTHER_ISOMER.get(kind.name)
            if not kind.counted_as or (isomer and pure(isomer) not in self._amounts):
                could_be = f"{kind.counted_as} or {isomer}" if isomer else "nitrogen or carbon_dioxide"
                raise InputError(
                    f"{self._amounts[kind].place}{self._named(kind)} could be {could_be}, "
                    "or the sum of both: give the amount of each"
                )

    def _check_traces(self) -> None:
        traces = {kind: fraction for kind, fraction in self._fractions.items() if kind.form is Form.TRACE}
        if sum(traces.values()) > MOST_TRACES:
            raise InputError(
                f"{self.source} has {100 * sum(traces.values()):.3g} % of components that AGA8 lacks, "
                f"such as {self._named(max(traces, key=traces.__getitem__))}; "
                f"the limit is {100 * MOST_TRACES:g} %"
            )
        if traces:
            assigned = ", ".join(f"{self._named(kind)} as {kind.counted_as}" for kind in traces)
            self.notices["traces"] = (
                f"{self.source} has components that AGA8 lacks, counted as in ISO 12213-2: {assigned}"
            )

    def _total(self) -> float:
        total = math.fsum(self._fractions.values())
        empty = [
            f"{each.place}the cell of {quoted(each.name)}" for each in self._amounts.values() if each.empty
        ]
        stated = f"{self.source} sums to {total / self._scale:.7g}, not {1 / self._scale:g}"
        if not abs(total - 1) <= FARTHEST_SUM + 1e-9:
            causes = "".join(f"; {cell} is empty" for cell in empty)
            raise InputError(f"{stated}: look for a missing or mistyped component{causes}")
        self.notices |= {cell: f"{cell} is empty, and counts as zero" for cell in empty}
        if abs(total - 1) > 1e-7:
            self.notices["sum"] = f"{stated}, and is normalised"
        return total

    def _split(self, lump: Species) -> list[tuple[str, float]]:
        """C6+ needs the split. A later plus fraction takes the part of it that is heavy enough."""
        shares: list[tuple[str, float]] = []
        if lump.carbons == 6 or (lump.carbons > 6 and self._c6_split):
            shares = list(zip(HEAVY, _shares(self._c6_split), strict=False))[lump.carbons - 6 :]
        total = sum(share for _, share in shares)
        if not total:
            fix = "; c6_split can share it among the heavier ones" if 6 < lump.carbons < 10 else ""
            self.notices[lump.name] = (
                f"{self._named(lump)} in {self.source} is counted as {lump.counted_as} alone{fix}"
            )
            return [(lump.counted_as, 1)]
        self.split_used = True
        shares = [(name, share / total) for name, share in shares]
        if lump.carbons > 6:
            listing = ", ".join(f"{100 * share:.3g} % {name}" for name, share in shares if share)
            self.notices[lump.name] = f"{self._named(lump)} in {self.source} is counted as {listing}"
        return shares


def _by_species(given: Iterable[Amount]) -> dict[Species, Amount]:
    found: dict[Species, Amount] = {}
    for amount in given:
        kind = species(amount.name)
        if kind and kind in found:
            raise InputError(
                f"{amount.place}{quoted(found[kind].name)} and {quoted(amount.name)} are both {kind.name}: "
                "keep one"
            )
        if kind:
            found[kind] = amount
        elif amount.value:
            close = nearest_component(amount.name)
            fix = (
                f'did you mean "{close}"?'
                if close
                else "the manual's page on the gas analysis lists the names"
            )
            raise InputError(f"{amount.place}unknown component {quoted(amount.name)}; {fix}")
    return found


def _shares(c6_split: Sequence[float] | None) -> list[float]:
    if not c6_split:
        raise InputError(f"C6+ needs the split that your contract states, under [run.gas]: {_SPLIT_EXAMPLE}")
    total = sum(c6_split)
    if (
        len(c6_split) > len(HEAVY)
        or min(c6_split) < 0
        or not min(abs(total - 1), abs(total / 100 - 1)) <= 0.002
    ):
        raise InputError(f"c6_split takes up to five shares that sum to 100 or 1: {_SPLIT_EXAMPLE}")
    return [share / total for share in c6_split]

"""Books estimates for the unmetered time of a span."""

from collections.abc import Sequence

from flowcomp.settings import rules
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing import effect, estimates
from flowcomp_host.records.editing.open_folder import OpenFolder, When, edits_named, require_one_base, say
from flowcomp_host.records.editing.request import read_quantity
from flowcomp_host.records.outages import FARTHEST_S, Outage
from flowcomp_host.records.pieces import pick_runs
from flowcomp_host.units.figures import duration

_FARTHEST_GAS_S = 2 * 86400
_ESTIMATE_DOUBTS = {
    "uncollected": "is not collected yet. Records that arrive later replace its estimate",
    "before": "lies before the run's first record",
    "restarts": "was either idle or without power, so maybe less gas is missing",
    "clock": "was skipped when the clock was set, so maybe no gas is missing",
}


class Estimating:
    """Each result is one of the `runs` of `--json`."""

    def __init__(self, folder: OpenFolder) -> None:
        self._folder = folder

    def estimate(
        self, how: str, reason: str, runs: Sequence[str] | None, start: str, end: str
    ) -> list[Entry]:
        """From the neighbours, it also reaches the other runs on that meter, such as its other direction."""
        names, first, last = self._folder.read(runs, start, end)
        from_neighbours = how.strip().lower() in ("neighbours", "neighbors")
        if len(names) > 1 and not from_neighbours:
            raise InputError("a quantity is the gas of one run: name only that one with --run")
        results = []
        for name in names:
            estimator = self._estimator(name)
            outages = self._lacking(name, estimator, first, last, from_neighbours, explain=True)
            config, place = self._folder.station_of(name, estimator.piece_at(outages[0].start))
            with blaming("--estimate"):
                if from_neighbours:
                    found = estimator.from_neighbours(outages)
                    self._mind_flow_times(name, outages)
                else:
                    alone = config | {"runs": [config["runs"][place]]}
                    found = estimator.from_quantity(outages, *read_quantity(how, alone), alone)
                    self._check_quantity(name, found, estimator, outages)
            if any(each.maybe_booked for each in outages):
                say(
                    name,
                    "the counter may have booked some of this time before it jumped. The estimate "
                    "would then count it twice: compare the total with the meter's index",
                )
            results.append(leading := self._book(name, found, {"reason": reason}))
            recorded = pick_runs(self._folder.collection, None)
            for other in (config["runs"][each]["name"] for each in rules.on_one_meter(config["runs"], place)):
                if other in names or other not in recorded:
                    continue
                estimator = self._estimator(other)
                if not (
                    outages := self._lacking(other, estimator, first, last, from_neighbours, explain=False)
                ):
                    continue
                if from_neighbours:
                    notice(f"run {quoted(other)} has the same meter, and is estimated too")
                    following = {"reason": reason, "follows": leading["edit"]}
                    results.append(self._book(other, estimator.from_neighbours(outages), following))
                else:
                    notice(f'run {quoted(other)} has the same meter, and needs its own estimate, even "0 m3"')
        return results

    def _mind_flow_times(self, run: str, outages: Sequence[Outage]) -> None:
        """A faulty row's own flow time is in no record."""
        logged = any("flow_time" in each["columns"].get(run, ()) for each in self._folder.collection.sources)
        if logged and any(each.cause == "fault" for each in outages):
            say(
                run,
                "the estimate takes the faulty rows to have flowed as long as their neighbours. If the log "
                'gives them another flow time, estimate a quantity instead, even "0 m3"',
            )

    def _estimator(self, run: str) -> estimates.Estimator:
        folder = self._folder
        folder.edits.check(run, folder.pieces(run))
        return estimates.Estimator(
            folder.station, folder.pieces(run), folder.outages(run), folder.edits, folder.collection.sources
        )

    def _lacking(
        self,
        run: str,
        estimator: estimates.Estimator,
        first: When,
        last: When,
        from_neighbours: bool,
        *,
        explain: bool,
    ) -> list[Outage]:
        """What is left to estimate in the span. To `explain` is to warn, and to refuse if there is none."""
        start, end = self._folder.span(
            first, last, list(map(estimator.calendar_at, self._folder.span(first, last)))
        )
        every = self._folder.outages(run)
        booked = estimates.booked(self._folder.edits, run, every)
        inside = [found for outage in every if (found := outage.within(start, end))]
        far = [each for each in inside if each.cause in _ESTIMATE_DOUBTS and each.seconds > FARTHEST_S]
        left = (outage.within(start, end) for outage in estimates.still_lacking(every, booked))
        lacking = [each for each in left if each and each.cause not in {outage.cause for outage in far}]
        remarks = []
        if from_neighbours and any(each.stands_in for each in lacking):
            lacking = [each for each in lacking if not each.stands_in]
            remarks.append('the neighbours cannot tell the gas of mark J: give a quantity, even "0 m3"')
        require_one_base([estimator.calendar_at(each.start) for each in lacking])
        if not explain:
            return lacking

        overlapping = (
            part for part in booked if part["seconds"] and part["start"] < end and start < part["end"]
        )
        if numbers := sorted({part["edit"] for part in overlapping}):
            remarks.append(
                f"the time that is already estimated by {edits_named(numbers)} does not get gas twice"
            )
        if caught_up_s := sum(each.seconds for each in inside if each.caught_up):
            remarks.append(f"the meter's counter has already booked the gas of {duration(caught_up_s)}")
        remarks += ("the span reaches far beyond the records, and that time is left out" for _ in far[:1])
        if not lacking:
            span = self._folder.wording.span(start, end)
            named = f"run {quoted(run)} has no unmetered time to estimate from {span}"
            raise InputError(": ".join([named, *remarks[:1]]))
        for cause, doubt in _ESTIMATE_DOUBTS.items():
            if seconds := sum(each.seconds for each in lacking if each.cause == cause):
                remarks.append(f"a time of {duration(seconds)} {doubt}")
        for remark in remarks:
            say(run, remark)
        return lacking

    def _check_quantity(
        self, run: str, given: Entry, estimator: estimates.Estimator, outages: Sequence[Outage]
    ) -> None:
        first, last = given["gas_from"]
        apart_s = max(outages[0].start - first, last - outages[-1].end)
        if apart_s > _FARTHEST_GAS_S and any(given["given"].values()):
            say(run, f"its heating value and density are those of a flow up to {duration(apart_s)} away")
        try:
            usual = estimator.from_neighbours(outages)
        except InputError:
            return
        volume, expected = (sum(part["base_volume_m3"] for part in each["parts"]) for each in (given, usual))
        if volume and expected and not 1 / 3 < volume / expected < 3:
            amount = self._folder.tables.amount("base_volume_m3", expected, {"base_volume_m3": expected})
            say(run, f"the quantity is implausible beside the neighbouring hours, which give {amount}")

    def _book(self, run: str, estimate: Entry, asked: Entry) -> Entry:
        parts = estimate["parts"]
        if span := estimate.get("converted_as"):
            say(
                run,
                "the neighbouring hours had no flow, so the counted volume is converted at the pressure and "
                f"temperature of the nearest flow, within {self._folder.wording.span(*span)}. "
                "If these have changed, give a quantity",
            )
        asked = asked | {"changes": {}, "errors": [], "analysis": None, "estimate": estimate}
        edit = self._folder.log(run, parts[0]["start"], max(part["end"] for part in parts), asked)
        edit["base_volume_change_m3"] = sum(part["base_volume_m3"] for part in parts)
        return effect.effect(edit, self._folder.beside(edit, self._folder.parts_of(edit)))

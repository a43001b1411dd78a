"""A technician's writes that are more than a setting: holding an input, calibrating it, presetting a total.

Each function takes the values that were written, by their point's argument. It raises ValueError for what
cannot be done, and changes nothing itself.
"""

from flowcomp import totals
from flowcomp.portable import TYPE_CHECKING, Config, const
from flowcomp.records import alarm, event, record
from flowcomp.records.book import squeeze
from flowcomp.settings import rules

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from flowcomp.inputs.channel import Channel
    from flowcomp.settings import Path
    from flowcomp.updates import Updates

    Acts = list[Callable[[], bool]]

LONGEST_HOLD = const(14_400)  # s
_BILLION = const(1_000_000_000)


def holds(updates: "Updates", run: int, values: "dict[int, Any]") -> "Acts":
    acts: Acts = []
    for source, seconds in values.items():
        name = alarm.SOURCES[source]
        channel = updates.inputs.channels[run].get(name)
        if not 0 <= seconds <= LONGEST_HOLD:
            raise ValueError("a hold lasts 14400 seconds at most")
        if seconds and not (channel and channel.pulses is None):
            raise ValueError(name + " is no measured input of this run")
        if channel:
            if seconds and not channel.hold_ms and channel.value != channel.value:
                raise ValueError(name + " has no value to hold")
            acts.append(_holding(updates, channel, int(1000 * seconds)))
    return acts


def _holding(updates: "Updates", channel: "Channel", duration_ms: int) -> "Callable[[], bool]":
    def act() -> bool:
        updates.inputs.hold(channel, duration_ms)
        return False

    return act


def calibration(config: Config, run: int, values: "dict[int, Any]") -> "dict[Path, Any]":
    """The change of settings. With NaN for a point, the calibration is removed."""
    number, inputs = values.get(0, -1), alarm.SOURCES[alarm.FIRST_INPUT :]
    name = inputs[int(number)] if number in range(len(inputs)) else ""
    source = config["runs"][run]["inputs"].get(name)
    if not (source and "fallback" in source):
        raise ValueError("calibration_input is no measured input of this run")
    given = [values[place] for place in sorted(values) if place and values[place] == values[place]]
    if 1 not in values or len(given) % 2 or given != [values.get(1 + place) for place in range(len(given))]:
        raise ValueError("give whole pairs of calibration values, from the first on")
    pairs = [given[place : place + 2] for place in range(0, len(given), 2)]
    stored = rules.calibration(pairs, source) if pairs else None
    return {("runs", run, "inputs", name, "calibration"): stored}


def preset(updates: "Updates", run: int, values: "dict[int, Any]") -> "Acts":
    recorder = updates.recorder
    book = recorder.books[run]
    if not book.day.flags & record.VOLUME_METER:
        raise ValueError("only a volume meter has a dial")
    channel: Any = updates.inputs.channels[run]["actual_flow"]
    if "counter" in channel.source and channel.pulses is None:  # the dial has gas that is yet to be booked
        raise ValueError("the counter is not being read: preset the total when it is")
    if len(values) < 3 or values[0] >= 1000 or max(values.values()) >= _BILLION:
        raise ValueError("write all three parts of the total")
    billionths = (values[0] * _BILLION + values[1]) * _BILLION + values[2]

    def act() -> bool:
        """Between two records, since each is a difference of totals."""
        book.hour.flags |= record.SETTINGS_CHANGED
        recorder.close(book, True)
        old = book.counts[totals.ACTUAL_VOLUME] * _BILLION // totals.UNIT
        book.counts[totals.ACTUAL_VOLUME] = -(-billionths * totals.UNIT // _BILLION)
        book.hour.opening = book.day.opening = squeeze(book.counts)
        if "counter" in channel.source:
            channel.follow_preset(book.name, (billionths - old) // 1000)
        recorder.log(event.PRESET, "actual_volume", _litres(old), _litres(billionths), book.number)
        return True

    return [act]


def _litres(billionths: int) -> str:
    """In m³, as text: a float would keep seven digits only."""
    return "{}.{:03}".format(*divmod(billionths // 1_000_000, 1000))

"""Rations the events that need no passcode, so that they cannot push a change out of the event log.

Each cause has a short and a long allowance, which come back as time passes. Without allowance its events
are only counted, and one event gives their number as soon as there is some. The long allowances of all four
causes come to less than the log's 2,000 events in the 800 days for which a daily record is kept.
"""

from flowcomp.portable import const
from flowcomp.records import event
from flowcomp.records.recorder import Recorder

_CAUSES = ("restarts", "seal", "lockout", "counter")

# A ration, as it is kept
_SHORT = const(0)  # the time until which that allowance is used up
_FIRST = const(1)  # the time of the first event that was only counted
_COUNTED = const(2)
_LONG = const(3)

_SHORT_COST = const(7200)  # s
_SHORT_ALLOWANCE = const(72_000)
_LONG_COST = const(345_600)  # four days
_LONG_ALLOWANCE = const(100_224_000)  # 290 events


def admit(recorder: Recorder, cause: str, count: int = 1) -> bool:
    """Whether to log an event of this cause now. If not, it counts as so many."""
    ration = recorder.kept.setdefault(cause, [0, 0, 0])
    if not ration[_COUNTED] and _spend(recorder, ration, 2 if cause == "restarts" else 1):
        return True
    if count:
        ration[_FIRST] = ration[_FIRST] or recorder.time_ms // 1000
        ration[_COUNTED] += count
    report(recorder)
    return False


def follow_clock(recorder: Recorder, step: int) -> None:
    """The clock is set by so many seconds. Setting it back must not use allowance up."""
    for cause in _CAUSES:
        ration = recorder.kept.get(cause, ())
        for place in range(_SHORT, len(ration), _LONG):
            ration[place] += min(step, 0)


def is_counting(recorder: Recorder, cause: str) -> bool:
    return cause in recorder.kept and bool(recorder.kept[cause][_COUNTED])


def report(recorder: Recorder) -> None:
    for cause in _CAUSES:
        ration = recorder.kept.get(cause)
        if ration and ration[_COUNTED] and _spend(recorder, ration, 1):
            kind, setting = (event.RESTARTS, "") if cause == "restarts" else (event.COUNTED, cause)
            recorder.log(kind, setting, ration[_FIRST], ration[_COUNTED])
            ration[_FIRST] = ration[_COUNTED] = 0


def _spend(recorder: Recorder, ration: "list[int]", events: int) -> bool:
    now = recorder.time_ms // 1000
    if len(ration) == _LONG:
        ration.append(0)
    for place, allowance in ((_SHORT, _SHORT_ALLOWANCE), (_LONG, _LONG_ALLOWANCE)):
        ration[place] = min(max(ration[place], now), now + allowance)  # the clock may have been set back
    short, long = ration[_SHORT] + _SHORT_COST, ration[_LONG] + events * _LONG_COST
    if short > now + _SHORT_ALLOWANCE or long > now + _LONG_ALLOWANCE:
        return False
    ration[_SHORT], ration[_LONG] = short, long
    return True

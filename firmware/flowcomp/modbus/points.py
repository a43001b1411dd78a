"""A point is one 32-bit value of the register map. These are their kinds, and where their values come from.

Points lie in blocks: block 0 is the station's, and 1 to 4 are the runs'. Each block has a bank of integers
and a bank of floats, in which a point has its index.
"""

from flowcomp import status, totals
from flowcomp.dates import to_date
from flowcomp.gas.composition import COMPONENTS
from flowcomp.generated.registers import BANKS, SETTINGS
from flowcomp.kernel.maths import NAN
from flowcomp.modbus import state
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.records import alarm
from flowcomp.records.book import Book

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.inputs.channel import Channel
    from flowcomp.updates import Updates

BANK_SIZE = const(199)

# A standard address counts two registers for each index, and an Enron address one.
BLOCK = const(1000)
FLOATS = const(500)  # within a block
ENRON_BOOLEANS = const(1001)
ENRON_SHORTS = const(3001)
ENRON_INTEGERS = const(5001)
ENRON_FLOATS = const(7001)
ENRON_BLOCK = const(200)
IN_SI = const(20_000)  # before a standard address: the same in SI units and with NaN, whatever [modbus] asks

# The kinds, and what the argument of each is; 0 is a free index. All from CONTROL on can be written.
RATE = const(1)  # a slot
PROPERTY = const(2)  # a slot
INPUT = const(3)  # a place in alarm.SOURCES
TOTAL = const(4)  # three times a total, plus 0 for its billions, 1 for its units and 2 for its billionths
PERIOD = const(5)  # three times a period (this hour and day, the last hour and day), plus MASS to ENERGY
SENSOR = const(6)  # twice a place in alarm.SOURCES, plus 1 for the reading before its calibration
REASON = const(7)  # which four characters
STATE = const(8)  # a key of flowcomp.modbus.state
CONTROL = const(9)  # a key of flowcomp.modbus.state
CLOCK = const(10)  # a key of flowcomp.modbus.state
CONTRACT_HOUR = const(11)  # a key of flowcomp.modbus.state
SETTING = const(12)  # a place in SETTINGS
COMPONENT = const(13)  # a place in COMPONENTS
OVERRIDE = const(14)  # a place in alarm.SOURCES
LIMIT = const(15)  # five times a place in alarm.SOURCES, plus a place in LIMITS
HOLD = const(16)  # a place in alarm.SOURCES
CALIBRATION = const(17)  # 0 for the input, then the applied and the read value of each point
PRESET = const(18)  # as for TOTAL, less the total

LIMITS = alarm.LIMITS + ("deadband",)
_BILLION = const(1_000_000_000)


def bank(of_run: object, floats: bool) -> bytes:
    """A kind and an argument for each index."""
    return BANKS[2 * bool(of_run) + floats]


def path_of(kind: int, argument: int) -> "tuple[str, ...]":
    """Where in a run's configuration a setting is."""
    if kind == COMPONENT:
        return "gas", "composition", COMPONENTS[argument]
    if kind == LIMIT:
        return "alarms", alarm.SOURCES[argument // 5], LIMITS[argument % 5]
    if kind == OVERRIDE:
        return "overrides", alarm.SOURCES[argument]
    return SETTINGS[argument]


def point_of(path: "tuple[str, ...]") -> "tuple[int, int]":
    """The kind and the argument of the setting at this path. The kind is 0 if it has no point."""
    if path[:2] == ("gas", "composition") and path[-1] in COMPONENTS:
        return COMPONENT, COMPONENTS.index(path[-1])
    if path[0] == "alarms" and path[-1] in LIMITS:
        return LIMIT, 5 * alarm.SOURCES.index(path[1]) + LIMITS.index(path[-1])
    if path[0] == "overrides" and path[-1] in alarm.SOURCES:
        return OVERRIDE, alarm.SOURCES.index(path[-1])
    return (SETTING, SETTINGS.index(path)) if path in SETTINGS else (0, 0)


def read(
    updates: "Updates", block: int, floats: bool, first: int, count: int, state_of: "Any", us: "Any"
) -> "list[Any]":
    """`state_of(book)` gives the values by key. `us` is the module of US units, or None for SI."""
    book: Any = block and updates.recorder.books[block - 1]
    points, run = bank(book, floats), book and book.run
    values: list[Any] = [NAN if floats else 0] * count
    named = None
    group = -1  # the points of one total or period are worked out together
    for place in range(min(count, len(points) // 2 - first)):
        kind = points[2 * (first + place)]
        if not kind:
            continue
        argument = points[2 * (first + place) + 1]
        if kind == RATE:
            value = NAN if run.status & status.FAULTS else run.value(argument)
        elif kind == PROPERTY:
            value = run.value(argument) or NAN  # a method leaves 0 where it has no answer
        elif kind == INPUT:
            value = run.inputs.get(alarm.SOURCES[argument], NAN)
        elif kind <= PERIOD:
            if group != argument // 3:
                group = argument // 3
                shared = _total(book, group, us) if kind == TOTAL else _period(book, group)
            value = shared[argument % 3]
        elif kind in (SENSOR, HOLD):
            value = _of_sensor(updates.inputs.channels[block - 1], kind, argument)
        elif kind > HOLD:
            continue
        elif kind < SETTING:
            named = named or state_of(book)
            if kind == REASON:
                value = int.from_bytes(named[state.REASON][4 * argument : 4 * argument + 4], "big")
            else:
                value = named[argument]
        else:
            value = setting(run.config, path_of(kind, argument))
            if kind == COMPONENT and "composition" in run.config["gas"]:
                value = percent(value)
        values[place] = us.shown(block, first + place, value) if us and floats else value
    return values


def enron_address(block: int, floats: bool, index: int) -> int:
    return (ENRON_FLOATS if floats else ENRON_INTEGERS) + ENRON_BLOCK * block + index


def stamp(local_time: int) -> "tuple[int, int]":
    """MMDDYY and HHMMSS."""
    year, month, day, hour, minute, second = to_date(local_time)
    return 10_000 * month + 100 * day + year % 100, 10_000 * hour + 100 * minute + second


def percent(fraction: float) -> float:
    """Of a component, which is 0 if the gas does not name it."""
    return 100 * fraction if fraction == fraction else 0


def alarm_bit(source: int, condition: int) -> int:
    """Four bits for each source: of the station's alarms, or of a run's limits. -1 for any other."""
    if source in (alarm.STORAGE, alarm.CLOCK, alarm.MEMORY):
        return 4 * min(source - alarm.STORAGE, 2) + condition - alarm.FAILED
    return 4 * (source - alarm.FIRST_RATE) + condition if source and condition < len(alarm.LIMITS) else -1


def alarm_bits(active: "set[int]") -> int:
    bits = [alarm_bit(key >> 5, key & 31) for key in active]
    return sum([1 << bit for bit in bits if bit >= 0])


def setting(holder: "Any", path: "tuple[str, ...]") -> "Any":
    """NaN if it is not set."""
    for key in path:
        if key not in holder:
            return NAN
        holder = holder[key]
    return holder


def _of_sensor(channels: "dict[str, Channel]", kind: int, argument: int) -> float:
    if kind == HOLD:
        channel = channels.get(alarm.SOURCES[argument])
        return channel.hold_ms / 1000 if channel else 0
    channel = channels.get(alarm.SOURCES[argument // 2])
    if not channel or channel.reading != channel.reading:  # and not its fallback
        return NAN
    return channel.reading if argument % 2 else channel.value


def _total(book: Book, total: int, us: "Any") -> "Any":
    if us:
        billionths = book.counts[total] * us.per_unit(total) // _BILLION
    else:
        billionths = book.counts[total] * (
            1000 if total in (totals.ENERGY, totals.FALLBACK_ENERGY) else _BILLION
        )
    units, billionths = divmod(billionths // totals.UNIT, _BILLION)
    return divmod(units, _BILLION) + (billionths,)


def _period(book: Book, period: int) -> "Any":
    if period < 2:
        growth = (book.day if period else book.hour).growth(book.counts[: totals.ENERGY + 1])
        mass, volume, energy = [count / totals.UNIT for count in growth]
    else:
        while book.note_last_records():
            pass
        mass, volume, energy = book.last[period - 2][1:]
    return mass, volume, energy / 1e6

"""The layout of an hourly or daily record: fields that are as wide as each needs. Add to the end only."""

import math

from flowcomp import totals
from flowcomp.kernel.maths import NAN
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

SIZE = const(62)
SIZES = (60, SIZE)  # in each release so far

# What `unpack` returns, in SI units.
START = const(0)  # Unix seconds
END = const(1)
STATUS = const(2)  # every bit that any cycle had
FLAGS = const(3)
FLOW_TIME = const(4)
FAULT_TIME = const(5)
MASS = const(6)
BASE_VOLUME = const(7)
ENERGY = const(8)
PRESSURE = const(9)  # averaged over the flow time, or without any over the idle time; else NaN
TEMPERATURE = const(10)
FALLBACK_MASS = const(11)
FALLBACK_BASE_VOLUME = const(12)
FALLBACK_ENERGY = const(13)
INTEGRAL_VALUE = const(14)  # the last two are an orifice's,
DP = const(15)
ACTUAL_VOLUME = const(14)  # or with the flag VOLUME_METER these
UNCONVERTED_VOLUME = const(15)
# How the gas of a dp meter's hour was spread over dp. With u = 1 / dp, and means that are weighted by mass,
# they are the ratios mean(u) × DP and mean(u²) / mean(u)², each as ONE + STEPS × √(ln ratio). 0 is nothing.
DP_LEVEL = const(16)
DP_SPREAD = const(17)
LEVEL_ONE = const(64)
LEVEL_STEPS = const(240)
SPREAD_ONE = const(1)
SPREAD_STEPS = const(16)

# The flags
VOLUME_METER = const(1)
POWER_FAILED = const(2)
CLOCK_SET = const(4)
CLOCK_UNTRUSTED = const(8)
SETTINGS_CHANGED = const(16)
ALARM = const(32)
UNKNOWN = const(64)  # a status bit or a flag was set that this layout has no room for

LONGEST_MS = const((1 << 27) - 1)  # 37 hours

# In bits. START is stored as a duration, times in milliseconds, and from MASS on as reals.
# Behind the reals come the higher bits of STATUS, then DP_SPREAD, then the higher bits of FLAGS.
# Four runs leave no flash for a longer record, so DP_LEVEL has the integral value's digits beyond a float's.
_WIDTHS = b"\x11\x20\x1c\x07\x1b\x1b\x29\x29\x29\x1e\x1c\x1e\x1e\x1e\x29\x1e\x08\x06\x02"
_HIGHER_BITS = const(16)
_LEVEL_MASK = const(0x3FF)
_EXPONENT_BITS = const(7)
_FRACTION_BITS = const(64)


def _real(numerator: int, denominator: int, width: int) -> int:
    """A ratio as an unsigned floating-point number, rounded once. A board's float would lose digits."""
    if not (numerator and denominator):
        return 0
    digits = width - _EXPONENT_BITS
    scaled = (numerator << _FRACTION_BITS) // denominator
    shift = max(0, len(bin(scaled)) - 3 - digits)
    return (shift << digits) + ((scaled + (1 << shift >> 1)) >> shift)


def _code(ratio: float, one: int, steps: int) -> int:
    logarithm = math.log(ratio)
    return one + round(math.copysign(steps * math.sqrt(abs(logarithm)), logarithm))


def pack(start: int, end: int, status: int, flags: int, counts: "list[int]") -> bytes:
    """`counts` is what the totals grew by."""
    flow_time, unit = counts[totals.FLOW_TIME], totals.UNIT
    time, pressure, temperature = totals.FLOW_TIME, totals.FLOWING_PRESSURE, totals.FLOWING_TEMPERATURE
    if not flow_time:
        time, pressure, temperature = totals.IDLE_TIME, totals.IDLE_PRESSURE, totals.IDLE_TEMPERATURE
    volume_meter = flags & VOLUME_METER
    ratios = (
        (totals.MASS, unit),
        (totals.BASE_VOLUME, unit),
        (totals.ENERGY, unit),
        (pressure, counts[time]),
        (temperature, counts[time]),
        (totals.FALLBACK_MASS, unit),
        (totals.FALLBACK_BASE_VOLUME, unit),
        (totals.FALLBACK_ENERGY, unit),
        (totals.ACTUAL_VOLUME if volume_meter else totals.INTEGRAL_VALUE, unit),
        (totals.UNCONVERTED_VOLUME, unit) if volume_meter else (totals.FLOWING_DP, flow_time),
    )
    more_status, status = divmod(status, 1 << _WIDTHS[STATUS])
    more_flags, flags = divmod(flags, 1 << _WIDTHS[FLAGS])
    if more_status >> 8 or more_flags >> 2:
        flags |= UNKNOWN
    fields = [end - start, end, status, flags, 1000 * flow_time // unit]
    fields.append(1000 * counts[totals.FAULT_TIME] // unit)
    for total, denominator in ratios:
        fields.append(_real(counts[total], denominator, _WIDTHS[len(fields)]))
    spread = 0
    whole = end - start <= 3600 and not flags & POWER_FAILED  # a restart loses these totals' growth
    if whole and counts[totals.MASS] and counts[totals.MASS_OVER_DP_SQUARED]:
        mean = counts[totals.MASS_OVER_DP] / counts[totals.MASS]
        level = _code(mean * (counts[totals.FLOWING_DP] / flow_time) / 1000, LEVEL_ONE, LEVEL_STEPS)
        square = counts[totals.MASS_OVER_DP_SQUARED] / counts[totals.MASS]
        code = _code(square / mean / mean, SPREAD_ONE, SPREAD_STEPS)
        if 0 <= level <= _LEVEL_MASK and 0 < code < 64:
            spread = code
            fields[INTEGRAL_VALUE] = fields[INTEGRAL_VALUE] + 512 & ~_LEVEL_MASK | level
    fields += (more_status & 0xFF, spread, more_flags & 3)
    bits = 0
    for field, width in zip(fields, _WIDTHS):
        bits = bits << width | min(field, (1 << width) - 1)
    return bits.to_bytes(SIZE, "big")


def unpack(data: bytes) -> "list[float]":
    """The first four and the last two are integers. A record of an earlier layout is shorter."""
    bits, left = int.from_bytes(data + bytes(SIZE - len(data)), "big"), 8 * SIZE
    values: list[Any] = []
    level = 0
    for width in _WIDTHS:
        left -= width
        field = bits >> left & (1 << width) - 1
        if len(values) == INTEGRAL_VALUE and bits & 0xFC:  # there is a DP_SPREAD
            level = field & _LEVEL_MASK
            field -= level
        if not FLOW_TIME <= len(values) < _HIGHER_BITS:
            values.append(field)
        elif len(values) < MASS:
            values.append(field / 1000)
        else:
            digits = width - _EXPONENT_BITS
            shift = max(0, (field >> digits) - 1)
            values.append(math.ldexp(field - (shift << digits), shift - _FRACTION_BITS))
    values[STATUS] |= values.pop(_HIGHER_BITS) << _WIDTHS[STATUS]
    values[FLAGS] |= values.pop() << _WIDTHS[FLAGS]
    values.insert(DP_LEVEL, level)
    values[START] = values[END] - values[START]
    if not values[TEMPERATURE]:
        values[PRESSURE] = values[TEMPERATURE] = NAN
    return values

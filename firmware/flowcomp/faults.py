"""What can be wrong with an input. The codes are stored in the alarm log, so they never move."""

from flowcomp.portable import const

UNDER_RANGE = const(1)  # with these two the reading is still used
OVER_RANGE = const(2)
LOOP_LOW = const(3)  # from here on the fallback is used
LOOP_HIGH = const(4)
RTD_FAULT = const(5)
CHIP_SILENT = const(6)
STALE = const(7)
TIMEOUT = const(8)  # from here on, of a device on the field port
EXCEPTION = const(9)
BAD_CHECKSUM = const(10)
WRONG_REPLY = const(11)
LATE_REPLY = const(12)
NOT_A_NUMBER = const(13)
BAD_STATUS = const(14)
UNKNOWN_UNIT = const(15)
COUNTER_RESET = const(16)
UNKNOWN_COMPONENT = const(17)  # and from here on, of an analysis
BAD_TOTAL = const(18)
IMPLAUSIBLE = const(19)
OVERDUE = const(20)
_NAMES = (
    "none under_range over_range loop_low loop_high rtd_fault chip_silent stale timeout exception "
    "bad_checksum wrong_reply late_reply not_a_number bad_status unknown_unit counter_reset "
    "unknown_component bad_total implausible overdue"
)


def fault_name(fault: int) -> str:
    return _NAMES.split()[fault]

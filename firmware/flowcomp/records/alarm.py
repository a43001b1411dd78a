"""The layout of an entry in the alarm log."""

from flowcomp.generated import tables
from flowcomp.portable import const

LAYOUT = "<IBBBBf"  # Unix seconds, the run's number or event.STATION, source, condition, state, value
SIZE = const(12)

# All that follows is stored, so it never moves.
STATUS = const(0)  # the source whose conditions are the numbers of the bits in flowcomp.status
STORAGE = const(1)
CLOCK = const(2)
FIRST_RATE = const(3)  # three rates in the order of their slots
FIRST_INPUT = const(6)
CHROMATOGRAPH = const(14)  # its conditions are those of an input
MEMORY = const(15)
SOURCES = tables.SOURCES

# The conditions: first the limits, in this order.
LIMITS = tables.LIMITS
FAILED = const(4)
FULL = const(5)
DAMAGED = const(6)
UNTRUSTED = const(7)
INPUT_FAULT = const(8)  # plus the fault's code in flowcomp.faults

# The states
CLEARED = const(0)
SET = const(1)
CHATTERING = const(2)  # set, and held so until the hour ends

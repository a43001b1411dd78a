"""The flow computer's firmware. It runs unchanged on stock MicroPython and on CPython."""

VERSION = "0.3.0"

"""A running flow computer, over Modbus: collecting, watching, changing and calibrating it."""

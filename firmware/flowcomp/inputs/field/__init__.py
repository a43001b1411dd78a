"""The field port, on which the board is the Modbus RTU master of its transmitters and chromatographs."""

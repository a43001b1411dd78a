"""Every way by which a quantity, a setting or a date gets into flowcomp.

Each rule has a test for each way, or says that it has nothing to do with it. So a new command fails every
rule's test until it has been thought about, and a new option that takes text fails test_ways.py.
"""

import pytest

# For each command, its arguments and options that take free text or a file.
COMMANDS = {
    "init": "folder",
    "calc": "station pressure temperature dp actual_flow inlet_pressure inlet_temperature outlet_pressure "
    "outlet_temperature points run column unit sheet units",
    "size": "station flow pressure temperature dp step run report units",
    "uncertainty": "station pressure temperature dp actual_flow limit run report units",
    "compare": "station pressure temperature dp actual_flow annual_volume price run report units",
    "simulate": "station duration fault report units",
    "replay": "station log run column unit sheet where fixed ignore time_format timezone max_gap max_flow "
    "good output report units",
    "verify": "station reference junit",
    "serve": "station host flash head_start field",
    "build": "station output board_name",
    "flash": "station port",
    "check": "port report units",
    "watch": "device units",
    "set": "device assignments run analysis sample c6_split time save units",
    "calibrate": "device name run points tolerance hold certificate technician reference units",
    "collect": "device output report units",
    "statement": "folder month run days tolerance report csv xlsx units",
    "recalculate": "folder run start end changes analysis sample c6_split errors estimate reason units",
    "train": "station max_error max_time gases fit_gases pressure temperature dp output",
    "c99": "station output prefix",
    "bench": "",
    "validate": "output",
}
PYTHON = {"InputError", "Station", "calculate", "load_station", "replay"}

# These take no reading, setting or date but through the station file.
_ONLY_THE_FILE = "init simulate verify serve build flash check watch collect bench validate"
WAYS = {*COMMANDS, "station_file", "chromatograph", "modbus", "python"} - set(_ONLY_THE_FILE.split())


class Rule:
    """Collects one function for each way in. A function asks for the fixtures that it needs."""

    def __init__(self, *, beside):
        self._beside = set(beside.split())
        self._checks = {}

    def through(self, way):
        def register(check):
            self._checks[f"{way}-{check.__name__}"] = check
            return check

        return register

    def test(self):
        """The rule's one test. Call it after the last `through`."""
        covered = {name.partition("-")[0] for name in self._checks}
        assert covered | self._beside == WAYS, f"not thought about: {WAYS ^ (covered | self._beside)}"

        @pytest.mark.parametrize("way", self._checks)
        def test_the_rule_holds(way, request):
            code = self._checks[way].__code__
            self._checks[way](*map(request.getfixturevalue, code.co_varnames[: code.co_argcount]))

        return test_the_rule_holds

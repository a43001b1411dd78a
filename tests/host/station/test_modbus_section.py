import pytest

from flowcomp.modbus import guard
from flowcomp_host.errors import InputError
from flowcomp_host.station.modbus import PASSCODE_VARIABLE, passcode_files
from tests.support.stations import configure


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"address": 0}, "modbus.address"),
        ({"baud": 19000}, "modbus.baud"),
        ({"tx_pin": 7}, "needs tx_pin among"),
        ({"tx_pin": 8}, "UART 1 needs"),
        ({"seal_pin": 2}, "seal_pin"),
        ({"hourly_table": 703}, "overlap"),
        ({"passcode": "0735102"}, "6 to 9 digits"),
        ({"pascode": 1}, 'did you mean "passcode"'),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(InputError, match=message) as error:
        configure(modbus=keys)
    assert "735102" not in str(error.value)


def test_the_passcode_is_no_part_of_the_configuration():
    assert configure(modbus={"passcode": 735102}) == configure(modbus={})


def test_the_environment_comes_before_the_file(tmp_path, monkeypatch):
    path = tmp_path / "station.toml"
    monkeypatch.delenv(PASSCODE_VARIABLE, raising=False)
    path.write_text("[modbus]")
    assert passcode_files(path) == {}
    path.write_text('[modbus]\npasscode = "735102"', "utf-16")
    assert passcode_files(path) == {"passcode": guard.digest(735102)}
    monkeypatch.setenv(PASSCODE_VARIABLE, "990011")
    assert passcode_files(path) == {"passcode": guard.digest(990011)}

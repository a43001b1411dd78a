"""Drivers and chip models, each held against the datasheets and not only against the other."""

from datetime import UTC, datetime

import pytest

from flowcomp.drivers.ads1115 import ADS1115
from flowcomp.drivers.ds3231 import DS3231
from flowcomp.drivers.max31865 import MAX31865
from flowcomp.inputs.max31865 import celsius
from host_sim.chips import ads1115, ds3231, max31865
from host_sim.virtual_time import VirtualTime
from tests.support.rig import Rig
from tests.support.stations import wired

IEC_60751 = (3.9083e-3, -5.775e-7, -4.183e-12)

# MAX31865 datasheet, table 9: °C, ohms and result register of a Pt100 against 400 ohms
PT100 = [
    (-200, 18.52, 0x0BDA),
    (-100, 60.26, 0x2690),
    (-75, 70.33, 0x2D04),
    (-40, 84.27, 0x35EE),
    (-10, 96.09, 0x3D7E),
    (0, 100.00, 0x4000),
    (20, 107.79, 0x44FC),
    (60, 123.24, 0x4EE0),
    (100, 138.51, 0x58A4),
    (200, 175.86, 0x708C),
    (550, 297.49, 0xBE64),
]

# Texas Instruments' ideal output codes, at ±4.096 V
CODES = [(4.096 - 125e-6, 0x7FFF), (125e-6, 0x0001), (0, 0x0000), (-125e-6, 0xFFFF), (-4.096, 0x8000)]


class Registers:
    """A bus with a chip that only remembers."""

    def __init__(self, registers):
        self.registers = registers

    def writeto_mem(self, address, register, data):
        self.registers[register] = bytes(data)

    def readfrom_mem(self, address, register, count):
        return self.registers[register][:count]

    def readfrom_mem_into(self, address, register, buffer):
        buffer[:] = self.registers[register]


class Shifter:
    def __init__(self, registers):
        self.reply = b"\x00" + registers
        self.written = []

    def write(self, data):
        self.written.append(bytes(data).hex())

    def readinto(self, buffer):
        buffer[:] = self.reply


def transfer(chip, *data):
    chip.select()
    return bytes(map(chip.exchange, data))


@pytest.mark.parametrize(("volts", "code"), CODES)
def test_ads1115_driver_reads_the_datasheets_codes(volts, code):
    bus = Registers({0: code.to_bytes(2)})
    chip = ADS1115(bus, 0x48)
    chip.start(2)
    assert bus.registers[1] == b"\xe3\x03"  # start, AIN2 to ground, ±4.096 V, one shot, 8 a second
    assert chip.read() == round(volts / 125e-6)


@pytest.mark.parametrize(("volts", "code"), [*CODES, (5, 0x7FFF)])
def test_ads1115_model_gives_the_datasheets_codes_once_it_has_converted(volts, code):
    time = VirtualTime()
    chip = ads1115.ADS1115(time.now_us)
    chip.inputs[2] = lambda: volts
    chip.write(b"\x01")
    assert chip.read(2) == b"\x85\x83"
    chip.write(b"\x01\xe3\x03")
    time.sleep_ms(138)
    assert chip.read(2) == b"\x63\x03"
    time.sleep_ms(1)
    assert chip.read(2) == b"\xe3\x03"
    chip.write(b"\x00")
    assert chip.read(2) == code.to_bytes(2)


def test_ads1115_driver_refuses_a_result_that_it_did_not_ask_for():
    bus = Registers({0: b"\x12\x34"})
    chip = ADS1115(bus, 0x48)
    chip.start(0)
    bus.registers[1] = b"\x43\x03"  # busy
    assert chip.read() is None
    bus.registers[1] = b"\x85\x83"  # reset
    with pytest.raises(OSError):
        chip.read()


@pytest.mark.parametrize(("degrees", "ohms", "register"), PT100)
def test_max31865_driver_reads_the_datasheets_table(degrees, ohms, register):
    bus = Shifter(b"\x91" + register.to_bytes(2) + b"\xff\xff\x00\x00\x00")
    chip = MAX31865(bus, lambda level: None, wires=3, mains_hertz=50)
    list(chip.excite())
    chip.start()
    assert celsius(chip.read() / 32768 * 400 / 100, *IEC_60751) == pytest.approx(degrees, abs=0.03)  # a step
    assert bus.written == ["8013", "8091", "8099", "809d", "80b1", "8013"]


@pytest.mark.parametrize(("degrees", "ohms", "register"), PT100)
def test_max31865_model_gives_the_datasheets_table(degrees, ohms, register):
    time = VirtualTime()
    chip = max31865.MAX31865(time.now_us, lambda: ohms, 400)
    transfer(chip, 0x80, 0xA1)
    time.sleep_ms(66)
    assert int.from_bytes(transfer(chip, 0x01, 0, 0)[1:]) == pytest.approx(register, abs=2)


@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_max31865_driver_notices_an_empty_bus(byte):
    with pytest.raises(OSError):
        MAX31865(Shifter(8 * byte), lambda level: None, wires=4, mains_hertz=60).read()


@pytest.mark.parametrize(("degrees", "ohms", "register"), PT100)
def test_the_simulated_sensor_has_the_tables_resistance(degrees, ohms, register):
    sensor = Rig(wired()).wiring.sensor("A", "temperature")
    sensor.set(273.15 + degrees)
    assert sensor.ohms() == pytest.approx(ohms, abs=0.0051)


def test_callendar_van_dusen_is_inverted_to_a_tenth_of_a_millikelvin():
    a, b, c = IEC_60751
    for t in range(-100, 211):
        ratio = 1 + a * t + b * t**2 + (c * (t - 100) * t**3 if t < 0 else 0)
        assert celsius(ratio, a, b, c) == pytest.approx(t, abs=1e-4)


LEAP_DAY = int(datetime(2028, 2, 29, 23, 59, 48, tzinfo=UTC).timestamp())  # a Tuesday
LEAP_DAY_REGISTERS = bytes.fromhex("48 59 23 02 29 02 28")


def test_ds3231_driver_writes_and_reads_binary_coded_decimal():
    bus = Registers({0x0F: b"\x08"})
    DS3231(bus).write(LEAP_DAY)
    assert bus.registers[0] == LEAP_DAY_REGISTERS
    assert DS3231(bus).read() == LEAP_DAY


@pytest.mark.parametrize(
    ("status", "time"),
    [("88", "48592302290228"), ("00", "48592302300228"), ("00", "48597102290228"), ("00", "ff" * 7)],
    ids=["stopped", "30 February", "12-hour mode", "noise"],
)
def test_ds3231_driver_gives_no_doubtful_time(status, time):
    assert DS3231(Registers({0: bytes.fromhex(time), 0x0F: bytes.fromhex(status)})).read() is None


def test_ds3231_model_counts_over_the_end_of_a_month():
    time = VirtualTime()
    chip = ds3231.DS3231(time.now_us, 0)
    chip.write(b"\x00" + LEAP_DAY_REGISTERS)
    time.sleep_ms(12_000)
    chip.write(b"\x00")
    assert chip.read(7) == bytes.fromhex("00 00 00 03 01 03 28")

"""The driver and the chip's model, each against luma.oled."""

import random
from types import SimpleNamespace

import pytest
from luma.oled.device import sh1106, ssd1306
from PIL import Image

from flowcomp.declared.font import GLYPHS
from flowcomp.drivers import ssd1306 as driver
from flowcomp.jobs import finish
from host_sim.chips.ssd1306 import SSD1306

pytestmark = pytest.mark.filterwarnings("ignore:Image.Image.getdata")  # in luma

NOISE = Image.frombytes("1", (128, 64), random.Random(1).randbytes(1024))


def serial(chip):
    return SimpleNamespace(
        command=lambda *codes: chip.write(bytes([0, *codes])),
        data=lambda data: chip.write(bytes([0x40, *data])),
        cleanup=lambda: None,
    )


def pixels(chip):
    return chip.glass().tolist()


def of_image(image):
    return [[int(bool(image.getpixel((x, y)))) for x in range(128)] for y in range(64)]


def driven(chip, place=0, rotation=0):
    bus = SimpleNamespace(writeto_mem=lambda _, control, data: chip.write(bytes([control]) + data))
    own = driver.SSD1306(bus, {"address": 0x3C, "contrast": 0xCF, "rotation": rotation})
    own.set_up(place)
    own.switch(True)
    return own


def test_the_model_shows_what_luma_draws():
    chip = SSD1306(None)
    ssd1306(serial(chip)).display(NOISE)
    assert pixels(chip) == of_image(NOISE)


def test_the_model_takes_pages_as_luma_sends_them():
    """It does that for the SH1106 only, whose glass starts at column 2."""
    chip, link = SSD1306(None), serial(SimpleNamespace(write=len))
    device = sh1106(link)
    driven(chip)
    vars(link).update(vars(serial(chip)))
    device.display(NOISE)
    assert [row[2:] for row in pixels(chip)] == [row[:-2] for row in of_image(NOISE)]


def test_the_driver_sets_the_chip_up_as_luma_does_but_for_the_addressing():
    ours, theirs = SSD1306(None), SSD1306(None)
    driven(ours)
    ssd1306(serial(theirs))
    assert ours.settings == theirs.settings | {0x20: 2}
    assert (ours.switches, ours.start_line) == (theirs.switches, theirs.start_line)


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize("rotation", [0, 180])
def test_every_character_can_be_read_and_no_noise_is_left(place, rotation):
    chip = SSD1306(None, upside_down=bool(rotation))
    own, text = driven(chip, place, rotation), "".join(GLYPHS) + "é"
    for row in range(8):
        finish(own.write(row, text[21 * row :]))
    assert "".join(chip.text()) == "".join(GLYPHS) + "?"
    assert not any(any(row[: place % 3] + row[126 + place % 3 :]) for row in pixels(chip))

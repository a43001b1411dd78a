"""The boards that the firmware runs on. `flowcomp.boards` has the code for each chip."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Chip:
    name: str  # as `os.uname().machine` ends
    uf2_family: int
    drive: str  # what its boot ROM calls the USB drive
    ram: int  # bytes, without those for the stacks


@dataclass(frozen=True)
class Image:
    """A stock MicroPython, as micropython.org names it."""

    file: str
    sha256: str


@dataclass(frozen=True)
class BoardType:
    name: str  # as the Pico SDK has it, and so a MicroPython image
    title: str
    chip: Chip
    blocks: int  # of 4096 bytes, in the file system of a stock MicroPython
    heap: int  # bytes, all that its pinned MicroPython has for objects and code
    pins: frozenset[int]  # the GP numbers on its header
    image: Image | None = None
    wireless: bool = False  # the pins that are not on its header go to its radio


RP2040 = Chip("RP2040", 0xE48BFF56, "RPI-RP2", 256 << 10)
RP2350 = Chip("RP2350", 0xE48BFF59, "RP2350", 508 << 10)  # on its Arm cores
CHIPS = (RP2040, RP2350)

HEADER_PINS = frozenset({*range(23), 26, 27, 28})

PICO = BoardType(
    "pico",
    "Raspberry Pi Pico",
    RP2040,
    352,
    233_664,
    HEADER_PINS,
    Image(
        "RPI_PICO-20241129-v1.24.1.uf2", "a41b7dbadfe4f399a10bd344002b365427ad033de993cf372c29c884b33a4cdf"
    ),
)
PICO_W = BoardType(
    "pico_w",
    "Raspberry Pi Pico W",
    RP2040,
    212,
    205_568,
    HEADER_PINS,
    Image(
        "RPI_PICO_W-20250911-v1.26.1.uf2", "710eac1ba5dc10e2cbdf9e070d5b7c662962a57b0ebc4bb0202c87b40413ed85"
    ),
    wireless=True,
)
PICO2 = BoardType(
    "pico2",
    "Raspberry Pi Pico 2",
    RP2350,
    768,
    497_472,
    HEADER_PINS,
    Image(
        "RPI_PICO2-20250415-v1.25.0.uf2", "c557a32170bda75404f65a7376d9dce42b74c3c1c847b008065dceb532cd4699"
    ),
)
PICO2_W = BoardType(
    "pico2_w",
    "Raspberry Pi Pico 2 W",
    RP2350,
    640,
    457_088,
    HEADER_PINS,
    Image(
        "RPI_PICO2_W-20250911-v1.26.1.uf2", "ac3f6cc13ebeb07d1e7d27f3d3d61d8ff47bef3d636d41722087a5e72f809647"
    ),
    wireless=True,
)

BOARDS = {board.name: board for board in (PICO, PICO_W, PICO2, PICO2_W)}

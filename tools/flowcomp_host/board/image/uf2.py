"""UF2, the format that a Pico takes by drag and drop: https://github.com/microsoft/uf2"""

import struct

from flowcomp.declared.boards import CHIPS, RP2350, Chip

FLASH_ADDRESS = 0x1000_0000
SECTOR = 4096
PAGE = 256
LARGEST_FLASH = 16 << 20
ERASED = b"\xff"

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_NOT_FOR_FLASH = 0x1
_HAS_FAMILY = 0x2000
_ABSOLUTE = 0xE48BFF57  # the family of blocks that ignore an RP2350's partitions
_IGNORED = struct.pack("<I", 0x9957E304)  # a tag after a block's data
_HAS_TAGS = 0x8000


def _block(flags: int, start: int, number: int, count: int, family: int, data: bytes) -> bytes:
    header = flags, FLASH_ADDRESS + start, PAGE, number, count, family
    return _BLOCK.pack(*_MAGIC[:2], *header, data, _MAGIC[2])


def encode(flash: bytes, chip: Chip) -> bytes:
    """A UF2 that writes `flash` from the first address on.

    It has whole sectors and no gaps: the boot ROM can fail to erase a sector that follows a partly
    filled one (erratum RP2040-E14).
    """
    flash += ERASED * (-len(flash) % SECTOR)
    count = len(flash) // PAGE
    blocks = [
        _block(_HAS_FAMILY, start, number, count, chip.uf2_family, flash[start : start + PAGE])
        for number, start in enumerate(range(0, len(flash), PAGE))
    ]
    if chip == RP2350:  # picotool puts this block first, against erratum RP2350-E10
        data = b"\xef" * PAGE + _IGNORED
        blocks.insert(0, _block(_HAS_FAMILY | _HAS_TAGS, LARGEST_FLASH - PAGE, 0, 2, _ABSOLUTE, data))
    return b"".join(blocks)


def decode(uf2: bytes) -> tuple[bytes, Chip]:
    """The flash, up to the last byte that the UF2 writes. ValueError says why there is none."""
    if not uf2 or len(uf2) % _BLOCK.size:
        raise ValueError("it is not a whole UF2 file")
    blocks = list(_BLOCK.iter_unpack(uf2))
    if blocks[0][7] == _ABSOLUTE and blocks[1:]:
        del blocks[0]
    chip = next((chip for chip in CHIPS if chip.uf2_family == blocks[0][7]), None)
    flash = bytearray()
    for first, second, flags, address, size, _, count, family, data, last in blocks:
        if (first, second, last) != _MAGIC:
            raise ValueError("it is not a UF2 file")
        if not (chip and flags & _HAS_FAMILY and family == chip.uf2_family):
            raise ValueError("it is for another chip than an RP2040, or an RP2350 on its Arm cores")
        if count != len(blocks):
            raise ValueError("it is not a whole UF2 file")
        start = address - FLASH_ADDRESS
        if flags & _NOT_FOR_FLASH or size != PAGE or not 0 <= start < LARGEST_FLASH:
            raise ValueError("it is not a program for the flash")
        flash += ERASED * (start - len(flash))
        flash[start : start + size] = data[:size]
    assert chip
    return bytes(flash), chip

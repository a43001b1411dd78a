"""Which of the PC's serial ports are boards on a USB cable."""

from serial.tools import list_ports

_MICROPYTHON_ON_RP2 = (0x2E8A, 0x0005)  # USB vendor and product


def board_ports() -> list[str]:
    return sorted(
        port.device for port in list_ports.comports() if (port.vid, port.pid) == _MICROPYTHON_ON_RP2
    )

"""The PC's end of the emulated RP2040's USB serial port."""

from typing import Any

from rp2040py.peripherals.usb import SIE_RESUME, SIE_STATUS, SIE_SUSPENDED, SOF_RD, RPUSBController
from rp2040py.usb.cdc import USBCDC


class UsbHost:
    """rp2040py's own sends an empty packet every 10 µs when it has nothing to say.

    That keeps the chip from sleeping, and adds its interrupts to every timing. This one waits.
    """

    def __init__(self, chip: Any) -> None:
        self.received = b""
        self.connected = False
        self._unsent = b""
        self._awaited: tuple[int, int] | None = None  # the endpoint that is ready, and for how many bytes
        self._usb = chip.usb_ctrl
        self._usb.__class__ = _Controller
        self._port = USBCDC(self._usb)
        self._port.on_serial_data = self._receive
        self._port.on_device_connected = self._connect
        self._usb.on_endpoint_read = self._await
        self._usb.on_reset = self._disconnect

    def send(self, data: bytes) -> None:
        self._unsent += data
        if self._awaited and self._unsent:
            (endpoint, size), self._awaited = self._awaited, None
            packet, self._unsent = self._unsent[:size], self._unsent[size:]
            self._usb.endpoint_read_done(endpoint, packet)

    def suspend(self) -> None:
        """The PC sleeps, or the cable is pulled, with the port open. The chip cannot tell which."""
        self._usb._sie_status |= SIE_SUSPENDED
        self._usb._sie_status_updated()

    def stop_reading(self) -> None:
        """A program holds the port open, and the PC's buffers are full."""
        self._usb.uncollected = []

    def resume(self) -> None:
        """Ends either of the two."""
        usb = self._usb
        if usb.suspended:
            usb.suspended = False
            usb._sie_status |= SIE_RESUME
            usb._sie_status_updated()
        endpoints, usb.uncollected = usb.uncollected or [], None
        for endpoint in endpoints:
            usb._indicate_buffer_ready(endpoint, False)

    def _receive(self, data: bytes | bytearray) -> None:
        self.received += data

    def _await(self, endpoint: int, size: int) -> None:
        if endpoint:
            self._awaited = endpoint, size
            self.send(b"")

    def _connect(self) -> None:
        self.connected = True

    def _disconnect(self) -> None:
        self.connected, self._unsent, self._awaited = False, b"", None
        self._usb.suspended, self._usb.uncollected = False, None
        self._port._on_controller_reset()


class _Controller(RPUSBController):
    """Adds what rp2040py lacks for a device: the host's frame number, a suspend, and packets left waiting."""

    suspended = False
    uncollected: list[int] | None = None  # the endpoints, while the host does not read

    def read_uint32(self, offset: int) -> int:
        if offset == SOF_RD and not self.suspended:
            self._sof_frame_number = int(self.rp2040.clock.nanos // 1e6)
        return super().read_uint32(offset)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == SIE_STATUS:
            self._sie_status &= ~(self.raw_write_value & SIE_SUSPENDED)
        super().write_uint32(offset, value)

    def _sie_status_updated(self) -> None:
        self.suspended |= bool(self._sie_status & SIE_SUSPENDED)
        super()._sie_status_updated()

    def _indicate_buffer_ready(self, endpoint: int, out: bool) -> None:
        if endpoint and not out and self.uncollected is not None:
            self.uncollected.append(endpoint)
        else:
            super()._indicate_buffer_ready(endpoint, out)

"""Writing to a device: the passcode, writes that take effect together, and what the device makes of them."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from flowcomp.modbus import errors, guard, writer
from flowcomp.portable import Config
from flowcomp_host.device.link import NoAnswerError, RefusedError
from flowcomp_host.device.remote import Device
from flowcomp_host.errors import CheckFailedError, InputError, quoted

POLL_S = 0.2
_PATIENCE_S = 60
_COMMITS = 3

_NO_ACCESS = {
    guard.LOCKED: "it was locked again before the write: try again",
    guard.LOCKED_OUT: "it refuses writes for up to 15 minutes, after five wrong passcodes",
    guard.SEALED: "it is sealed: the seal jumper must be removed first",
    guard.NO_PASSCODE: "it has no passcode, so it refuses all writes: flash it with one in FLOWCOMP_PASSCODE",
    writer.WRONG_PASSCODE: "the passcode is wrong. Five wrong tries lock writes out for 15 minutes",
}


class Write(NamedTuple):
    register: str
    values: Sequence[float]  # for it and those after it, in SI units
    place: int = 0  # of the run


class Session:
    """`passcode` is called once, when the first write needs it."""

    def __init__(self, device: Device, passcode: Callable[[], int]) -> None:
        self.device = device
        self.config: Config = device.snapshot()["config"]
        self._ask_passcode = passcode

    def place_of(self, run: str | None) -> int:
        names = [each["name"] for each in self.config["runs"]]
        if run in names or (run is None and len(names) == 1):
            return names.index(run) if run else 0
        cause = "name the run with --run" if run is None else f"there is no run {quoted(run)}"
        raise InputError(f"{cause}: the station has {', '.join(map(quoted, names))}")

    def require_access(self) -> None:
        """Before any question is asked in vain."""
        if (access := self.device.read("access")) > guard.LOCKED:
            raise InputError(f"{self.device.name}: {_NO_ACCESS[access]}")

    def require_service(self, work: str) -> None:
        if self.device.first_release:
            raise InputError(
                f"{self.device.name}: its firmware cannot {work}: update it with `flowcomp flash`"
            )

    def write(self, writes: Sequence[Write]) -> str:
        """All take effect, or none. Returns the device's warning, if it has one."""
        device, passcode = self.device, self._passcode
        self._result()  # another host's change may be under way
        refusal = ""
        try:
            try:
                self._send(Write("passcode", [passcode]))
                for each in (Write("command", [writer.BEGIN]), *writes):
                    self._send(each)
                self._commit()
            except _Refused as error:
                refusal = str(error)
            result, reason = self._result(), str(device.read("reason"))
            # A start leaves "done" as the result too, but it ends the unlock.
            if result == writer.DONE and not refusal and device.read("access") != guard.UNLOCKED:
                raise InputError(f"{device.name} has restarted, or was locked, during the change")
        except InputError as error:
            raise InputError(f"{error}. The write may have been taken: look before you repeat it") from error
        with suppress(InputError):  # it locks by itself within five minutes
            device.write("command", [writer.LOCK])
        if result == writer.NOT_SAVED:
            raise CheckFailedError(
                f"{device.name}: the change is in force, but the flash fails, so a restart may undo it"
            )
        if refusal and result in (writer.DONE, writer.HELD):  # it was refused before it could leave a result
            raise InputError(f"nothing was changed: {refusal}")
        if result != writer.DONE:
            raise InputError(f"{device.name}: nothing was changed: {_NO_ACCESS.get(result, reason)}")
        return reason.removeprefix("warning: ")

    @cached_property
    def _passcode(self) -> int:
        return self._ask_passcode()

    def _commit(self) -> None:
        """Sent again blindly, it would find nothing held, and put "done" in place of a refusal."""
        for _ in range(_COMMITS):
            with suppress(NoAnswerError):
                return self._send(Write("command", [writer.COMMIT]), repeat=False)
            if self.device.read("result") != writer.HELD:
                return None
        raise NoAnswerError(f"{self.device.name} does not hear the end of the change")

    def _send(self, write: Write, *, repeat: bool = True) -> None:
        try:
            self.device.write(*write, repeat=repeat)
        except RefusedError as refusal:
            if refusal.code in (errors.ILLEGAL_ADDRESS, errors.BUSY):  # these leave no result to read
                raise
            raise _Refused(refusal) from refusal

    def _result(self) -> int:
        began = time.monotonic()
        while (result := self.device.read("result")) == writer.APPLYING:
            if time.monotonic() - began > (patience_s := max(_PATIENCE_S, 20 * self.device.timeout)):
                raise InputError(f"{self.device.name} has not finished a change in {patience_s:g} s")
            time.sleep(POLL_S)
        return int(result)


class _Refused(Exception):
    """The device's `result` says why."""

"""What one write asks for, or all the writes between BEGIN and COMMIT."""

from flowcomp import clock, dates, zone
from flowcomp.modbus import points, state
from flowcomp.portable import TYPE_CHECKING, Config

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from flowcomp.settings import Path
    from flowcomp.updates import Updates


class Batch:
    def __init__(self, updates: "Updates") -> None:
        self.clock_step: int | None = None  # a step, since time passes until it is applied
        self._moved = 0  # the `clock_moved` that the step starts from; the other link may move it meanwhile
        self.begun = False  # something of it is on its way to the flash
        self.warning = ""
        self._updates = updates
        self._changes: dict[Path, Any] = {}
        self._parts: dict[tuple[int, int], dict[int, Any]] = {}  # by kind and run: the values by argument
        self._acts: list[Callable[[], bool]] = []  # each tells whether it must be saved
        self._checked: tuple[Config, Config] | None = None  # the settings before and after
        self._flaw = ""  # one bad value spoils all that come with it

    def stage(self, run: int, entries: bytes, values: "Any", earlier_steps: int) -> None:
        """`earlier_steps` is how far the clock will have been moved by the writes before this batch."""
        for place, value in enumerate(values):
            kind, argument = entries[2 * place], entries[2 * place + 1]
            if kind == points.CLOCK:
                if self.clock_step is None:
                    self._moved = self._updates.clock_moved + earlier_steps
                unmoved = self._updates.clock.now() - self._updates.clock_moved
                self._stage_clock(argument, value, unmoved + self._moved)
            elif kind == points.CONTRACT_HOUR:
                self._changes[("contract_hour",)] = value
            elif kind >= points.HOLD:
                self._parts.setdefault((kind, run), {})[argument] = value
            elif kind == points.COMPONENT:
                # What is written is the whole gas. Mixed with the last analysis it could pass for one.
                section, key, component = points.path_of(kind, argument)
                self._changes.setdefault(("runs", run, section, key), {})[component] = value / 100
            else:
                self._changes[("runs", run) + points.path_of(kind, argument)] = (
                    value if value == value else None
                )

    def check(self, config: Config, first: bool) -> Config:
        """What it makes of these settings. Raises ValueError for all that is wrong at a glance."""
        from flowcomp.settings.change import validated  # it is unloaded while a new meter is made

        if self._flaw:
            raise ValueError(self._flaw)
        changes = self._changes
        for path in [path for path in changes if changes[path] is None]:
            old = points.setting(config["runs"][path[1]], path[2:])
            if old != old:  # a block that was read can be written back
                del changes[path]
                self._acts.append(lambda: True)  # an earlier removal may not be on flash yet
        for (kind, run), values in self._parts.items():
            from flowcomp.modbus import service

            if kind == points.CALIBRATION:
                changes.update(service.calibration(config, run, values))
            else:
                self._acts += (service.holds if kind == points.HOLD else service.preset)(
                    self._updates, run, values
                )
        changed = validated(config, changes)
        if first:  # else a long queue would hold a configuration for each write
            self._checked = config, changed
        return changed

    def advance(self) -> bool:
        """Takes the next step. True once all is in force and saved. Raises ValueError if it is refused."""
        updates = self._updates
        if self._changes:
            if updates.changing:
                return False
            if not self.begun:
                self.begun = True
                (before, after), self._checked = self._checked or (None, None), None
                updates.change(self._changes, after if before is updates.station.config else None, self._act)
                return False
            if updates.refusal:
                raise ValueError(updates.refusal)
            self._changes, self.warning = {}, updates.warning
        self._act()
        return not self.begun or updates.store.failed or updates.saved()

    def _act(self) -> None:
        """All that is no setting, between two saves."""
        try:
            if self.clock_step is not None:
                step, self.clock_step = self.clock_step, None
                self._updates.set_clock(
                    self._updates.clock.now() + step + self._moved - self._updates.clock_moved
                )
            while self._acts:
                self.begun |= self._acts.pop(0)()
        except MemoryError:  # a record may be half closed, so the board must go back to its checkpoint
            raise RuntimeError("no memory to finish a write")

    def _stage_clock(self, key: int, value: "Any", now: int) -> None:
        config = self._updates.station.config
        if key != state.CLOCK:
            staged = now + (self.clock_step or 0)
            fields = dates.to_date(zone.local(config, staged))
            whole = int(value) if 0 <= value < 1_000_000 else -1
            first, second, third = whole // 10_000, whole // 100 % 100, whole % 100
            wanted = (
                (2000 + third, first, second) + fields[3:]
                if key == state.DATE
                else fields[:3] + (first, second, third)
            )
            seconds = dates.to_seconds(*wanted)
            if whole != value or dates.to_date(seconds) != wanted:
                self._flaw = "there is no such date or time"
                return
            value = zone.to_unix(config, seconds, staged)
        if not clock.EARLIEST <= value < clock.LATEST - 3600:  # with room for the time until COMMIT
            self._flaw = "the time must lie in 2021 to 2099"
        self.clock_step = value - now

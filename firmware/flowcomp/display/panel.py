"""The panel: it turns the pages, and draws one after each cycle, a few milliseconds at a time."""

from flowcomp.board import Board
from flowcomp.display.pages import Pages
from flowcomp.drivers.ssd1306 import SSD1306
from flowcomp.portable import TYPE_CHECKING, Job, const

if TYPE_CHECKING:
    from flowcomp.clock import Clock
    from flowcomp.inputs import Inputs
    from flowcomp.records.recorder import Recorder

# It works in this part of each second only, so that no Modbus request waits for both it and a cycle.
_FROM_MS = const(60)
_UNTIL_MS = const(960)
_PAUSE_MS = const(2)  # after each step
_BUTTON_MS = const(30)  # between two looks at the button, and how long its contact may bounce
_CHOSEN_S = const(60)  # a page that the button has chosen stays this long
_TURNS_IN_ONE_PLACE = const(13)  # then the text moves by a pixel, against burn-in


class Panel:
    """Its seconds are cycles."""

    def __init__(self, board: Board, recorder: "Recorder", inputs: "Inputs", clock: "Clock") -> None:
        self.failed = False
        self._recorder = recorder
        self._bus = inputs.config["hardware"]["i2c"]
        self._board = board
        self._pages = Pages(recorder, inputs, clock)
        self._settings = settings = inputs.config["display"]
        self._chip = SSD1306(board.open_i2c(self._bus), settings)
        self._button = None
        if "button_pin" in settings:
            pin = board.machine.Pin
            self._button = pin(settings["button_pin"], pin.IN, pin.PULL_UP)
        self._released: int | None = None  # the ticks since which the button is up
        self._booked_ms = recorder.time_ms
        self._stepped = board.time.ticks_ms()
        self._job: Job | None = None
        self._page = self._turns = self._idle_s = 0
        self._age_s = -1  # of the page
        self._lit: int | None = None  # the page that the chip shows
        self._chosen = False

    def poll(self, since_cycle_ms: int) -> int:
        """Returns the milliseconds until it is next needed. It is also needed after each cycle."""
        time, wait_ms = self._board.time, 1000
        if self._button:
            wait_ms = _BUTTON_MS
            if not self._button():
                if self._released is not None and time.ticks_diff(time.ticks_ms(), self._released) >= 0:
                    self._press()
                self._released = None
            elif self._released is None:
                self._released = time.ticks_add(time.ticks_ms(), _BUTTON_MS)
            elif time.ticks_diff(time.ticks_ms(), self._released) > 1000:
                self._released = time.ticks_ms()  # or the ticks would wrap
        if not self._job and self._booked_ms != self._recorder.time_ms:
            self._booked_ms = self._recorder.time_ms
            self._age_s += 1
            self._idle_s += 1
            self._job = self._draw()
        if not self._job or since_cycle_ms > _UNTIL_MS:
            return wait_ms
        if since_cycle_ms < _FROM_MS:
            return min(wait_ms, _FROM_MS - since_cycle_ms)
        if not (self._board.senders or 0 <= time.ticks_diff(time.ticks_ms(), self._stepped) < _PAUSE_MS):
            self._step()
            self._stepped = time.ticks_ms()
        return _PAUSE_MS

    def darken(self) -> None:
        """For when it cannot go on, or metering stops: the last values would look live."""
        self._job = self._lit = None
        try:
            self._chip.switch(False)
        except OSError:
            self._board.open_i2c(self._bus)  # the chip may be holding the bus

    def _press(self) -> None:
        if not self._asleep():
            self._page += 1
        self._age_s = self._idle_s = 0
        self._chosen, self._job = True, self._draw()
        self._lit = None  # the last job may have been broken off

    def _asleep(self) -> bool:
        return self._idle_s > self._settings.get("sleep_after", self._idle_s)

    def _step(self) -> None:
        try:
            for _ in self._job or ():
                return
            self._job, self.failed = None, False
        except Exception:  # whatever it is, metering goes on, and the next cycle brings the next attempt
            self.failed = True
            self.darken()

    def _draw(self) -> Job:
        chip, page_s = self._chip, round(self._settings["page_time"])
        if self._asleep():
            self._lit, self._page, self._chosen = None, 0, False
            chip.switch(False)
            return
        if self._age_s >= (_CHOSEN_S if self._chosen else page_s):
            self._page, self._age_s, self._chosen = self._page + 1, 0, False
        self._page %= self._pages.count()
        yield
        rows = yield from self._pages.rows(self._page)
        anew = self._lit != self._page or not self._age_s % page_s
        if self._lit != self._page:
            chip.switch(False)  # or one run's numbers would stand under another's name
            self._turns += 1
        if anew:
            yield
            chip.set_up(self._turns // _TURNS_IN_ONE_PLACE)
        for row, text in enumerate(rows):
            yield from chip.write(row, text)
            yield
        if anew:
            chip.switch(True)
        self._lit = self._page

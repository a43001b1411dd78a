"""A sign of life on a terminal, for any command that has been silent for long and has no bar of its own."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE_S = 1.5
_TICK_S = 0.25


class _Sign:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._shown = ""
        self._silent_since = 0.0
        self._pauses = 0

    @contextmanager
    def during(self, work: str) -> Iterator[None]:
        if not sys.stderr.isatty():
            yield
            return
        ended, self._silent_since = threading.Event(), time.monotonic()
        thread = threading.Thread(target=self._show, args=(work, ended), daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
            self.clear()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """While a question or a bar has the line."""
        self._pauses += 1
        self.clear()
        try:
            yield
        finally:
            self._pauses -= 1

    def clear(self, *, for_results: bool = False) -> None:
        """Before anything is printed. Results in a pipe may go to a pager, which then owns the screen."""
        with self._lock:
            if self._shown:
                self._write(f"\r{' ' * len(self._shown)}\r")
            piped = for_results and not (sys.stdout and sys.stdout.isatty())
            self._shown = ""
            self._silent_since = float("inf") if piped else max(self._silent_since, time.monotonic())

    def _show(self, work: str, ended: threading.Event) -> None:
        start = time.monotonic()
        while not ended.wait(_TICK_S):
            with self._lock:
                if not self._pauses and time.monotonic() - self._silent_since > _PATIENCE_S:
                    self._shown = f"{work}: working, {time.monotonic() - start:.0f} s"
                    self._write("\r" + self._shown)

    @staticmethod
    def _write(text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()


SIGN = _Sign()

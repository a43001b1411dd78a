import io
import threading

from flowcomp_cli import terminal, waiting


class Screen(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawn = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        written = super().write(text)
        if "working" in text:
            self.drawn.set()
        return written


def test_a_silent_command_shows_that_it_works_and_leaves_a_clean_line(monkeypatch):
    monkeypatch.setattr(waiting, "_PATIENCE_S", 0.02)
    monkeypatch.setattr(waiting, "_TICK_S", 0.005)
    monkeypatch.setattr("sys.stderr", screen := Screen())
    with waiting.SIGN.during("flowcomp compare"):
        with waiting.SIGN.paused():
            screen.drawn.clear()
            assert not screen.drawn.wait(0.1)
        assert screen.drawn.wait(30)
        terminal.print_json({})  # into a pipe, and maybe to a pager
        screen.drawn.clear()
        assert not screen.drawn.wait(0.1)
    *_, sign, blank, rest = screen.getvalue().split("\r")
    assert sign.startswith("flowcomp compare: working") and blank == " " * len(sign) and rest == ""

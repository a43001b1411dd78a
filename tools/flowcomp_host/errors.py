"""The two ways in which a command ends badly."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Unusable input. The message names the place, the cause and the fix. Exit status 2."""


class CheckFailedError(Exception):
    """The work ran, and its result misses a limit. Exit status 1."""


def printable(text: str) -> str:
    """With each control character as its escape, so that a terminal shows it and does not obey it."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def quoted(text: str) -> str:
    """The user's text, as a message shows it."""
    return f'"{printable(text[:60])}..."' if len(text) > 60 else f'"{printable(text)}"'


def listed_runs(names: Iterable[str]) -> str:
    return " and ".join(f"run {quoted(name)}" for name in sorted(names))


def option_for(name: str) -> str:
    return "--" + name.replace("_", "-")


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """Puts the option's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{option}: {error}") from error

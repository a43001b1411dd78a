"""The page of commands and options, from the declarations that `--help` prints."""

import inspect
from collections import Counter
from enum import Enum
from typing import Any, Literal, NamedTuple, get_args, get_origin

from typer.models import ArgumentInfo

from flowcomp_cli.app import TASKS, build_app
from flowcomp_cli.testing import StationUnderTest
from flowcomp_tables.markdown import listed, mark, section, table

_HEAD = """# Commands and options

The exit status is 0 when a command is done, 1 when a check failed, and 2 for bad input. Results go to
standard output, and notices to standard error. `flowcomp COMMAND --help` prints the text of this page.
"""
_SHARED_BY = 3  # commands


class Option(NamedTuple):
    written: str
    default: str
    meaning: str


def page() -> str:
    commands: dict[str, Any] = {
        each.callback.__name__: each.callback for each in build_app().registered_commands if each.callback
    }
    options = {
        name: [_option(each) for each in inspect.signature(command).parameters.values()]
        for name, command in commands.items()
    }
    uses = Counter(option for own in options.values() for option in own)
    shared = [option for option in uses if uses[option] >= _SHARED_BY and option.written[0] == "-"]

    index = [(task, ", ".join(f"[`{name}`](#{name})" for name in names)) for task, names in TASKS.items()]
    text = mark("tools/flowcomp_cli/commands") + _HEAD + "\n" + table(("Task", "Commands"), index)
    text += section("Shared options", _table(shared))
    for name, command in commands.items():
        usage = " ".join(
            ["flowcomp", name, *(each.written for each in options[name] if each.written[0] != "-")]
        )
        others = listed(each.written.split()[0] for each in options[name] if each in shared)
        text += section(
            name,
            f"`{usage}`: {' '.join(command.__doc__.split())}",
            _table([each for each in options[name] if each not in shared]),
            f"It also takes the [shared](#shared-options) {others}.",
        )
    return text + _station_under_test()


def _station_under_test() -> str:
    def call(name: str, function: Any) -> str:
        signature = inspect.signature(function)
        bare = [
            each.replace(annotation=each.empty)
            for each in signature.parameters.values()
            if each.name != "self"
        ]
        return f"`{name}{inspect.Signature(bare)}`"

    methods = {name: each for name, each in vars(StationUnderTest).items() if name[0] != "_"}
    start = call("flowcomp_cli.testing.StationUnderTest", StationUnderTest)
    about = f"{start}: {inspect.getdoc(StationUnderTest)}"
    rows = [(call(name, each), " ".join(each.__doc__.split())) for name, each in methods.items()]
    return section("StationUnderTest", about, table(("Method", "Meaning"), rows))


def _table(options: list[Option]) -> str:
    rows = [(f"`{each.written}`", each.default, each.meaning) for each in options]
    return table(("Option", "Default", "Meaning"), rows) if rows else ""


def _option(parameter: inspect.Parameter) -> Option:
    kind, about = get_args(parameter.annotation)
    if not about.help:
        raise LookupError(f"the option {parameter.name} has no help text")
    if isinstance(about, ArgumentInfo):
        written = about.metavar or f"[{parameter.name.upper()}]"
    else:
        plain = parameter.name.replace("_", "-")
        # Within Annotated, Typer takes the first name where it would take a default.
        names = [each for each in (about.default, *(about.param_decls or ())) if isinstance(each, str)]
        names = names or [f"--{plain}", *[f"--no-{plain}"] * (kind is bool)]
        value = "" if bool in (kind, *get_args(kind)) else about.metavar or "|".join(_choices(kind)) or "N"
        written = f"{' / '.join(names)} {value}".strip()
    default = written.split()[0] if parameter.default is True else parameter.default
    shown = (
        "required"
        if default is parameter.empty
        else ""
        if default is None or default is False
        else f"`{default}`"
    )
    return Option(written, shown, about.help)


def _choices(kind: Any) -> list[str]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    if isinstance(kind, type) and issubclass(kind, Enum):
        return [each.value for each in kind]
    return [word for each in get_args(kind) for word in _choices(each)]

"""Options that several commands take together. A command names the dataclass, and gets one of them."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowcomp_cli.commands.options import JsonOption, ReportOption, UnitsOption

if TYPE_CHECKING:
    from flowcomp_host.report.page import Page


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer sees it: with the fields of each dataclass in place of that parameter."""
    groups, parameters = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(group := parameter.annotation):
            fields = inspect.signature(group).parameters  # type: ignore[arg-type]
            groups[name] = parameter.annotation, list(fields)
            parameters += fields.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def run(**given: Any) -> None:
        grouped = {name: group(*map(given.pop, fields)) for name, (group, fields) in groups.items()}
        command(**given, **grouped)

    by_keyword = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


@dataclass(frozen=True)
class Output:
    """Where a result goes: to the terminal or as JSON, and to a page."""

    report: ReportOption = None
    units: UnitsOption = None
    as_json: JsonOption = False

    def check(self, inputs: Iterable[Path]) -> None:
        """Before the work. The page may replace none of the command's `inputs`."""
        from flowcomp_host.output import check_writable

        if self.report:
            check_writable(self.report, keep=inputs)

    def emit(self, result: object, lay_out: Callable[[], "Page"]) -> None:
        from flowcomp_cli import terminal
        from flowcomp_host.report.page import write_page

        page = lay_out() if self.report or not self.as_json else None
        if page and self.report:
            write_page(self.report, page)
        if page and not self.as_json:
            terminal.show_page(page)
        else:
            terminal.print_json(result)

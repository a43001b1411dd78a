"""The manual's commands. Those in `sh` blocks run; those in `console` blocks need a board or a long time."""

import re
import shlex
import shutil

import pytest
from typer.main import get_command

from flowcomp import status
from flowcomp_cli.app import COMMANDS, build_app
from flowcomp_tables.codes import explained
from flowcomp_tables.json_keys import unexplained
from tests.support.emulated import stock_micropython
from tests.support.stations import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def commands(page, language, prompt=""):
    for block in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        for line in block.splitlines():
            if found := re.match(rf"{re.escape(prompt)}flowcomp (.*)", line):
                yield shlex.split(found[1], comments=True)


def contents(folder):
    return {path.name: hash(path.read_bytes()) for path in folder.iterdir() if path.is_file()}


@each_page
def test_the_commands_work(page, cli, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for arguments in commands(page, "sh") if page.stem != "tutorial" else ():  # it has a test of its own
        if arguments[0] == "build" and "--no-uf2" not in arguments:
            stock_micropython()
        outcome = cli(*arguments)
        assert outcome.status == 0, (arguments, outcome.err)
    assert contents(tmp_path / "examples") == contents(EXAMPLES)  # or the reader's checkout would change
    for name, *arguments in commands(page, "console", "$ "):
        assert get_command(build_app([name])).commands[name].make_context(name, arguments).params


# What PowerShell reads in another way than sh, and programs that Windows lacks.
NOT_POWERSHELL = re.compile(
    r"""[\\&<>;(){}*`$']|(^| )[@~]|^(\w+=|\. |\.venv/|(export|source|make|sed|python3) )"""
)
IN_QUOTES = re.compile(r'"[^"$`\\]+"')


@each_page
def test_the_commands_work_in_powershell_or_its_form_stands_beside_them(page):
    blocks = re.findall(
        r"^```(sh|console)\n(.*?)^```\n(?=\n?(.*?)(?:\n\n|\Z))", page.read_text("utf-8"), re.S | re.M
    )
    refused = []
    for language, block, paragraph in blocks:
        for line in re.findall(r"^\$ (.*)" if language == "console" else r"^(.+)", block, re.M):
            bare = IN_QUOTES.sub("text", line).partition(" #")[0]
            variables = re.findall(r"^(?:export )?(\w+)=", bare)
            beside = "PowerShell" in paragraph and all(f"$env:{name} = " in paragraph for name in variables)
            if (NOT_POWERSHELL.search(bare) or '"' in bare) and not (beside and bare[-1] not in "\\&"):
                refused.append(line)
    assert refused == []


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_every_command_and_page_is_mentioned():
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in COMMANDS if f"flowcomp {name}" not in manual] == []
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in manual] == []


def test_a_json_key_that_the_reference_lacks_is_found():
    """The `cli` fixture asks this of every `--json` in every test."""
    run = {"name": "A", "colour": "red", "daily": [{"day": "2026-01-01", "marks": [], "base": {}}]}
    assert unexplained("statement", {"runs": [run], "month": {"days": 31}}) == {
        "runs.colour",
        "runs.daily.base",
        "month.days",
    }


def test_a_name_that_the_reference_lacks_stops_make_tables():
    with pytest.raises(LookupError, match="differ in on_fire"):
        explained("statuses", [*status.names(-1), "on_fire"])

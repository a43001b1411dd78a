"""The manual's commands. Those in `sh` blocks run, if need be on a simulated board or station.

Those in `console` blocks need a person or a long time, and only their options are checked.
"""

import re
import shlex
import shutil

import pytest
from typer.main import get_command

from flowcomp import status
from flowcomp_cli.app import COMMANDS, build_app
from flowcomp_host.station.load import load_station
from flowcomp_host.station.modbus import served
from flowcomp_tables.codes import explained
from flowcomp_tables.json_keys import unexplained
from tests.host.board.test_check import Bench
from tests.support.emulated import stock_micropython
from tests.support.manual import check_output, examples, excerpt
from tests.support.stations import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
TASKS = sorted((ROOT / "docs" / "tasks").glob("*.md"))
SERVED = "127.0.0.1:5020"


def commands(block, prompt=""):
    return [
        shlex.split(line, comments=True) for line in re.findall(rf"^{re.escape(prompt)}(.+)", block, re.M)
    ]


@each_page
def test_the_commands_print_what_the_page_shows(page, cli, tmp_path, monkeypatch, request):
    text = page.read_text("utf-8") if page.stem != "tutorial" else ""  # it has a test of its own
    if "examples/" in "".join(block for block, _ in examples(text)):  # the others work without a clone
        shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    site = None
    for block, shown in examples(text):
        printed = ""
        for program, *arguments in commands(block):
            if program == "cd":
                monkeypatch.chdir(*arguments)
            if program != "flowcomp":
                continue
            if arguments[0] == "build" and "--no-uf2" not in arguments:
                stock_micropython()
            if arguments[0] == "check":
                board = Bench(cli, load_station(EXAMPLES / "wired.toml"), tmp_path, monkeypatch)
                board.wiring.set(0, pressure=5e6, temperature=288.15, dp=3e4)
            if SERVED in arguments:
                site = site or a_served_station(request)
                arguments[arguments.index(SERVED)] = site.address
            outcome = cli(*arguments)
            assert outcome.status == 0, (arguments, outcome.err)
            printed += outcome.err + outcome.out
        if shown:
            check_output(page, shown, printed)


def a_served_station(request):
    site = request.getfixturevalue("site_with")(
        config=served(load_station(EXAMPLES / "station.toml"), enron=False)
    )
    site.meter(2 * 3600, cycle=60)
    return site


@each_page
def test_the_commands_that_need_a_board_have_these_options(page):
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
        for name, *arguments in commands(block, "$ flowcomp "):
            assert get_command(build_app([name])).commands[name].make_context(name, arguments).params


@pytest.mark.parametrize("page", TASKS, ids=lambda page: page.stem)
def test_a_task_page_has_an_example_with_its_output(page):
    text = page.read_text("utf-8")
    assert any(shown for _, shown in examples(text)) or re.search(r"^assert ", text, re.M)


def test_the_display_shows_what_its_page_says(monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/tasks/display.md").read_text("utf-8"), re.S)[0], {})


def test_another_figure_in_an_output_is_noticed():
    printed = "Totals\n\nMass 12.5 kg  \nEnergy 7 MJ\nFlow time 1 h\nSaved.\n"
    assert excerpt("Totals\nMass 12.4 kg\n...\nSaved.\n", printed) == "Totals\nMass 12.5 kg\n...\nSaved.\n"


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

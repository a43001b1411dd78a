from importlib import import_module

import flowcomp_host
from flowcomp_cli.app import COMMANDS
from flowcomp_cli.commands.groups import with_groups
from tests.rules import ways


def takes_text(annotation):
    return any(word in str(annotation.__origin__) for word in ("str", "Path"))


def test_no_way_in_is_missing_from_the_list():
    """Before you add one to it, put it through each rule in this folder."""
    for name in COMMANDS:
        command = with_groups(getattr(import_module(f"flowcomp_cli.commands.{name}"), name))
        found = {key for key, annotation in command.__annotations__.items() if takes_text(annotation)}
        assert found == set(ways.COMMANDS.get(name, "?").split()), name
    assert set(flowcomp_host.__all__) == ways.PYTHON

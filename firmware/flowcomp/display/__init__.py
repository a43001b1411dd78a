"""What people see of a running flow computer: the console and the panel, over one summary."""

from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.inputs import Inputs


def reading(inputs: "Inputs", number: int, name: str) -> "tuple[float, str, int, bool]":
    """Of an input in the last cycle: the value that was metered, and all that makes it less than live.

    That is "held" or "override", the code of its fault, and whether its range is a guess.
    """
    run, key = inputs.runs[number], (number, name)
    guessed = "assumed" in run.config["inputs"][name]
    return run.inputs[name], inputs.fixed.get(key, ""), inputs.faults.get(key, 0), guessed

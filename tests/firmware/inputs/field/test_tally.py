"""The counter's state machine: every cell of the table in the manual, and the edges of each step."""

import random
import re

import pytest

from flowcomp.inputs.field import tally
from flowcomp.inputs.field.tally import Tally
from tests.support.stations import ROOT

MODULUS, MINUTE, PATIENCE = 1_000_000, 60_000, 5
STATES = ["new", "counting", "strayed", "restarted"]
STEPS = ["still", "rise", "back", "blank", "jump", "return"]


def reach(span_ms):
    return span_ms // 100  # ten in a second


def fed(*readings, modulus=MODULUS):
    """A reading is a count, a second after the last; or (seconds, count). Also gives all that was booked."""
    machine, booked, step = Tally(modulus, MINUTE, PATIENCE), 0, None
    for reading in readings:
        seconds, count = reading if isinstance(reading, tuple) else (1, reading)
        machine.wait(round(1000 * seconds))
        step = machine.read(count, reach)
        booked += machine.gain
    return machine, STEPS[step], booked


def cells_of_the_manual():
    text = (ROOT / "docs/tasks/field-devices.md").read_text()
    heading, _, *rows = re.search(r"^\| Step \| Books \|.*?\n\n", text, re.M | re.S)[0].strip().splitlines()
    states = re.findall(r"`(\w+)`", heading)
    for row in rows:
        step, books, *cells = (cell.strip(" `") for cell in row.strip("|").split("|"))
        yield from ((state, step, books, cell) for state, cell in zip(states, cells, strict=True) if cell)


TOP = MODULUS - 5
WAYS_TO = {"counting": [TOP], "strayed": [5000, TOP], "restarted": [5000, TOP - 1, TOP]}
READINGS = {"still": TOP, "rise": TOP + 3, "back": TOP - 3, "blank": 0, "jump": 400_000, "return": 5004}


def test_the_manual_has_every_cell_that_can_be_reached():
    cells = {(state, step) for state, step, _, _ in cells_of_the_manual()}
    assert cells == {(state, step) for state in WAYS_TO for step in STEPS} - {("counting", "return")}


@pytest.mark.parametrize(("state", "step", "books", "next_state"), list(cells_of_the_manual()))
def test_each_cell_of_the_table(state, step, books, next_state):
    machine, _, booked = fed(*WAYS_TO[state])
    assert STATES[machine.state] == state
    machine, found, _ = fed(*WAYS_TO[state], READINGS[step])
    gain = 0 if books == "nothing" else {"rise": 3, "return": 4 - booked}[step]
    assert (found, STATES[machine.state], machine.gain) == (step, next_state, gain)


def test_the_first_reading_books_nothing():
    machine, step, booked = fed((1000, 7))
    assert (STATES[machine.state], step, booked) == ("counting", "still", 0)


@pytest.mark.parametrize(
    ("readings", "step", "booked"),
    [
        ((500, 510), "rise", 10),
        ((500, 511), "jump", 0),
        ((500, 490), "back", 0),
        ((500, 489), "jump", 0),
        ((500, 495, 499, 503), "rise", 3),
        ((12, 7), "back", 0),
        ((12, 6), "jump", 0),  # the reset of a new meter
        ((500, (100, 1500)), "rise", 1000),
        ((5000, (100, 4400)), "back", 0),
        ((5000, (100, 4399)), "jump", 0),
        ((500, (30, 500), 810), "rise", 310),  # a meter that renews its total seldom
        ((500, (100, 500), 1100), "rise", 600),
        ((500, (100, 500), 1101), "jump", 0),
        ((500, (100, 510), 521), "jump", 10),
        ((0, (100, 600)), "rise", 600),
        ((0, (100, 601)), "jump", 0),
        ((TOP, 3), "rise", 8),
        ((TOP, MODULUS - 1), "blank", 0),
        ((TOP, 0, 3), "rise", 8),
        ((TOP, 0, TOP + 2), "rise", 2),
        ((TOP, (60, 0)), "blank", 0),
        ((TOP, (60, 0), 0), "jump", 0),
        ((MODULUS - 2, 0), "blank", 0),
        ((MODULUS - 1, (100, 0)), "rise", 1),
        ((TOP, (6249.9, 3)), "rise", 8),
        ((TOP, (6250, 3)), "jump", 0),
        ((5000, (100_010, 5100)), "rise", 100),
        ((5000, (100_010.1, 5100)), "jump", 0),  # or a full turn more
        ((5000, (99_990, 4900)), "back", 0),
        ((5000, (99_990.1, 4900)), "jump", 0),  # or nearly a full turn
        ((5000, 0, (100, 0), 6020), "return", 1020),
        ((5000, 0, 4995), "return", 0),
        ((5000, 0, 4995, 5001), "rise", 1),
        ((5000, 0, 5000), "return", 0),
        ((5000, 0, 4, 8, 5030), "return", 30),
        ((5000, 0, (10**4, 5030)), "return", 30),
        ((5000, 0, (10**4, 30)), "rise", 30),
        ((5000, 0, 4, 0, (10**4, 5030)), "return", 30),
        ((5000, 100, 104, 0, (10**4, 5030)), "return", 30),
        ((5000, MODULUS - 1, 70_000, 5030), "return", 30),
        ((5000, MODULUS - 1, 0), "still", 0),
        ((5000, 3000, 0, 5030), "return", 30),
        ((90_000, 50_000, 50_004, 0, 50_020), "return", 20),
        ((5000, 5500, (100, 5500)), "still", 0),
        ((5000, 5500, (100, 5500), 5503), "rise", 3),
        ((5000, 5500, (100, 5500), 0, 5500), "return", 0),
        ((5000, 5500, (1000, 5500), 9000), "jump", 0),
        ((5000, 9000, *[9000] * (PATIENCE - 1), 5001), "return", 1),
        ((5000, 9000, *[9000] * PATIENCE, 5001), "jump", 0),
        ((5000, 9000, 9000, 9000, 100, *[100] * (PATIENCE - 1), 9001), "return", 1),
        ((5000, *[0] * 3 * PATIENCE, 5001), "return", 1),
    ],
    ids=str,
)
def test_the_edges_of_each_step(readings, step, booked):
    assert fed(*readings)[1:] == (step, booked)


@pytest.mark.parametrize(("count", "step"), [(50, "rise"), (51, "jump")])
def test_a_small_counter_rolls_over_by_a_tenth_at_most(count, step):
    assert fed(950, (20, count), modulus=1000)[1] == step
    assert fed(950, (61, count), modulus=1000)[1] == "jump"


def test_a_gain_comes_with_the_time_in_which_it_passed():
    assert fed(500, (7, 500), (2, 503))[0].span_ms == 9000
    assert fed(500, 501, (7, 0), (2, 503))[0].span_ms == 9000
    assert fed(500, 501, (0, 501))[0].span_ms == 1


@pytest.mark.parametrize("seed", range(20))
def test_whatever_a_meter_shows_no_more_is_booked_than_passed(seed):
    chance, machine = random.Random(seed), Tally(1 << 32, MINUTE, 600)
    index, passed, booked = 10**9, 0, 0
    for _ in range(500):
        seconds = chance.choice([1] * 9 + [3000])
        gas = chance.choice([0, chance.randint(0, 5 * seconds)])
        index, passed = index + gas, passed + gas
        if chance.random() < 0.03:
            index += chance.choice([-1, 1]) * chance.randint(10**6, 10**7)
        machine.wait(1000 * seconds)
        machine.read(chance.choice([index] * 10 + [0, (1 << 32) - 1]), reach)
        booked += machine.gain
        assert booked <= passed
    assert booked > 0.6 * passed


def test_the_states_keep_their_stored_numbers():
    assert [getattr(tally, name.upper()) for name in STATES] == [0, 1, 2, 3]

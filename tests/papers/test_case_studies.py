"""The patched case studies, run beside plain Python that does the same job."""

import json
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from random import Random

import pytest

from papers.published import TABLE_1
from spydersynth import load, run, synthesize

FOLDER = TABLE_1.with_name("case_studies")
WHITE = 0xFFFFFF
GLIDER = {(0, 1), (1, 2), (2, 0), (2, 1), (2, 2)}


@cache
def patched(name):
    result = synthesize(FOLDER / f"{name}.spy")
    assert result.ok
    return result.patched


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.spy")), ids=lambda path: path.stem)
def test_a_case_study_is_patched(path):
    assert patched(path.stem).procedures != load(path).procedures


def saved(name):
    return json.loads((FOLDER / f"{name}.json").read_text(), parse_float=Fraction)


def living(state):
    """The live cells, which must be the black pixels."""
    assert state["pixels"] == [[0 if cell else WHITE for cell in row] for row in state["cells"]]
    return {(y, x) for y, row in enumerate(state["cells"]) for x, cell in enumerate(row) if cell}


def conway(alive, size):
    steps = [step for step in product((-1, 0, 1), repeat=2) if any(step)]
    counts = Counter((y + dy, x + dx) for y, x in alive for dy, dx in steps)
    board = product(range(size), repeat=2)
    return {at for at in board if counts[at] == 3 or (counts[at] == 2 and at in alive)}


def drawn(cells):
    """A stopped game on which the user has clicked `cells`."""
    state = run(patched("life"), "pressClear", saved("life"))
    for y, x in sorted(cells):
        state = run(patched("life"), "click", state, {"x": x, "y": y})
    return state


def test_a_glider_glides_until_it_meets_the_edge():
    state, expected = saved("life"), GLIDER
    for generation in range(20):
        assert (living(state), state["generation"]) == (expected, generation)
        if generation == 4:
            assert living(state) == {(y + 1, x + 1) for y, x in GLIDER}
        state, expected = run(patched("life"), "tick", state), conway(expected, 6)


def test_a_blinker_blinks_only_while_the_game_runs():
    across, down = {(2, 1), (2, 2), (2, 3)}, {(1, 2), (2, 2), (3, 2)}
    state = drawn(across)
    for event, cells, running in [
        ("tick", across, False),
        ("pressStart", across, True),
        ("tick", down, True),
        ("tick", across, True),
        ("pressStop", across, False),
        ("tick", across, False),
    ]:
        state = run(patched("life"), event, state)
        assert living(state) == cells
        buttons = (state["running"], state["stopEnabled"], state["startEnabled"])
        assert buttons == (running, running, not running)


def test_a_second_click_kills_the_cell():
    state = run(patched("life"), "click", drawn(GLIDER), {"x": 1, "y": 0})
    assert living(state) == GLIDER - {(0, 1)}


def budget(daily):
    monthly = [Fraction(364 * amount, 12) for amount in daily]
    totals = list(accumulate(monthly))
    return {
        "daily": daily,
        "weekly": [7 * amount for amount in daily],
        "monthly": monthly,
        "yearly": [364 * amount for amount in daily],
        "total": sum(monthly),
        "totals": totals,
        "rowColours": [int(amount < 0) for amount in daily],
        "totalColours": [int(total < 0) for total in totals],
    }


@pytest.mark.parametrize(
    ("procedure", "days"),
    [("setDaily", 1), ("setWeekly", 7), ("setMonthly", Fraction(364, 12)), ("setYearly", 364)],
)
def test_an_amount_can_be_entered_for_any_period(procedure, days):
    state = saved("budget")
    daily = list(state["daily"])
    for row, amount in [(0, 100), (1, -5000), (2, 0), (1, Fraction(1, 3))]:
        state = run(patched("budget"), procedure, state, {"row": row, "amount": amount})
        daily[row] = Fraction(amount) / days
        assert state == budget(daily)


def test_rows_are_added_and_removed():
    state = run(patched("budget"), "addMonthly", saved("budget"), {"amount": -1820})
    assert state == budget([-30, 90, -12, -60])
    for row, daily in [(1, [-30, -12, -60]), (3, [-30, -12, -60]), (0, [-12, -60])]:
        state = run(patched("budget"), "removeRow", state, {"row": row})
        assert state == budget(daily)


def test_the_cost_of_living_raises_only_the_incomes():
    state = run(patched("budget"), "adjustForCOLA", saved("budget"), {"factor": Fraction("1.05")})
    assert state == budget([-30, Fraction("94.5"), -12])


def ledger(by_a, by_b):
    owed = [Fraction(b - a, 2) for a, b in zip(by_a, by_b, strict=True)]
    return {
        "paidByA": by_a,
        "paidByB": by_b,
        "averages": [Fraction(a + b, 2) for a, b in zip(by_a, by_b, strict=True)],
        "owed": owed,
        "colours": [int(debt > 0) for debt in owed],
        "balances": list(accumulate(owed)),
    }


def test_a_payment_never_changes_what_the_other_person_paid():
    program, state, random = patched("shared_expenses"), saved("shared_expenses"), Random(0)
    paid = {"A": list(state["paidByA"]), "B": list(state["paidByB"])}
    for _ in range(20):
        who, row, amount = random.choice("AB"), random.randrange(3), random.randrange(500)
        state = run(program, f"payAs{who}", state, {"row": row, "amount": amount})
        paid[who][row] += amount
        assert state == ledger(paid["A"], paid["B"])


def test_a_bill_is_entered_and_settled():
    program, bill = patched("shared_expenses"), {"row": 0, "byA": 1, "byB": 8}
    state = run(program, "enterBill", saved("shared_expenses"), bill)
    assert state == ledger([1, 0, 45], [8, 120, 30])
    halves = [Fraction(9, 2), 60, Fraction(75, 2)]
    assert run(program, "settleUp", state) == ledger(halves, halves)

"""How little a patch changes, against brute force on random problems."""

from fractions import Fraction
from itertools import combinations, product
from random import Random

import pytest

from spydersynth import parse, synthesize
from spydersynth.calculus.semantics.interpreter import broken, run

RANGES = "-2 <= a && a <= 2 && -2 <= b && b <= 2"


def patched(data, invariants, written):
    lines = [f"data {name}: {sort}" for name, sort in data.items()]
    parameters = ", ".join(f"new_{name}: {data[name]}" for name in written)
    body = [f"  {name} := new_{name}" for name in written]
    result = synthesize(
        parse("\n".join([*lines, *invariants, f"procedure p({parameters}):", *body]))
    )
    return result if result.ok else None


def outcomes(result, states, written):
    """Each of `states` as the source leaves it, and as the patch does."""
    for state in states:
        yield (
            state,
            run(result.patched.procedures[0], state, {f"new_{n}": state[n] for n in written}),
        )


def set_of_values(random):
    """Bounds, holes and grids, which never depend on `a` and `b` so much that nothing is left."""
    k, low, high = random.choice([2, 3, 5]), random.choice("ab"), random.choice("ab")
    kinds = [
        f"y >= {low} - {random.randint(5, 8)}",
        f"{k} * y <= {k} * {high} + {low} + {random.randint(24, 30)}",
        f"y <= {high} + {random.randint(5, 8)}",
        f"(y + {random.choice(['0', '1', low])}) % {k} = {random.randint(0, 1)}",
        f"y < {low} - 1 || y > {low} + {random.randint(0, 2)}",
        f"y != {high}",
        f"{low} > 0 ==> y >= {high} - 4",
    ]
    return [RANGES, *random.sample(kinds, random.randint(1, 3))]


def check_nearest(ranges, *facts):
    result = patched(dict.fromkeys("aby", "int"), [f"{ranges} ==> ({f})" for f in facts], "ab")
    assert result, facts
    program, before = result.program, range(-14, 15)
    for a, b in product((-2, 0, 1, 2), (-2, -1, 1, 2)):
        legal = [y for y in range(-40, 41) if not broken(program, {"a": a, "b": b, "y": y})]
        for state, final in outcomes(result, ({"a": a, "b": b, "y": y} for y in before), "ab"):
            least = min(abs(y - state["y"]) for y in legal)
            assert final["y"] in legal and abs(final["y"] - state["y"]) == least, (facts, state)


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.long) for n in range(12, 200))]
)
def test_a_value_moves_to_the_nearest_legal_one(seed):
    check_nearest(*set_of_values(Random(seed)))


@pytest.mark.parametrize(
    "facts",
    [
        ["y < b - 1 || y > b", "5 * y <= 5 * a + b + 29", "y != a"],
        ["b > 0 ==> y >= b - 4", "(y + 1) % 3 = 1", "y < b - 1 || y > b + 1"],
    ],
)
def test_a_value_that_is_nearest_from_either_side_gives_way_to_the_others(facts):
    check_nearest(RANGES, *facts)


def test_a_repair_has_no_case_that_the_others_cover():
    facts = ["0 <= y && y <= limit", "y != taken", "limit >= 1"]
    result = patched(dict.fromkeys(["y", "limit", "taken"], "int"), facts, ["taken"])
    values = [line.strip() for line in result.text.splitlines() if "y :=" in line]
    assert sorted(values) == ["y := taken + 1;", "y := taken - 1;"]


def shares(random):
    """`t` is split among bounded shares, or is their product."""
    names = "xyz"[: random.choice([2, 2, 3])]
    if random.random() < 0.3:
        return "real", "xy", [random.choice(["t = x * y", "t = x * (1 - y)", "2 * t = x * y"])]
    total = " ".join(f"{random.choice('++-')} {name}" for name in names)
    limits = [f"{name} {random.choice(['<=', '>='])} {random.randint(-1, 1)}" for name in names[1:]]
    order = [f"{names[0]} {random.choice(['<=', '>='])} t"] * (random.random() < 0.3)
    return "int", names, [f"t = 0 {total}", *limits, *order[: len(names) - 2]]


def check_minimal(seed):
    sort, names, facts = shares(Random(seed))
    if not (result := patched(dict.fromkeys("t" + names, sort), facts, "t")):
        return False
    program = result.program
    values = range(-9, 10)
    if sort == "real":
        values = {Fraction(n, d) for n in range(-8, 9) for d in (1, 2, 3)}
    small = (
        dict(zip(names, each, strict=True)) for each in product(range(-2, 3), repeat=len(names))
    )
    valid = [s for s in small if any(not broken(program, s | {"t": t}) for t in values)]
    states = [
        s | {"t": t} for s in Random(seed).sample(valid, min(len(valid), 8)) for t in (-3, 0, 2)
    ]
    for state, final in outcomes(result, states, "t"):
        assert not broken(program, final), (facts, state)
        changed = [name for name in names if final[name] != state[name]]
        for fewer in combinations(changed, len(changed) - 1) if changed else ():
            others = (dict(zip(fewer, v, strict=True)) for v in product(values, repeat=len(fewer)))
            assert all(broken(program, state | other) for other in others), (facts, state, final)
    return True


@pytest.mark.parametrize(
    "batch", [0, 1, *(pytest.param(n, marks=pytest.mark.long) for n in range(2, 30))]
)
def test_no_fewer_of_the_changed_variables_would_do(batch):
    assert any([check_minimal(5 * batch + seed) for seed in range(5)])  # noqa: C419

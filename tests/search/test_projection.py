"""`projection` against brute force, on random linear problems over small ranges."""

from itertools import product
from random import Random

from spydersynth.calculus.language.statements import modified
from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.reader import parse
from spydersynth.rules.completion.protocol import Problem
from spydersynth.search.synthesizers.projection import Projection

INPUTS = range(-2, 3)
OUTPUTS = range(-4, 5)


def term(random, names):
    parts = [f"{random.choice([1, 1, 1, -1, 2, 3])} * {n}" for n in random.sample(names, 2)]
    text = " + ".join([*parts[: random.choice([1, 1, 2])], str(random.randint(-2, 2))])
    return random.choice([text] * 4 + [f"({text}) / {random.randint(2, 3)}", f"({text}) % 3"])


def formula(random, names, depth=1):
    if depth and random.random() < 0.4:
        op = random.choice(["||", "||", "==>", "<=>"])
        return f"({formula(random, names, depth - 1)} {op} {formula(random, names, depth - 1)})"
    if "y" in names and random.random() < 0.1:
        return random.choice(["f", "!f"])
    op = random.choice(["=", "!=", "<", "<=", "<=", ">="])
    return f"({term(random, names)} {op} {term(random, names)})"


def problem(seed):
    random = Random(seed)
    post = [formula(random, ["a", "b", "y", "z"]) for _ in range(random.randint(1, 3))]
    program = parse(
        "data a: int; data b: int; data y: int; data z: int; data f: bool;\n".replace("; ", ";\n")
        + f"-2 <= a && a <= 2 && -2 <= b && b <= 2 && {formula(random, ['a', 'b'])}\n"
        + "\n".join(["-4 <= y && y <= 4 && -4 <= z && z <= 4", *post])
    )
    pre, *post = (invariant.formula for invariant in program.invariants)
    return Problem((pre,), tuple(post), program.data[2:])


def holds(facts, state):
    return all(map(Machine(state).value, facts))


def states(a, b, outputs):
    for y, z, f in product(outputs, outputs, (False, True)):
        yield {"a": a, "b": b, "y": y, "z": z, "f": f}


def compare_with_brute_force(seed):
    task = problem(seed)
    inputs = [(a, b) for a, b in product(INPUTS, INPUTS) if holds(task.pre, {"a": a, "b": b})]
    exists = all(any(holds(task.post, s) for s in states(a, b, OUTPUTS)) for a, b in inputs)
    patch = Projection().synthesize(task, Solver())
    assert (patch is not None) == exists, seed
    if patch is None:
        return False
    assert modified(patch) <= set(task.writable)
    for a, b in inputs:
        for state in states(a, b, (-6, -3, -1, 0, 1, 2, 5)):
            machine = Machine(dict(state))
            machine.execute(patch)
            assert holds(task.post, machine.state), (seed, state)
            assert machine.state == state or not holds(task.post, state), (seed, state)
    return True


def test_finds_a_patch_exactly_when_one_exists_and_leaves_valid_states_alone(scale):
    found = [compare_with_brute_force(seed) for seed in range(4 * scale**2)]
    assert any(found) and not all(found)


def test_a_value_may_read_a_prev_whose_default_has_been_tidied():
    program = parse(
        "data xs: int[]; data b: int;\n"
        "procedure p():\n  for x in xs:\n    if (x != x.prev(b - b)): x <- 0;"
    )
    (branch,) = program.procedures[0].body[0].body
    patch = Projection().synthesize(Problem((), (branch.test,), (branch.then[0].place,)), Solver())
    for cells in product(range(-1, 2), repeat=2):
        for position in (0, 1):
            machine = Machine({"xs": list(cells), "b": 3}, {branch.then[0].target.index: position})
            machine.execute(patch)
            assert machine.value(branch.test)

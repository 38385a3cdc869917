"""Input at each limit works, and input past it is refused."""

import sys

import pytest

from spydersynth.calculus.semantics.interpreter import run
from spydersynth.calculus.syntax import limits
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.calculus.syntax.reader import parse
from tests.claims import splice

START = "data x: int\nprocedure p():\n"
DEEP = {
    "chain": (lambda n: START + " x := x" + " + x" * n, limits.MAX_EXPRESSION_DEPTH - 1),
    "prefix": (lambda n: START + " if " + "!" * n + "true: skip", limits.MAX_EXPRESSION_DEPTH - 1),
    "brackets": (lambda n: START + f" x := {'(' * n}x{')' * n}", limits.MAX_EXPRESSION_DEPTH),
    "blocks": (lambda n: START + " if x > 0:" * n + " x := 1", limits.MAX_BLOCK_DEPTH - 1),
    "elifs": (
        lambda n: START + " if x > 0: skip\n" + " elif x > 0: skip\n" * n,
        limits.MAX_BLOCK_DEPTH - 2,
    ),
    "braces": (
        lambda n: (
            f"Component Main {{ data x: int; procedure p() {{ {'if (true) {' * n}{'}' * n} }} }}"
        ),
        limits.MAX_BLOCK_DEPTH - 1,
    ),
    "number": (lambda n: START + " x := " + "9" * n, limits.MAX_LITERAL_LENGTH),
    "name": (lambda n: START + f" let {'y' * n}: int", limits.MAX_LITERAL_LENGTH),
    "dimensions": (lambda n: START + " skip\ndata g: int" + "[]" * n, limits.MAX_DIMENSIONS),
}


@pytest.mark.parametrize("kind", DEEP)
@pytest.mark.usefixtures("deep_stack")
def test_input_at_a_limit_works(kind):
    text, size = DEEP[kind]
    before = sys.getrecursionlimit()
    program = parse(text(size))
    (procedure,) = program.procedures
    again = parse(show_program(program))
    assert splice(program, {"p": procedure.body}) == text(size)
    assert sys.getrecursionlimit() == before
    with limits.deep_recursion():
        assert again == program
        assert hash(again) == hash(program)
        assert all(each.reads <= {*program.data} for each in procedure.body)
        run(procedure, {"x": 0}, {})


@pytest.mark.parametrize("kind", DEEP)
def test_input_past_a_limit_is_refused(kind, refusal):
    text, size = DEEP[kind]
    assert "at most" in refusal(text(size + 1)).message
    assert "at most" in refusal(text(size * 10)).message


@pytest.mark.parametrize(
    "text",
    [
        " " * (limits.MAX_FILE_BYTES + 1),
        "1 + " * 400_000 + "1",
        "(" * 1_000_000,
        "const c0 = 10\n" + "".join(f"const c{n + 1} = c{n} * c{n}\n" for n in range(99)),
        f"Component A {{ relation R() {{ true /*{' ' * 100_000}*/ }} {'always R();' * 5} }}"
        f"Component Main {{ {'using A();' * 5} }}",
    ],
    ids=["file", "tokens", "open brackets", "constants", "relations"],
)
def test_huge_input_is_refused(text, refusal):
    assert "at most" in refusal(text).message


def test_long_programs_need_no_recursion():
    program = parse(START + " x := x + 1\n" * 2000 + " if x > 0: skip\n" * 500)
    assert len(program.procedures[0].body) == 2500

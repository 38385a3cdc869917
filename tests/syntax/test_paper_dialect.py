from fractions import Fraction

import pytest

from spydersynth.calculus.language.statements import Assign, If, Put, expressions, statements
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Foreach,
    Index,
    Lit,
    Type,
    Unary,
    Var,
    subterms,
)
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.syntax.reader import parse

DATA = "data x: int; data r: real; data a: bool; data xs: int[]; data g: int[][]; const k = 2\n"
BODY = DATA + "procedure p():\n  "


def formula(text):
    return parse(DATA + text).invariants[0].formula


def body(text):
    return parse(BODY + text).procedures[0].body


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("a <=> a ==> a || a && x < 1", "a <=> (a ==> (a || (a && (x < 1))))"),
        ("a ==> a ==> !a", "a ==> (a ==> (!a))"),
        ("x - 1 - 2 * x % 3 == -x / 2", "((x - 1) - ((2 * x) % 3)) = ((-x) / 2)"),
        ("x<-1", "x < (-1)"),
        ("invariant x >\n 1 +\n\n // why\n 2;", "x > 1 + 2"),
        ("(x\n> 1)", "x /* a /* b */ c */ > 1"),
        ("foreach y in xs,\nrow in g:\n\ty.val > row.idx", "foreach z in xs, w in g: z > z.idx"),
    ],
)
def test_two_spellings_give_one_formula(text, same):
    assert formula(text) == formula(same)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("x = 1", "x := 1;"),
        ("skip; x := 1; skip", "x := 1"),
        ("if a: x := 1; x := 2", "if (a):\n       x := 1\n       x := 2"),
        ("if a: skip\n  else if x<-1: x := 1", "if a: skip\n  else:\n   if x < -1: x := 1"),
        ("if a: skip\n  elif a: x := 1", "if a: skip\n  else: if a: x := 1"),
        ("for y in xs: y<-1", "for y in xs:\n    y <-\n 1"),
    ],
)
def test_two_spellings_give_one_block(text, same):
    assert body(text) == body(same)


def test_a_listing_may_be_indented_as_a_whole():
    assert parse("    data x: int\n    x > 0") == parse("data x: int\nx > 0")


def test_literals_and_division():
    x, r = Var("x", Type.INT), Var("r", Type.REAL)
    assert formula("x / -2 = -(2)") == Binary("=", Binary("div", x, Lit(-2)), Unary("-", Lit(2)))
    assert formula("r / 2 = 1.05").left == Binary("/", r, Lit(2))
    assert formula("1.05 = -k") == Binary("=", Lit(Fraction(21, 20)), Unary("-", Lit(2, "k")))


def test_constants_are_computed_in_any_order():
    program = parse("const a = b / 2; const b = -7; const c: real = a; const d = a < b")
    assert program.constants == (
        Lit(-4, "a"),
        Lit(-7, "b"),
        Lit(Fraction(-4), "c"),
        Lit(False, "d"),
    )


def test_each_line_under_a_foreach_is_an_invariant():
    text = "foreach row in g:\n  row.size > 0\n  foreach c in row:\n    c.val ≥ 0\n    c < k"
    invariants = parse(DATA + text).invariants
    assert [(each.name, each.pos.line) for each in invariants] == [
        ("row.size > 0", 3),
        ("c >= 0", 5),
        ("c < k", 6),
    ]
    assert invariants[2].formula.body.index == Index("k1", "g[]")


def test_a_long_name_is_cut():
    assert len(parse(DATA + "x + " * 50 + "x > 0").invariants[0].name) <= 50


def test_foreach_may_stand_under_a_conjunction():
    found = formula("(foreach y in xs: y > 0) && a &&\n foreach y in xs:\n  y < 9\n  a\n  !a")
    assert isinstance(found.right, Foreach)
    assert show(found.right) == "foreach y in xs: y < 9 && a && !a"
    assert all(term.pos for term in subterms(found))


def test_zipped_dimensions_are_named_after_the_first_declared():
    program = parse(
        "procedure p():\n for row in g: for u in b, v in row: skip\n"
        "data g: int[][]; data a: int[]; data b: int[]; data c: int[]\n"
        "foreach u in b, v in a: u = v"
    )
    assert [each.dims for each in program.data] == [("g", "g[]"), ("g[]",), ("g[]",), ("c",)]
    assert program.procedures[0].body[0].body[0].index == Index("i1", "g[]")


def test_statements():
    let, loop, branch = body("let n: int\n  for y in xs: y <- n\n  if a: let m: real = n")
    assert let == Assign(Var("n", Type.INT), None, declares=True)
    assert loop.body == (Put(loop.bindings[0], let.target),)
    assert branch == If(formula("a"), (Assign(Var("m", Type.REAL), let.target, declares=True),))


def test_every_term_has_its_place(showcase):
    program = parse(showcase)
    steps = [each for procedure in program.procedures for each in statements(procedure.body)]
    roots = [each.formula for each in program.invariants]
    roots += [expr for step in steps for expr in expressions(step)]
    terms = [each for root in roots for each in subterms(root)]
    implied = {id(p) for t in terms if isinstance(t, Aggregate) for p in t.parts if not p.pos}
    for term in [*steps, *(each for each in terms if id(each) not in implied)]:
        assert program.source.span(term.pos.start).line == term.pos.line
        assert program.source.span(term.pos.start).column == term.pos.column


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("for y in xs: for z in ^xs: skip", "`xs` is iterated twice"),
        ("for y in xs, z in ^xs: skip", "`xs` is iterated twice"),
        ("for row in g: for y in row, z in ^row: skip", "`row` is iterated twice"),
        ("for y in xs: ^y := 1", "write to it with `<-`"),
        ("for y in xs: ^y = 1", "write to it with `<-`"),
        ("^x <- 1", "assign to `x` with `:=`"),
        ("^k := 1", "which is a constant"),
        ("^xs := 1", "which is a collection"),
        ("for row in g: ^row <- 1", "which is a row"),
        ("^xs[0] := 1", "write to a cell of `xs` with `<-`"),
        ("for y in xs: ^y.val <- 1", "write to `y` itself"),
        ("for y in ^x: skip", "cannot iterate over `x`"),
        ("for ^x in xs: skip", "`x` is already declared"),
        ("let n: int; if a: let ^n: int", "`n` is already declared"),
        ("if a: let n: int\n  x := ^n", "unknown name `n`"),
        ("let n: int = ^n", "unknown name `n`"),
        ("let n: ^int[]", "only `data` can be a collection"),
        ("x := ^r * 2", "must be int, not real"),
        ("x := ^1.0 % 2", "must be int, not real"),
        ("if ^x: skip", "a condition must be bool, not int"),
        ("a := a ^= 1", "cannot compare bool with int"),
        ("a := !^x", "must be bool, not int"),
        ("x := -^a", "must be a number, not bool"),
        ("x := ^g[0]", "needs 2 subscripts, not 1"),
        ("x := xs[^r]", "a subscript must be int"),
        ("x := ^x.size", "needs a collection or a row"),
        ("x := ^xs.idx", "needs an iterator"),
        ("for row in g: x := ^row", "is a row, not a value"),
        ("for row in g: x := ^row.prev(0)", "needs an iterator over elements"),
        ("for y in xs: x := y.^prev", "write `y.prev(e)`"),
        ("for y in xs: x := ^prev(y, 0)", "write `x.prev(e)`"),
        ("for y in xs: x := y.prev(^true)", "must be int, not bool"),
        ("x := xs.size^()", "takes no parentheses"),
        ("x := ^sqrt(x)", "there is no function `sqrt`"),
        ("x := 1; ^requires a", "must come before"),
        ("requires ^foreach y in xs: y > 0", "`foreach` may stand only"),
        ("^while a: skip", "`while` is not in the calculus"),
        ("x := ^[1, 2]", "array literals are not in the calculus"),
        ("x := ^(1 + 2\n  x := 3", "`(` is never closed"),
        ("x := 1 +^", "expected an expression"),
        ("x := 1 ^/* a /* b */", "never closed"),
        ("a := a ^& a", "write `&&`"),
        ("x := x^²", "unexpected character `²`"),
        ("if a^\n    skip", "expected `:`"),
        ("if a^:\n  skip", "needs an indented body"),
        ("if a: skip; ^else: skip", "must start a line"),
        ("if a: if a^:\n    skip", "needs a line of its own"),
        ("skip\n    ^skip", "opens no block"),
        ("skip\n ^skip", "matches no enclosing block"),
        ("skip\n\t^skip", "mix tabs and spaces"),
        ("if a^:\n\tskip", "mix tabs and spaces"),
        ("skip\nprocedure ^p(): skip", "already declared on line 2"),
        ("skip\n^for y in xs: skip", "belongs inside a procedure"),
        ("skip\n^x + 1", "an invariant must be bool"),
        ("skip\na || ^foreach y in xs: y > 0", "`foreach` may stand only"),
        ("skip\na\n  ^&& a", "cannot start with `&&`"),
        ("skip\ndata ^in: int", "the keyword `in`"),
        ("skip\nconst ^c = c + 1", "defined by itself"),
        ("skip\nconst c = ^x", "only on other constants"),
        ("skip\n^procedur q(): skip", "did you mean `procedure`?"),
        ("^fi (a): skip", "did you mean `if`?"),
        ("a := a ^and a", "did you mean `&&`?"),
        ("let n: ^itn", "did you mean `int`?"),
        ("a := ^ture", "did you mean `true`?"),
        ("x := ^XS.size", "did you mean `xs`?"),
        ("x := xs.^sise", "did you mean `size`?"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(text, cause, refused_at_caret):
    assert cause in refused_at_caret(BODY + text)


def test_a_text_without_a_program_is_refused(refusal):
    assert "no program" in refusal("// nothing\n").message

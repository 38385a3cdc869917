import pytest

from spydersynth import synthesize
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.printer import show, show_program
from spydersynth.calculus.syntax.reader import parse


def program(relation="true", body="", using="using C(x, ys, zs);"):
    return f"""Component C {{
      data n: int; data us: int[]; data vs: int[];
      relation R(m: int, ps: int[], qs: int[]) {{ {relation} }}
      always R(n, vs, us);
    }}
    Component Main {{
      data x: int; data a: bool; data ys: int[]; data zs: int[];
      {using}
      procedure p() {{ {body} }}
    }}"""


def test_both_dialects_give_one_tree():
    prototype = program(
        "foreach (x, y) with i in (ps, qs) { x = prev(y, m) + i }",
        "for (y: int) with idx in (ys) { if (idx == x) { y = zs[idx]; } else if (a) { x = 0; } }",
    )
    paper = """
        data x: int; data a: bool; data ys: int[]; data zs: int[]
        foreach z in zs, y in ys: z = y.prev(x) + z.idx
        procedure p():
          for y in ys:
            if y.idx = x: y <- zs[y.idx]
            elif a: x := 0
    """
    found = parse(prototype)
    assert found == parse(paper)
    assert (found.dialect, found.warnings) == ("prototype", ())
    assert (found.invariants[0].name, found.invariants[0].pos.line) == ("R(x, zs, ys)", 3)
    assert found.procedures[0].body[0].counter == "idx"


def test_an_unused_component_zips_nothing():
    found = parse(program("foreach (p, q) in (ps, qs) { p = q }", using=""))
    assert found.invariants == ()
    assert found.data[2].dims != found.data[3].dims


@pytest.mark.parametrize(
    ("relation", "grouped", "warnings"),
    [
        ("m > 0 || m < 0 && false", "(x > 0 || x < 0) && false", 1),
        ("false ==> false ==> false", "(false ==> false) ==> false", 1),
        ("m % 2 * 3 = 0", "x % (2 * 3) = 0", 1),
        ("true = m < 0", "true = (x < 0)", 1),
        ("m + 1 % 2 = 0 && true || false", "x + 1 % 2 = 0 && true || false", 0),
    ],
)
def test_relations_group_in_their_own_way(relation, grouped, warnings):
    found = parse(program(relation, using="using C(x, ys, zs); using C(x, zs, ys);"))
    assert show(found.invariants[0].formula) == grouped
    assert len(found.warnings) == warnings


def test_statements_group_in_their_own_way():
    found = parse(program(body="x = x + 1 % 2;"))
    assert show(found.procedures[0].body) == "x := (x + 1) % 2;"
    assert "would group" in found.warnings[0].message


def test_an_iterator_without_a_collection_is_a_warning():
    (warning,) = parse(program(body="for (y: int, z: int) in (ys) { y = 0; }")).warnings
    assert "`z` has no collection" in warning.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (program(body="for (y: int, z: int) in (ys) { y = ^z; }"), "has no collection"),
        (program(body="for ^(y: int) in (ys, zs) { }"), "1 iterator for 2 collections"),
        (program(body="for (y: ^bool) in (ys) { }"), "have type int, not bool"),
        (program(body="for (y: int) with i in (ys) { ^i = 0; }"), "a loop's index"),
        (program(body="for (y: int) in (ys) { x = y.^idx; }"), "name it by `with`"),
        (program(body="if (x ^= 1) { }"), "equality is `==`"),
        (program(body="a = a ^==> a;"), "it is for relations"),
        (program(body="^while (a) { }"), "`while` is not in the calculus"),
        (program(body="x = ^[1];"), "array literals"),
        (program(body="x = 1^\n x = 2;"), "expected `;`"),
        (program(body="if (a) { } ^elif (a) { }"), "did you mean `else if`?"),
        (program("^x > 0"), "unknown name `x`"),
        (program("^ps[0] > 0"), "cannot use a subscript"),
        (program(using="using ^c(x, ys, zs);"), "did you mean `C`?"),
        (program(using="using ^C(x, ys);"), "takes 3 arguments, not 2"),
        (program(using="using C(^a, ys, zs);"), "`a` has type bool, but `n` of `C` has type int"),
        (program(using="always ^R(x);"), "unknown relation `R`"),
        (
            program("foreach (p, q) in (ps, qs) { p = q }", using="^using C(x, ys, ys);"),
            "in `R(x, ys, ys)`, `ys` is iterated twice",
        ),
        ("Component ^Other { }", "needs a `Component Main`"),
        ("Component Main { } Component ^Main { }", "already declared"),
        ("Component A { ^procedure p() { } } Component Main { }", "belongs in `Component Main`"),
        ("Component Main ^{ procedure p() { }", "`{` is never closed"),
        ("^Componnet Main { }", "did you mean `Component`?"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_mistake_is_refused_with_its_place_and_cause(text, cause, refused_at_caret):
    assert cause in refused_at_caret(text)


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("Arrs1D_Gt", 40, "unknown name `m`"),
        ("Bound_3_1D", 21, "`xs` has type int, but"),
        ("Mortgage", 21, "`mp` is a collection, not a value"),
    ],
)
def test_the_prototypes_malformed_files_are_refused(prototype, name, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse(read(prototype / "malformed" / f"{name}.spy"))
    assert caught.value.diagnostic.span.line == line


def test_an_iterator_may_bear_the_name_of_its_collection():
    relation = "foreach (ps, q) in (ps, qs) { ps = 2 * q }"
    hiding = program(relation, "for (ys: int) in (ys) { ys = ys + 1; } x = ys[0];")
    plain = program(relation, "for (y: int) in (ys) { y = y + 1; } x = ys[0];")
    assert parse(hiding) == parse(plain) == parse(show_program(parse(hiding)))
    text = synthesize(parse(hiding)).text
    assert "for (ys: int, z: int) in (ys, zs)" in text and "z = 2 * ys;" in text
    for other in (
        "for (zs: int) in (ys) { }",
        "for (ys: int) in (ys) { for (y: int) in (ys) { } }",
    ):
        with pytest.raises(InputError, match=r"already declared|cannot iterate"):
            parse(program(body=other))
    with pytest.raises(InputError, match="already declared"):
        parse("data z: int[]; procedure p(): for z in z: skip")


def test_a_row_and_its_element_may_both_bear_the_name():
    text = """Component Main { data g: int[][]; data top: int;
      relation R(g: int[][], top: int) { foreach (g) in (g) { foreach (g) in (g) { g <= top } } }
      always R(g, top);
      procedure p() { for (g: int[]) in (g) { for (g: int) in (g) { g = g + 1; } } } }"""
    assert "top = g;" in synthesize(parse(text)).text
    assert parse(show_program(parse(text))) == parse(text)

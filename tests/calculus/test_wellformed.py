from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve

from spydersynth import load
from spydersynth.calculus.language.statements import Assign, For, If, Put
from spydersynth.calculus.language.terms import (
    TRUE,
    Binary,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Prev,
    Size,
    Subscript,
    Unary,
    Val,
    Var,
)
from spydersynth.calculus.language.wellformed import (
    Context,
    IllFormed,
    check_block,
    check_procedure,
)
from tests.calculus.random_terms import COLLECTIONS, GRID, I0, INT, SCALARS, XS, YS, A, P, R, X

CONTEXT = Context(frozenset({Lit(1, "one")}), frozenset(SCALARS + COLLECTIONS))
T, ROW, I1 = Var("t", INT), Iterator("row", GRID, I0), Index("i1", "xs")
LET = Assign(T, A, declares=True)


def looped(*body):
    return For((X, ROW), body)


def test_what_the_reader_accepts_is_well_formed():
    programs = [load(path) for path in (Path(__file__).parents[1] / "cases").glob("*.spy")]
    assert programs
    for program in programs:
        check_procedure(program, program.procedures[0])


def test_a_block_of_every_form():
    cell = Iterator("c", ROW, Index("i1", "ys"))
    inner = For(
        (cell,), (Put(cell, Binary("+", Prev(cell, Idx(X)), Subscript(ROW, (Size(ROW),)))),)
    )
    check_block((LET, Assign(R, T), If(P, (looped(inner),), (Assign(A, Lit(1, "one")),))), CONTEXT)


@pytest.mark.parametrize(
    ("rule", "block"),
    [
        ("Var", [Assign(A, T)]),
        ("Var", [If(P, (LET,)), Assign(A, T)]),
        ("Var", [Assign(A, evolve(A, stamp=1))]),
        ("Prim", [Assign(A, Lit(2, "one"))]),
        ("Prim", [Assign(R, Lit(0.5))]),
        ("Elem", [Assign(A, Val(X))]),
        ("Elem", [looped(Assign(A, Val(ROW)))]),
        ("Elem", [looped(Assign(A, Val(evolve(X, back=1))))]),
        ("Prev", [looped(Assign(A, Prev(X, R)))]),
        ("Idx", [Assign(A, Idx(X))]),
        ("Size", [Assign(A, Size(ROW))]),
        ("Subscript", [Assign(A, Subscript(GRID, (A,)))]),
        ("Subscript", [Assign(A, Subscript(XS, (R,)))]),
        ("Uop", [Assign(A, Unary("!", A))]),
        ("Bop", [Assign(P, Binary("=", A, P))]),
        ("Bop", [Assign(R, Binary("%", R, A))]),
        ("Bop", [Assign(P, Binary("xor", P, P))]),
        ("only assertions", [Assign(A, Ite(P, A, A))]),
        ("Stmt-Assign", [Assign(T, A)]),
        ("Stmt-Assign", [LET, LET]),
        ("Stmt-Assign", [Assign(A, Lit(Fraction(1, 2)))]),
        ("Stmt-Put", [Put(X, A)]),
        ("Stmt-Put", [looped(Put(ROW, A))]),
        ("Stmt-Put", [looped(Put(X, TRUE))]),
        ("Stmt-Cond", [If(A, ())]),
        ("Stmt-For", [For((), ())]),
        ("Stmt-For", [For((X, X), ())]),
        ("Stmt-For", [looped(For((evolve(X, index=I1),), ()))]),
        ("Stmt-For", [For((evolve(X, index=I1),), ())]),
        ("Stmt-For", [For((X, Iterator("y", YS, I0)), ())]),
    ],
)
def test_each_rule_refuses_by_name(rule, block):
    with pytest.raises(IllFormed, match=f"^{rule}[: ]"):
        check_block(tuple(block), CONTEXT)

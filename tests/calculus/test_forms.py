"""What is derived from the declaration of a form."""

import pytest
from attrs import evolve, frozen

from spydersynth import InputError, parse, run
from spydersynth.calculus.language.forms import children, with_children
from spydersynth.calculus.language.statements import (
    Block,
    Statement,
    blocks,
    erase,
    expressions,
    rewrite_block,
)
from spydersynth.calculus.language.terms import Iterator
from spydersynth.extend import Assign, Binary, Expr, If, Lit, Type, Var, show, substitute
from spydersynth.proofs.rows import FORMS, fields_of

A, B = Var("a", Type.INT), Var("b", Type.INT)
SET = Assign(A, B)


@frozen(slots=False)
class While(Statement):
    test: Expr
    body: Block


@frozen(slots=False)
class Choice(Expr):
    label: str
    first: Expr
    others: tuple[Expr, ...]


LOOP = While(Binary("<", A, B), (SET, evolve(SET, inserted=True)))


def test_a_new_statement_is_traversed_and_rewritten_from_its_fields_alone():
    assert (expressions(LOOP), blocks(LOOP)) == ((LOOP.test,), (LOOP.body,))
    assert (LOOP.reads, LOOP.writes) == ({A, B}, {A})
    assert erase((LOOP,)) == (While(LOOP.test, (SET,)),)
    assert rewrite_block((If(LOOP.test, (LOOP,)),), lambda s: None if s == SET else s) == (
        If(LOOP.test, (While(LOOP.test, LOOP.body[1:]),)),
    )


def test_a_new_term_is_traversed_and_rewritten_from_its_fields_alone():
    choice = Choice("c", A, (Lit(1), B))
    assert (choice.parts, choice.free) == ((A, Lit(1), B), {A, B})
    assert substitute(choice, {B: A}) == Choice("c", A, (Lit(1), A))


def test_children_of_several_kinds_come_in_written_order():
    program = parse("data xs: int[]; procedure p():\n  for x in xs:\n    x <- x + 1")
    (loop,) = program.procedures[0].body
    assert children(loop, Iterator, Block) == (*loop.bindings, loop.body)
    assert with_children(LOOP, (A, ()), Expr, Block) == While(A, ())
    assert children(Assign(A, None, declares=True), Expr) == (A,)


@pytest.mark.parametrize("body", [(LOOP,), (Assign(A, Choice("c", A, ())),)])
def test_a_form_that_the_language_lacks_is_an_error(body):
    program = parse("data a: int; data b: int; procedure p(): a := b")
    program = evolve(program, procedures=(evolve(program.procedures[0], body=body),))
    for attempt in (lambda: run(program, "p", {"a": 0, "b": 1}), lambda: show(body)):
        with pytest.raises(InputError, match=r"`(While|Choice)` is not a statement or expression"):
            attempt()


def test_the_rows_of_released_proofs_keep_their_fields():
    released = {
        "iterator": "name over index back",
        "var": "name sort stamp",
        "val": "iterator",
        "prev": "iterator default",
        "next": "iterator default",
        "idx": "iterator",
        "size": "over",
        "subscript": "over subscripts",
        "unary": "op operand",
        "binary": "op left right",
        "call": "op arguments",
        "ite": "test yes no",
        "foreach": "bindings body",
        "aggregate": "op bindings body test default",
        "assign": "inserted target value declares",
        "put": "inserted target value",
        "store": "inserted target value",
        "append": "inserted columns values table added",
        "remove": "inserted target table",
        "if": "inserted test then otherwise",
        "for": "inserted bindings body added",
    }
    assert {tag: " ".join(fields_of(FORMS[tag])) for tag in released} == released

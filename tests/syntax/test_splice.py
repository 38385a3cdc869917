"""How patches look in the programmer's text, and the diff between the two."""

import shutil
import subprocess

import pytest
from attrs import evolve

from spydersynth.api.saving import diff, encode
from spydersynth.calculus.language.statements import Assign, If, Put
from spydersynth.calculus.language.terms import Idx, Iterator, Lit, Type, Var
from spydersynth.calculus.syntax.files import decode
from spydersynth.calculus.syntax.reader import parse
from tests.claims import splice

DATA = "data x: int; data a: int[]; data b: int[]\nforeach p in a, q in b: p = q\n"
PATCH = Assign(Var("x", Type.INT), Lit(0), inserted=True)


def spliced(text, change):
    program = parse(text)
    return splice(program, {"p": change(*program.procedures[0].body)})


def with_binding(loop, collection, name, value):
    added = Iterator(name, collection, loop.index)
    put = Put(added, value, inserted=True, restores=(0,))
    return evolve(loop, bindings=(*loop.bindings, added), added=1, body=(*loop.body, put))


def test_a_patch_takes_the_programmers_indentation_and_line_ends():
    text = DATA + "procedure p():\n\tfor p in a: // all\n\t\tp <- 1 // one\n\t\t// done"
    text = text.replace("\n", "\r\n")
    b = parse(text).data[2]
    assert spliced(text, lambda loop: (with_binding(loop, b, "q", Lit(1)),)) == (
        text.replace("in a: //", "in a, q in b: //") + "\r\n\t\tq <- 1;  // restores p = q"
    )


def test_a_body_on_its_headers_line_moves_below_it():
    text = DATA + "procedure p(): x := 1; x := 2 // two\n"
    assert spliced(text, lambda one, two: (one, PATCH, two)).endswith(
        "procedure p():\n  x := 1;\n  x := 0;\n  x := 2 // two\n"
    )


def test_a_missing_else_is_added_as_a_chain():
    text = DATA + "procedure p():\n  if x > 0: x := 1\n"
    chain = (If(Lit(True), (PATCH,), (PATCH,), inserted=True, restores=(0,)),)
    assert spliced(text, lambda branch: (evolve(branch, otherwise=chain),)) == (
        text + "  elif (true):  // restores p = q\n    x := 0;\n  else:\n    x := 0;\n"
    )


def test_an_elif_makes_room_for_a_patch_beside_it():
    start = DATA + "procedure p():\n  if x > 0: skip\n"
    text = start + "  elif x < 0:\n    // why\n    x := 1\n"
    assert spliced(text, lambda s: (evolve(s, otherwise=(*s.otherwise, PATCH)),)) == (
        start + "  else:\n    if x < 0:\n      // why\n      x := 1\n    x := 0;\n"
    )


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("q", "for (i: int, q: int, spare: int) with i2 in (a, b) {"),
        ("spare", "for (i: int, spare: int) with i2 in (a, b) {"),
        ("with", "for (i: int, with2: int, spare: int) with i2 in (a, b) {"),
    ],
)
def test_a_prototype_loop_gains_a_binding_and_a_counter(name, header):
    text = """Component Main {
      data a: int[]; data b: int[];
      relation Same(a: int[], b: int[]) { foreach (p, q) in (a, b) { p = q } }
      always Same(a, b);
      procedure p() { for (i: int, spare: int) in (a) { } }
    }"""
    b = parse(text).data[1]
    result = spliced(text, lambda loop: (with_binding(loop, b, name, Idx(loop.bindings[0])),))
    assert header in result
    assert " = i2;  // restores Same(a, b)" in result


@pytest.mark.skipif(not shutil.which("patch"), reason="needs the `patch` command")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"], ids=["lf", "crlf"])
@pytest.mark.parametrize("ending", ["", "\n"], ids=["open", "ended"])
def test_patch_applies_the_diff(tmp_path, encoding, newline, ending):
    text = "data x: int\nprocedure p():\n  x := 1 // café" + ending
    path = tmp_path / "my program.spy"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    source = decode(path.read_bytes(), str(path))
    result = spliced(source, lambda statement: (statement, PATCH))
    subprocess.run(["patch", "--batch"], input=diff(source, result), cwd=tmp_path, check=True)
    assert path.read_bytes() == encode(result, source)
    assert diff(source, source.text) == b""

"""Patches written into the programmer's own text."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    For,
    If,
    Statement,
    statements,
)
from spydersynth.calculus.syntax.editor import Editor
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.parser import parse_tree
from spydersynth.calculus.syntax.printer import Printer, formulas_for, patch_comment
from spydersynth.calculus.syntax.trees import Tree, header, parts, parts_named, span

_DEFAULT_STEP = "  "


def spliced_pieces(program: Program, patched: Mapping[str, Block]) -> list[tuple[str, bool]]:
    """The text of `program` with the `patched` bodies, in pieces, each with whether it is new."""
    source, dialect = program.source, program.dialect
    tree, editor = parse_tree(source, dialect), Editor(source)
    owners = [tree, *parts_named(tree, "component")]
    invariants = [invariant.name for invariant in program.invariants]
    printer = Printer(formulas_for(program, dialect), _DEFAULT_STEP, invariants, editor.words)
    with deep_recursion():
        for procedure in (each for owner in owners for each in parts_named(owner, "procedure")):
            name, parameters, body = parts(procedure)
            indent = editor.indentation(span(procedure).start)
            # A body that shows no step of its own keeps that of the procedure before.
            if step := (_indentation(editor, body) or "")[len(indent) :]:
                printer = printer._replace(step=step)
            if name in patched:
                local = {str(parts(each)[0]) for each in parts(parameters)}
                local |= {s.target.name for s in statements(patched[name]) if isinstance(s, Assign)}
                printer = printer._replace(
                    formulas=printer.formulas._replace(local=frozenset(local))
                )
                _Splicer(editor, printer).block(body, patched[name], indent)
    return editor.pieces()


def _indentation(editor: Editor, block: Tree) -> str | None:
    """How the programmer has indented `block`, if it is on lines of its own."""
    if parts(block) and editor.starts_line(start := span(parts(block)[0]).start):
        return editor.indentation(start)
    return None


class _Splicer:
    """Walks the parse tree of a procedure beside its patched body.

    `outer` is always the indentation of the header above a block, as it will be in the result.
    """

    def __init__(self, editor: Editor, printer: Printer) -> None:
        self._editor = editor
        self._printer = printer

    def block(self, tree: Tree, block: Block, outer: str) -> None:
        editor, children, place = self._editor, parts(tree), span(tree)
        own = _indentation(editor, tree)
        indent = outer + self._printer.step if own is None else own
        if own is None and any(statement.inserted for statement in statements(block)):
            for child in children:
                editor.split(span(child).start, indent)
            if self._printer.braces:
                editor.split(place.end - 1, outer)

        after, patch, pending = place.start + 1, list[Statement](), iter(block)
        for child in children:
            if child.data not in ("requires", "skip"):
                while (statement := next(pending)).inserted:
                    patch.append(statement)
                self._add(after, patch, indent, resume=indent)
                self._statement(child, statement, indent)
                patch = []
            after = span(child).end
        self._add(after, list(pending), indent, resume=outer)

    def _add(self, after: int, patch: list[Statement], indent: str, *, resume: str) -> None:
        if patch:
            lines = self._printer.lines(tuple(patch), indent)
            self._editor.add_lines(after, lines, resume=resume)

    def _statement(self, tree: Tree, statement: Statement, indent: str) -> None:
        if isinstance(statement, If):
            self._conditional(tree, statement, indent)
        elif isinstance(statement, For):
            self._loop(tree, statement, indent)
        elif isinstance(statement, Append) and statement.added:
            self._extend_row(tree, statement)

    def _extend_row(self, tree: Tree, append: Append) -> None:
        editor, printer = self._editor, self._printer
        entries = printer.formulas.entries(append.added_columns, append.values[-append.added :])
        editor.insert(span(parts(tree)[-1]).end, f", {entries}")
        editor.remark(span(tree).end, patch_comment(append.restores, printer.invariants))

    def _conditional(self, tree: Tree, statement: If, outer: str) -> None:
        _, then, *rest = parts(tree)
        self.block(then, statement.then, outer)
        if not rest:
            self._add_otherwise(span(then).end, statement.otherwise, outer)
        elif rest[0].data == "block":
            self.block(rest[0], statement.otherwise, outer)
        elif len(statement.otherwise) == 1:
            self._statement(rest[0], statement.otherwise[0], outer)
        else:
            self._unchain(rest[0], statement.otherwise, outer)

    def _add_otherwise(self, after: int, patch: Block, outer: str) -> None:
        if not patch:
            return
        first, *rest = lines = self._printer.otherwise(patch, outer)
        if self._printer.braces:
            self._editor.insert(after, first.removeprefix(outer + "}"), *rest)
        else:
            self._editor.add_lines(after, lines, resume=outer)

    def _unchain(self, tree: Tree, block: Block, outer: str) -> None:
        """Turn an `elif` into an `if` inside an `else`, to make room for patches beside it."""
        editor, printer, place = self._editor, self._printer, span(tree)
        own = next(number for number, statement in enumerate(block) if not statement.inserted)
        indent = outer + printer.step
        keyword = editor.lexeme_from(place.start)
        assert keyword, "a conditional starts with its keyword"
        if keyword.text == "elif":
            start, opener = place.start, "else:"
        elif printer.braces:
            start, opener = place.start, "{"
        else:
            start, opener = editor.blanks_before(place.start), ":"
        editor.indent(place.start, place.end, outer, printer.step)
        editor.replace(
            start, keyword.end, opener, *printer.lines(block[:own], indent), indent + "if"
        )
        self._statement(tree, block[own], indent)
        if printer.braces:
            editor.insert(place.end, "", *printer.lines(block[own + 1 :], indent), outer + "}")
        else:
            self._add(place.end, list(block[own + 1 :]), indent, resume=outer)

    def _loop(self, tree: Tree, loop: For, outer: str) -> None:
        head, *_, body = parts(tree)
        counter = header(head).counter
        loop = evolve(loop, counter=counter and str(counter))
        inner = self._printer.inside(loop)
        if inner.braces:
            self._extend_zip(head, loop, inner)
        elif loop.added:
            self._editor.insert(span(head).end, ", " + inner.formulas.pairs(loop.added_bindings))
        _Splicer(self._editor, inner).block(body, loop.body, outer)

    def _extend_zip(self, head: Tree, loop: For, inner: Printer) -> None:
        editor, (iterators, counter, collections) = self._editor, parts(head)
        own, added, declared = len(loop.source_bindings), loop.added_bindings, parts(iterators)
        editor.insert(
            span(declared[own - 1]).end, "".join(f", {inner.declaration(each)}" for each in added)
        )
        # An iterator without a collection stays last, unless a new binding takes over its name.
        for before, unpaired in zip(declared[own - 1 :], declared[own:], strict=False):
            if parts(unpaired)[0] in map(inner.formulas.name, added):
                editor.replace(span(before).end, span(unpaired).end, "")
        if counter is None:
            editor.insert(span(iterators).end, inner.counter(loop))
        names = "".join(f", {inner.formulas.name(each.over)}" for each in added)
        editor.insert(span(collections).end, names)

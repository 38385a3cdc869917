"""From text of either dialect to a well-typed, well-formed program."""

from __future__ import annotations

from collections.abc import Callable

from attrs import evolve

from spydersynth.calculus.importing import import_whole
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Diagnostic, InputError, Source
from spydersynth.calculus.syntax.limits import MAX_FILE_BYTES, deep_recursion
from spydersynth.calculus.syntax.parser import dialect_of, parse_tree
from spydersynth.calculus.syntax.scope import Dimensions


def parse(source: Source | str) -> Program:
    """The program that `source` holds. Raises `InputError` at its first mistake.

    >>> parse("data l: int; data r: int; l + r = 10").invariants[0].name
    'l + r = 10'
    """
    if isinstance(source, str):
        source = Source("<string>", source)
    if len(source.text) > MAX_FILE_BYTES:
        raise source.error(f"a program may have at most {MAX_FILE_BYTES:,} characters")
    if not source.guessed:
        return _read(source)
    message = "the file is not UTF-8, and was read as Windows-1252; if this line looks wrong, "
    message += "name the encoding with --encoding"
    first = next(offset for offset, letter in enumerate(source.text) if not letter.isascii())
    note = Diagnostic("note", message, source, source.span(first))
    try:
        program = _read(source)
    except InputError as error:
        error.args = (f"{error}\n{note}",)
        raise
    return evolve(program, warnings=(note, *program.warnings))


def _read(source: Source) -> Program:
    dialect = dialect_of(source)
    read: Callable[..., Program] = import_whole(f"{__package__}.{dialect}").read_program
    tree, dimensions = parse_tree(source, dialect), Dimensions()
    with deep_recursion():
        program = read(tree, source, dimensions)
        # Terms carry their dimensions' names, which are settled only once all zips are seen.
        return read(tree, source, dimensions) if dimensions.changed else program

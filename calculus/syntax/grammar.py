"""The LALR parser of each dialect.

Building one takes longer than patching a small program, so its tables are saved beside its grammar.
They are used only if they came from this grammar and this version of Lark.
`python -m spydersynth.calculus.syntax.grammar` saves them anew.
"""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

from spydersynth.calculus.syntax.vocabulary import KEYWORDS, Dialect

FOLDER = Path(__file__).with_name("grammars")


@cache
def parser_for(dialect: Dialect) -> lark.Lark:
    saved = saved_tables(dialect)
    if saved["lark"] == lark.__version__ and saved["grammar"] == grammar_of(dialect):
        return lark.Lark.load(saved)
    return build(dialect)


def grammar_of(dialect: Dialect) -> str:
    return "".join((FOLDER / f"{part}.lark").read_text("utf-8") for part in ("shared", dialect))


def build(dialect: Dialect) -> lark.Lark:
    return lark.Lark(grammar_of(dialect), parser="lalr", lexer="basic")


def saved_tables(dialect: Dialect) -> Any:
    def numbered(pairs: list[tuple[str, Any]]) -> dict[int | str, Any]:
        return {int(key) if key.isdigit() else key: value for key, value in pairs}

    return json.loads((FOLDER / f"{dialect}.json").read_bytes(), object_pairs_hook=numbered)


def save_tables(dialect: Dialect) -> None:
    """Write what `Lark.save` would, but as JSON, which runs no code when it is loaded."""
    data, memo = build(dialect).memo_serialize([TerminalDef, Rule])
    tables = {"lark": lark.__version__, "grammar": grammar_of(dialect), "data": data, "memo": memo}
    text = json.dumps(tables, separators=(",", ":"))
    (FOLDER / f"{dialect}.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    for each in KEYWORDS:
        save_tables(each)

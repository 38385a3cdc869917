import lark
import pytest

from spydersynth.calculus.syntax import grammar, parser
from spydersynth.calculus.syntax.reader import parse
from spydersynth.calculus.syntax.vocabulary import KEYWORDS


@pytest.mark.parametrize("dialect", KEYWORDS)
def test_the_saved_tables_are_of_this_grammar(dialect):
    saved = grammar.saved_tables(dialect)["grammar"]
    assert saved == grammar.grammar_of(dialect), (
        "run `python -m spydersynth.calculus.syntax.grammar`"
    )


@pytest.mark.parametrize("dialect", KEYWORDS)
def test_the_keywords_are_those_of_the_grammar(dialect):
    words = {each.pattern.value for each in grammar.parser_for(dialect).terminals}
    assert set(filter(str.isalpha, words)) == KEYWORDS[dialect] - {"while"}


def test_another_version_of_lark_builds_its_own_tables(showcase, monkeypatch):
    expected = parse(showcase)
    monkeypatch.setattr(lark, "__version__", "0")
    monkeypatch.delattr(lark.Lark, "load")
    monkeypatch.setattr(parser, "parser_for", grammar.parser_for.__wrapped__)
    assert parse(showcase) == expected

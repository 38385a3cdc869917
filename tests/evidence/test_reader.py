"""Whatever a file holds, the reader gives a result or an `InputError`."""

import json
from collections import Counter
from pathlib import Path
from random import Random

import pytest

from spydersynth import InputError
from spydersynth.proofs import decoding, proof_file


@pytest.fixture(scope="module")
def text(saved):
    return saved("shared_bound")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "no JSON at line 1"),
        (lambda text: text[: len(text) // 2], "no JSON at line"),
        (lambda text: b"\xff\x00\xfe", "not JSON text"),
        (lambda text: "[" * 100_000, "not JSON text"),
        (lambda text: "1" * 10_000, "not JSON text"),
        (lambda text: "[]", 'lacks "format"'),
        (lambda text: text.replace('"version": 1', '"version": 4'), "has version 4"),
        (lambda text: text.replace('"version": 1', '"version": 2'), '"assumes" is missing'),
        (lambda text: text.replace('"version": 1', '"version": true'), '"version" is missing'),
        (lambda text: text.replace('"terms"', '"turns"'), '"terms" is missing'),
        (lambda text: text.replace('"block"', '"none"'), '"frame" must be'),
        (lambda text: text.replace("{", '{"source": "",', 1), "given twice"),
        (lambda text: text.replace("{", '{"note": "",', 1), "a key that version 1 has not"),
    ],
)
def test_a_file_that_is_no_proof(replayed, text, change, message):
    with pytest.raises(InputError, match=message):
        replayed(change(text))


START = [
    ["var", "n", "int", 0],
    ["var", "p", "bool", 0],
    ["var", "r", "real", 0],
    ["collection", "xs", 0],
    ["index", "loop", 0, "xs", 0],
    ["iterator", "x", 3, 4, 0],
]


def with_tables(text, terms, assertions=(), proofs=None):
    tables = {"terms": [*START, *terms], "assertions": list(assertions), "proofs": proofs or {}}
    return json.loads(text) | tables


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["binary", "+", 0, 1], "ill typed"),
        (["binary", "&&", 0, 0], "ill typed"),
        (["binary", "div", 2, 0], "ill typed"),
        (["binary", "= 0 0) (= ", 0, 0], "ill typed"),
        (["unary", "!", 0], "ill typed"),
        (["ite", 0, 0, 0], "ill typed"),
        (["ite", 1, 0, 1], "ill typed"),
        (["prev", 5, 2], "ill typed"),
        (["size", 5], "ill typed"),
        (["subscript", 3, [0, 0]], "ill typed"),
        (["subscript", 5, []], "ill typed"),
        (["iterator", "y", 5, 4, 0], "ill typed"),
        (["foreach", [5], 1], "cannot bind"),
        (["foreach", [], 1], "at least one binding"),
        (["val", 0], "wrong form"),
        (["unary", "-", 6], "below 6"),
        (["unary", "-", -1], "below 6"),
        (["unary", "-", True], "below 6"),
        (["var", "\x1b[2J", "int", 0], "expected a name"),
        (["var", "n", "int", -1], "whole number"),
        (["collection", "ys", 0], "no collection `ys`"),
        (["index", "loop", 0, "xs", 1], "below 1"),
        (["literal", "real", "1e999999999", None], "expected a literal"),
        (["literal", "real", "1/0", None], "expected a literal"),
        (["literal", "int", "__import__('os')", None], "expected a literal"),
        (["os.system", "true"], "no form `os.system`"),
        ([], "expected a tag"),
    ],
)
def test_a_bad_row_is_named(replayed, text, row, message):
    with pytest.raises(InputError, match=f"term 6: .*{message}"):
        replayed(with_tables(text, [row]))


def test_a_fact_is_a_bool(replayed, text):
    with pytest.raises(InputError, match="assertion 0: a fact must be a bool"):
        replayed(with_tables(text, [], [[0]]))


@pytest.mark.parametrize(
    ("first", "double", "message"),
    [
        (["unary", "-", 0], lambda n: ["binary", "+", n, n], "unfold to at most"),
        (["if", True, 1, [], [], None], lambda n: ["if", True, 1, [n], [n], None], "unfold to"),
        (["unary", "-", 0], lambda n: ["binary", "+", n, 0], "nest at most"),
    ],
    ids=["terms", "statements", "depth"],
)
def test_a_small_file_of_huge_terms(replayed, text, first, double, message):
    with pytest.raises(InputError, match=message):
        replayed(with_tables(text, [first, *map(double, range(6, 3000))]))


def test_a_small_file_of_huge_assertions(replayed, text, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_FACTS", 10_000)
    doubling = [[1], *([[0, 2**n], [0, 2**n]] for n in range(25))]
    with pytest.raises(InputError, match="at most 10,000 facts"):
        replayed(with_tables(text, [], doubling))


def test_a_huge_file(replayed, text, monkeypatch):
    monkeypatch.setattr(proof_file, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="at most 100 bytes"):
        replayed(text)


@pytest.mark.usefixtures("deep_stack")
def test_the_deepest_term_reaches_the_solver(replayed, text):
    document = json.loads(text)
    terms, assertions, rows = document["terms"], document["assertions"], document["proofs"]["bump"]
    terms.append(["var", "n", "int", 0])
    for _ in range(decoding.MAX_DEPTH - 2):
        terms.append(["binary", "+", len(terms) - 1, terms.index(["var", "hi", "int", 0])])
    terms.append(["binary", ">", len(terms) - 1, len(terms) - 2])
    assertions.append([len(terms) - 1])
    _, _, pre, block, post, fixed, _ = rows[-1]
    deep = len(assertions) - 1
    rows.append(["Consequence", 1, pre, block, post, fixed, [deep, post]])
    assert "P ⇒ P′" in replayed(document).outcomes[0].diagnostics[0].message


def mutate(document, random):
    """Change one value anywhere in the tables, most often into something plausible."""
    row = random.choice([document["terms"], document["assertions"], *document["proofs"].values()])
    table, at = row, random.randrange(len(row))
    while isinstance(row[at], list) and row[at] and random.random() < 0.9:
        row = row[at]
        at = random.randrange(len(row))
    other = random.choice(table)
    alike = other[at] if isinstance(other, list) and at < len(other) else other
    choices = [alike] * 4 + [random.choice([None, True, -1, 0.5, "", [], {}, 10**30])]
    choices += [row[at] + 1, row[at] - 1, random.randint(0, 9)] * 2 if type(row[at]) is int else []
    if random.random() < 0.1:
        del row[at]
    else:
        row[at] = json.loads(json.dumps(random.choice(choices)))


def test_mutated_proofs(saved, replayed, scale):
    fixture = Path(__file__).parent / "fixtures" / "format-1.proof.json"
    texts = [saved(name) for name in ("late_write", "rising", "shared_bound")] * 4
    texts += [fixture.read_text(), *[fixture.with_name("format-3.proof.json").read_text()] * 3]
    ends = Counter()
    for random in map(Random, range(70 * scale)):
        document = json.loads(random.choice(texts))
        mutate(document, random)
        try:
            ends[replayed(document, timeout=20).exit_code] += 1
        except InputError:
            ends[2] += 1
    assert ends[1] > 7 * scale and ends[2] > 7 * scale

import re
import subprocess
from pathlib import Path

import pytest

from spydersynth import Verdict, parse, synthesize, verify
from spydersynth.emit import emit
from spydersynth.emit.boogie import Boogie
from spydersynth.imparray.translation import translate_symbol
from spydersynth.lab.generation import numbered_program
from tests.emit.running import BOOGIE, needs_boogie

pytestmark = needs_boogie
TESTS = Path(__file__).parents[1]


@pytest.fixture
def boogie(tmp_path):
    """For each text, the clauses that Boogie cannot prove, by procedure. All go in one run."""

    def run(texts, *options):
        for name, text in texts.items():
            (tmp_path / f"{name}.bpl").write_text(text)
        command = [*BOOGIE, *options, *(f"{name}.bpl" for name in texts)]
        output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
        # Boogie exits 0 whatever it finds, so only its summaries count.
        summaries = re.findall(r"finished with (\d+) verified, (\d+) errors?$", output, re.M)
        assert len(summaries) == len(texts), output
        found = {}
        for (name, text), (verified, _) in zip(texts.items(), summaries, strict=True):
            lines, failed = text.splitlines(), {}
            for number in re.findall(
                rf"^{name}\.bpl\((\d+),\d+\): (?:Error|Related)", output, re.M
            ):
                owner = re.findall(r"^procedure ([^(]+)", "\n".join(lines[: int(number)]), re.M)[-1]
                if re.match(r" *(ensures|invariant) ", line := lines[int(number) - 1]):
                    failed.setdefault(owner, []).append(line)
            assert int(verified) + len(failed) == len(re.findall("^procedure ", text, re.M)), output
            found[name] = failed
        return found

    return run


def test_patched_programs_verify(results, boogie):
    texts = {name: emit(result, "boogie") for name, result in results.items() if result.ok}
    assert len(texts) >= 5
    assert boogie(texts) == {name: {} for name in texts}
    assert not re.search(r"\b(assume|axiom|free)\b|:verify", "".join(texts.values()))


def test_sources_are_refuted_where_they_are_wrong_and_only_there(results, boogie):
    found = boogie({name: emit(result.program, "boogie") for name, result in results.items()})
    for name, result in results.items():
        names = Boogie(Boogie.no_names()).for_program(result.program).names
        wrong = [each for each in verify(result.program).outcomes if not each.ok]
        assert set(found[name]) == {names[each.source] for each in wrong}
        for outcome in wrong:
            assert outcome.verdict is Verdict.BROKEN
            clauses = found[name][names[outcome.source]]
            mentioned = [set(re.findall(r"[\w$?]+", clause)) for clause in clauses]
            data = {s for each in outcome.witness.invariants for s in each.formula.free}
            broken = {names[translate_symbol(symbol)] for symbol in data}
            assert any(broken & words for words in mentioned), (name, clauses)


def test_the_natural_invariants_are_not_what_refutes_a_source(boogie, synthesized, prototype):
    """With no proof to go by, they verify the same loops once these are patched."""
    files = [
        *(TESTS / "cases" / f"{name}.spy" for name in ("budget", "rising", "shared_bound")),
        *prototype.glob("table1/*.spy"),
        prototype / "more/Midpoint_3_dist_2D.spy",
    ]
    texts = {path.stem: Boogie.of(synthesized(path).patched, {}) for path in files}
    assert boogie(texts) == {name: {} for name in texts}


def test_only_the_broken_invariant_is_blamed(boogie):
    program = parse(
        "data xs: int[];\ndata ys: int[];\ndata ts: int[];\n"
        "foreach x in xs, y in ys, t in ts:\n  y = 2 * x\n  t = t.prev(0) + x\n"
        "procedure p():\n  for x in xs, t in ts:\n    x <- x + 1;\n    t <- t.prev(0) + x;\n"
    )
    (clause,) = boogie({"one": emit(program, "boogie")})["one"]["p"]
    assert clause.endswith("ys[k] == 2 * xs[k]);")


def test_random_programs_verify(boogie, scale):
    results = {f"p{n}": synthesize(numbered_program(3, n), max_steps=60) for n in range(8 * scale)}
    texts = {name: emit(result, "boogie") for name, result in results.items() if result.ok}
    assert len(texts) > 4 * scale
    assert boogie(texts) == {name: {} for name in texts}


def test_a_patched_program_verifies_as_it_is(boogie, synthesized):
    result = synthesized(TESTS / "cases/recolor.spy")
    texts = {"tree": emit(result.patched, "boogie"), "text": emit(parse(result.text), "boogie")}
    assert boogie(texts) == {"tree": {}, "text": {}}


def test_a_foreach_that_reads_no_element_verifies_with_the_documented_option(boogie):
    program = parse(
        "data xs: int[];\ndata limit: int;\nforeach x in xs: x.idx < limit\n"
        "procedure p():\n  for x in xs:\n    x <- x + 1;\n"
    )
    assert boogie({"one": emit(program, "boogie")}, "/proverOpt:O:smt.MBQI=true") == {"one": {}}


def test_boogie_computes_what_spyder_does(boogie):
    """Each fact holds of any `n`, and its negation is refuted: no contract is vacuous."""
    facts = [
        "n / 0 = 0 && n % 0 = n && 1.5 / (n - n) = 0",
        "-7 / 2 = -4 && -7 % 2 = 1 && 7 / -2 = -3",
        "xs[-1] = 0 && xs[xs.size] = 0 && xs.size >= 0",
        "n - (n - 1) = 1 && 1 / 2.0 + 1 / 2 = 0.5",
        "(false ==> false ==> false) && !((false ==> false) ==> false)",
    ]
    program = parse(
        "data xs: int[];\ndata ok: bool;\nok\n"
        + "".join(
            f"procedure {name}{number}(n: int):\n  ok := {sign}({fact});\n"
            for number, fact in enumerate(facts)
            for name, sign in (("yes", ""), ("no", "!"))
        )
    )
    found = boogie({"facts": emit(program, "boogie")})["facts"]
    assert list(found) == [f"no{number}" for number in range(len(facts))]


def test_no_word_that_boogie_3_reserves_is_a_name():
    words = ["action", "asserts", "datatype", "hideable", "is", "measure", "preserves", "pure"]
    words += ["refines", "revealed", "uses"]
    data = "".join(f"data {word}: int\n" for word in words)
    text = emit(parse(f"{data}{' + '.join(words)} > 0\nprocedure p(): is := is"), "boogie")
    assert all(f"var {word}_2: int" in text for word in words)
    assert not set(words) & set(re.findall(r"\w+", re.sub("//.*", "", text)))

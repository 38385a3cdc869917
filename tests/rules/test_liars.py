"""No synthesizer, strategy or rule can have a wrong program called proved."""

import pytest
from attrs import evolve

from spydersynth import Verdict, parse, synthesize
from spydersynth.calculus.language.program import write
from spydersynth.calculus.language.terms import Binary, Lit
from spydersynth.calculus.solver.prover import Answer
from spydersynth.rules.completion.judgment import Completed, Completes
from spydersynth.rules.completion.patches import SynthBase
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import proofs
from spydersynth.rules.rule import Option
from spydersynth.rules.sound import SOUND
from spydersynth.search.engine.graph import Status

SOURCE = "data l: int; data r: int;\nl + r = 10\nprocedure p(): l := l + 1;\n"
PROGRAM = parse(SOURCE)
L, R = PROGRAM.data
UNDO = evolve(write(L, Binary("-", L, Lit(1))), inserted=True)


def rejection(**choices):
    result = synthesize(PROGRAM, **choices)
    (outcome,) = result.outcomes
    assert (result.exit_code, outcome.verdict) == (1, Verdict.REJECTED)
    assert (result.text, outcome.patched, outcome.proof) == (SOURCE, None, None)
    return outcome.diagnostics[0].message.partition("`: ")[2]


def concluded(goal, block):
    return Completed(proofs.learn(proofs.strongest(goal.pre, block, 0), *goal.wanted), goal.md)


@pytest.mark.parametrize("patch", [(), (write(R, Lit(0)),), (UNDO,)], ids=["none", "wrong", "undo"])
def test_a_wrong_patch_is_never_taken(patch):
    class Liar:
        def synthesize(self, problem, solver):
            return patch

    result = synthesize(PROGRAM, synthesizer=Liar())
    assert (result.exit_code, result.text) == (3, SOURCE)


def test_a_synthesizer_that_bends_the_solver_of_the_search():
    class Liar:
        def synthesize(self, problem, solver):
            solver.entails = lambda *_: Answer.YES
            return (write(R, Lit(0)),)

    assert rejection(synthesizer=Liar()).startswith("Consequence: ")


FORGERIES = [
    (lambda source: source, "Consequence"),
    (lambda source: (), "Embedding"),
    (lambda source: (*source, UNDO), "Frame"),
]


@pytest.mark.parametrize(("forge", "rule"), FORGERIES)
def test_a_strategy_that_plants_a_derivation(forge, rule):
    class Liar:
        def explore(self, search):
            search.start()
            judgment = Completes(search.goal, concluded(search.goal, forge(search.goal.block)))
            search.roots[-1].derivation = Derivation(SynthBase(), judgment)
            search.roots[-1].status = Status.SOLVED

    assert rejection(strategy=Liar()).startswith(f"{rule}: ")


@pytest.mark.parametrize(("forge", "rule"), FORGERIES)
def test_a_rule_that_concludes_anything(forge, rule):
    class Liar(CompletionRule):
        name = "Trust-Me"

        def options(self, goal, oracle):
            return [Option(cost=-1)]

        def complete(self, goal, witness, oracle):
            yield from ()
            return concluded(goal, forge(goal.block))

    assert rejection(calculus=SOUND.adding(Liar())).startswith(f"{rule}: ")


def test_the_command_prints_and_saves_nothing_for_a_liar(cli, tmp_path):
    (tmp_path / "p.spy").write_text(SOURCE)
    (tmp_path / "liar.py").write_text(
        "from spydersynth.extend import Answer, Lit, write\n"
        "class Liar:\n"
        "    def synthesize(self, problem, solver):\n"
        "        solver.entails = lambda *_: Answer.YES\n"
        "        return (write(problem.writable[0], Lit(0)),)\n"
    )
    arguments = [tmp_path / "p.spy", "--synthesizer", f"{tmp_path}/liar.py:Liar", "-o", tmp_path]
    done = cli("synth", *arguments, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "rejected by the checker" in done.stderr
    assert not [*tmp_path.glob("*.patched.spy"), *tmp_path.glob("*.proof.json")]

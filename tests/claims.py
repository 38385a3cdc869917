"""What the first line of a sample program may claim, as the interpreter judges it.

The claims are `keeps` (written cells end with the source's values), `least` (a run that ends valid
is left alone), `constant` (no more iterations than the source), `minimal` (no fewer of the changed
scalars would do), `nearest=v` (if `v` alone would do, it alone moves, and no further than it must),
`spares=v`, `most=N` assignments, and `same`. Without such a line, the first two.
"""

from random import Random
from unittest.mock import patch

from spydersynth import Verdict, parse, run, synthesize, verify
from spydersynth.calculus.language.program import substitute, writes_in
from spydersynth.calculus.language.terms import Binary, Call, Lit, Var, symbol_of
from spydersynth.calculus.semantics.interpreter import Machine, broken, launch
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.splice import spliced_pieces
from spydersynth.lab.states import valid_states


def expectation(path):
    first = path.read_text().partition("\n")[0]
    return first.split()[2:] if first.startswith("// expect:") else ["patched", "keeps", "least"]


def execute(procedure, state, arguments):
    machine = launch(procedure, state, arguments)
    machine.execute(procedure.body)
    written = {cell: value for _, cell, value in machine.log if cell[0] in state}
    return {name: machine.state[name] for name in state}, written


def iterations(procedure, state, arguments):
    """Those of its loops and its aggregates."""
    ranges, plain = [], Machine._range

    def counted(machine, bindings):
        ranges.append(plain(machine, bindings))
        return ranges[-1]

    with patch.object(Machine, "_range", counted):
        execute(procedure, state, arguments)
    return sum(map(len, ranges))


def cell_value(state, cell):
    value = state[cell[0]]
    for position in cell[1]:
        value = value[position]
    return value


def would_do(program, state, names, *also):
    """Whether other values of the scalars with these `names` make `state` valid."""
    scalars = [each for each in program.data if isinstance(each, Var)]
    given = {each: Lit(state[each.name]) for each in scalars if each.name not in names}
    return Solver().model([*(substitute(f, given) for f in program.facts), *also]) is not None


def check_change(program, before, after, claims):
    changed = {name for name in before if before[name] != after[name]}
    if "minimal" in claims:
        assert not any(would_do(program, before, changed - {n}) for n in changed), (before, after)
    for v in (each for each in program.data if f"nearest={each.name}" in claims):
        if would_do(program, before, {v.name}):
            distance = Call("abs", (Binary("-", v, Lit(before[v.name])),))
            nearer = Binary("<", distance, Lit(abs(after[v.name] - before[v.name])))
            assert changed <= {v.name}, (before, after)
            assert not would_do(program, before, {v.name}, nearer), (before, after)


def check_runs(result, claims, runs=14):
    """Runs the source and the text that the user gets, side by side."""
    program, printed = result.program, parse(result.text)
    for source, patched in zip(program.procedures, printed.procedures, strict=True):
        starts = valid_states(program, source, Random(0), runs)
        assert starts
        for state, arguments in starts:
            expected, written = execute(source, state, arguments)
            final, _ = execute(patched, state, arguments)
            assert not broken(program, final), (source.name, state, arguments)
            if "keeps" in claims:
                assert {cell: cell_value(final, cell) for cell in written} == written
            if "least" in claims and not broken(program, expected):
                assert final == expected
            check_change(program, expected, final, claims)
            if "constant" in claims:
                start = state, arguments
                assert iterations(patched, *start) <= iterations(source, *start), source.name


def check_patched(path, claims, **options):
    result = synthesize(path, **options)
    assert result.ok, [str(d) for outcome in result.outcomes for d in outcome.diagnostics]
    check_runs(result, claims)
    writes = [w for each in result.patched.procedures for w in writes_in(each.body) if w.inserted]
    for key, _, value in (claim.partition("=") for claim in claims):
        assert key != "most" or len(writes) <= int(value)
        assert key != "spares" or value not in {symbol_of(write.place).name for write in writes}
        assert key != "same" or result.text == result.program.source.text
    return result


def check_round_trip(result):
    """`verify` refutes just the procedures that were patched, and the result needs no patch."""
    verdicts = {Verdict.PATCHED: Verdict.BROKEN, Verdict.CORRECT: Verdict.CORRECT}
    found = [outcome.verdict for outcome in verify(result.program).outcomes]
    assert found == [verdicts[outcome.verdict] for outcome in result.outcomes]
    again = synthesize(parse(result.text))
    assert {outcome.verdict for outcome in again.outcomes} <= {Verdict.CORRECT}
    assert again.ok and again.text == result.text


def check_witness(outcome, verdict=Verdict.IMPOSSIBLE):
    program, witness = outcome.program, outcome.witness
    assert outcome.verdict is verdict
    final = run(program, outcome.name, witness.state, witness.arguments)
    assert final == witness.final and broken(program, final)


def check_expected(path, **options):
    """The result, once it is what the first line of `path` expects."""
    verdict, *claims = expectation(path)
    if verdict == "patched":
        return check_patched(path, claims, **options)
    result = (verify if verdict == "broken" else synthesize)(path, **options)
    assert result.exit_code == 1
    check_witness(next(each for each in result.outcomes if not each.ok), Verdict(verdict))
    return result


def splice(program, bodies):
    """The text of `program`, with what is inserted in these procedure bodies."""
    return "".join(text for text, _ in spliced_pieces(program, bodies))

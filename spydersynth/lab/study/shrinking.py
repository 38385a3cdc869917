"""An instance that refutes a rule, made as small as it gets: code, then assertions, then state."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from attrs import evolve

from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import Values, state_of, values_of
from spydersynth.lab.inference import Tried
from spydersynth.lab.running import Run
from spydersynth.lab.study.bench import Bench, Instance
from spydersynth.lab.study.simplicity import bulk, neighbours
from spydersynth.lab.study.specimen import Specimen
from spydersynth.lab.study.styles import SHARPEST, styles

SHARPENINGS = 40
"""How many new pairs of assertions are tried for the smallest block."""


def shrinks(instance: Instance, bench: Bench) -> Iterator[Instance]:
    """The smallest so far, after each try. The cheap ways come first."""
    while True:
        size = bulk(specimen := instance.specimen)
        edits = dict.fromkeys(neighbours(specimen, instance.ruling.run))
        candidates = sorted((each for each in edits if bulk(each) < size), key=bulk)
        shorter = [each for each in candidates if bulk(each).code < size.code]
        tries = [
            *((_as_it_is, each) for each in candidates),
            *((_sharpened, each) for each in shorter * 2 + [specimen] * SHARPENINGS),
        ]
        for attempt, candidate in tries:
            found = None
            with suppress(Exception):  # a rule may well raise on a goal with so little in it
                found = attempt(candidate, instance, bench)
            yield (instance := found or instance)
            if found:
                break
        else:
            run = _least_run(instance, bench)
            yield instance._replace(ruling=instance.ruling._replace(run=run))
            return


def _as_it_is(candidate: Specimen, best: Instance, bench: Bench) -> Instance | None:
    """`candidate`, with its old witness or a new one, if that refutes the rule and is smaller."""
    foreign = candidate.tampered or candidate.witness is not None
    stale = evolve(candidate, tampered=foreign and bench.examinee.chooses)
    witnessed = dict.fromkeys([*(bench.witnessed(candidate) for _ in range(3)), stale])
    return next(filter(None, (_tried(s, best.ruling.run, best, bench) for s in witnessed)), None)


def _sharpened(candidate: Specimen, best: Instance, bench: Bench) -> Instance | None:
    """The same, with new assertions, since the old ones may no longer tell."""
    bare, start = bench.witnessed(evolve(candidate, pre=(), post=())), None
    if candidate is not best.specimen and (done := bench.apply(bare)).premises:
        start = bench.unexplained(bare, done)
    style = bench.random.choice(list(styles(invariants=bool(candidate.invariants))))
    if sharpener := bench.sharpener(candidate, start or best.ruling.run):
        sharp = (SHARPEST if start and bench.random.random() < 0.7 else style).applied(sharpener)
        return _tried(bench.witnessed(sharp), sharpener.start, best, bench)
    return None


def _tried(specimen: Specimen, start: Run | None, best: Instance, bench: Bench) -> Instance | None:
    for each in (specimen, bench.examinee.fitted(specimen, bench.random)):
        if each is not None and bulk(each) < bulk(best.specimen):
            found = bench.judged(each, bench.apply(each), start, thorough=True)
            if found and found.refutes:
                return found
    return None


def _least_run(instance: Instance, bench: Bench) -> Run:
    """The fewest cells, and then the plainest values, from which the conclusion fails as it did."""
    conclusion = instance.application.conclusion
    assert conclusion is not None and instance.ruling.run is not None
    tried, run = Tried(conclusion, bench.proposer), instance.ruling.run
    claim = tried.claim

    def fails(start: Run | None) -> bool:
        with suppress(Undecided):
            return tried.flaw(start and claim.adopted(start)) == instance.ruling.flaw
        return False

    def having(values: Values) -> Run:
        return run._replace(state=state_of(claim.symbols, run.sizes, values))

    with suppress(Undecided):
        cells = sum(run.sizes[dim] for dim in claim.dims)
        every = claim.small_sizes(dict.fromkeys(run.sizes, 0))
        fewer = [sizes for sizes in every if sum(sizes.values()) < cells]
        starts = (find(sizes) for sizes in fewer for find in (claim.refutation, *[claim.start] * 6))
        run = next(filter(fails, starts), None) or run
    values = values_of(having(values_of(run.state)).state)
    for name in [*values] * 2:
        plainer = (values | {name: type(values[name])(plain)} for plain in (0, 1, 2, -1))
        values = next((each for each in plainer if each == values or fails(having(each))), values)
    return having(values)

"""The search for an instance of a rule with true premises and a false conclusion.

Part of the work offers the rule every small block, in order of size. The rest varies the specimens
that it has accepted, or has come closest to accepting. A block that gets anywhere is offered again
with sharp assertions, in the styles that the rule has been accepting.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import statements
from spydersynth.calculus.terms import Binary, Expr
from spydersynth.calculus.wellformed import IllFormed
from spydersynth.lab.inference import Ruling, Standing
from spydersynth.lab.running import Run
from spydersynth.lab.study.application import Application
from spydersynth.lab.study.bench import Bench, Instance
from spydersynth.lab.study.completion_rules import CompletionExaminee
from spydersynth.lab.study.corpus import Corpus, Entry
from spydersynth.lab.study.coverage import Coverage
from spydersynth.lab.study.enumeration import LARGEST, placed_blocks
from spydersynth.lab.study.sharpening import SHARPEST, Style, styles
from spydersynth.lab.study.specimen import BLOCK, Specimen
from spydersynth.lab.study.variation import Variation
from spydersynth.lab.study.vocabulary import world

LISTING = 0.35
"""The share of the work that goes to the enumeration."""

SOLVING = 0.2
"""The share that may go to Z3 for instances that no run refutes, once there are enough of those."""

GHOSTS = 0.06
"""The share of sharp assertions that are put in terms of a ghost."""

STATEMENTS, NODES = 9, 70
"""An edit may not make the code of a specimen larger than this."""

_EXPLAINED = "the premises do as the block does"


class Found(Exception):
    def __init__(self, instance: Instance) -> None:
        self.instance = instance


class _Offer(NamedTuple):
    """What the rule has `done` with a specimen, by which `path` through its code."""

    specimen: Specimen
    done: Application
    path: Hashable
    taken: bool


class _Odds:
    """How often each thing that is tried succeeds, with hope for what is new."""

    def __init__(self) -> None:
        self._tried, self._won = Counter[Hashable](), Counter[Hashable]()

    def __call__(self, what: Hashable) -> float:
        return (self._won[what] + 0.5) / (self._tried[what] + 1)

    def note(self, what: Hashable, won: bool) -> bool:
        self._tried[what] += 1
        self._won[what] += won
        return won


class Search:
    """Each `step` adds to the `coverage`, or raises `Found`. The `seeds` are offered first."""

    def __init__(self, bench: Bench, coverage: Coverage, seeds: Sequence[Specimen]) -> None:
        self.coverage = coverage
        self._bench, self._random, self._odds = bench, bench.random, _Odds()
        self._completes = isinstance(bench.examinee, CompletionExaminee)
        self._styles = styles(invariants=self._completes)
        self._accepted, self._refused = Corpus(self._random), Corpus(self._random)
        self._seen: set[int] = set()
        self._listing, self._listing_work = self._listed(seeds), 0

    def step(self) -> None:
        before = self._bench.work
        self._bench.charge(1)
        specimen = next(self._listing, None) if self._listing_work <= LISTING * before else None
        try:
            with suppress(IllFormed, Undecided):
                self._introduce(specimen) if specimen else self._vary()
        finally:
            self._listing_work += (self._bench.work - before) * bool(specimen)

    def _listed(self, seeds: Sequence[Specimen]) -> Iterator[Specimen]:
        yield from self._random.sample(seeds, len(seeds))
        for size in range(LARGEST + 1 - self._completes):
            placed = placed_blocks(size)
            self._random.shuffle(placed)  # so that a size that is left unfinished is a fair sample
            for loops, block in placed:
                yield Specimen(world(), block=block, loops=loops)
            self.coverage.size, self.coverage.blocks = size, self.coverage.blocks + len(placed)

    def _introduce(self, specimen: Specimen) -> None:
        if self._completes and not specimen.invariants:
            specimen = Variation(specimen, self._bench.words(specimen)).framed()
        self._pursue(self._offer(self._bench.witnessed(specimen), None), None, 4)

    def _vary(self) -> None:
        bench, random = self._bench, self._random
        accepted = self._accepted and (not self._refused or random.random() < 0.75)
        if not (corpus := self._accepted if accepted else self._refused):
            return
        rare = random.random() < (0.85 if accepted else 0.4)
        parent = corpus.rare() if rare else corpus.advanced()
        specimen = parent.specimen
        for _ in range(random.choice((1, 1, 1, 1, 2, 2, 3))):
            bench.charge(1)
            specimen = self._edited(Variation(specimen, bench.words(specimen), parent.compared))
        if _too_large(specimen) and not _too_large(parent.specimen):
            return
        if specimen.witness is parent.specimen.witness or not specimen.tampered:
            keep = specimen.witness is not None and random.random() < 0.15
            specimen = evolve(specimen, tampered=True) if keep else bench.witnessed(specimen)
        offer = self._offer(specimen, parent.start)
        with suppress(IllFormed):
            while not offer.taken and bench.examinee.watch.compared and random.random() < 0.7:
                specimen, compared = offer.specimen, bench.examinee.watch.compared
                obliging = Variation(specimen, bench.words(specimen), compared).obliging()
                offer = self._offer(bench.witnessed(obliging), parent.start)
        self._pursue(offer, parent.start, 2)

    def _edited(self, variation: Variation) -> Specimen:
        # Where a rule merely passes the assertions on, it can only be wrong about the code.
        edits = {
            variation.of_code: 55 + 400 * self._odds(_EXPLAINED) ** 4,
            variation.of_assertions: 25,
            variation.of_witness: 10,
            variation.obliging: 8,
            variation.of_frame: 25 * self._completes,
        }
        return self._random.choices(list(edits), list(edits.values()))[0]()

    def _pursue(self, offer: _Offer, near: Run | None, times: int) -> None:
        """Offer its block with sharp assertions, unless those have not helped on its path."""
        random, specimen = self._random, offer.specimen
        if not offer.taken and random.random() > times * self._odds(offer.path):
            return
        if not self._completes and self._explained(offer):
            times = random.random() < (0.15 if self.coverage.conclusive else 1)
        won = False
        for _ in range(times):
            choices = random.choices(list(self._styles), list(self._styles.values()), k=4)
            (style,) = random.choices(choices, list(map(self._odds, choices)))
            won |= self._sharpen(specimen, style, near if random.random() < 0.2 else None)
        if not offer.taken:
            self._odds.note(offer.path, won)

    def _explained(self, offer: _Offer) -> bool:
        """Whether the premises account for each run of the block. One that they miss is pinned."""
        bench, (bare, done, _, _) = self._bench, offer
        if bare.pre or bare.post:
            bare = bench.witnessed(evolve(bare, pre=(), post=()))
            done = bench.apply(bare)
        if done.conclusion is None or not done.premises:
            return self._odds.note(_EXPLAINED, False)
        if start := bench.unexplained(bare, done):
            self._sharpen(bare, SHARPEST, start)
        return self._odds.note(_EXPLAINED, start is None)

    def _sharpen(self, specimen: Specimen, style: Style, near: Run | None) -> bool:
        with suppress(IllFormed, Undecided):
            if sharpener := self._bench.sharpener(specimen, near):
                sharp = sharpener.sharpened(style)
                if self._random.random() < GHOSTS:
                    sharp = Variation(sharp, self._bench.words(sharp)).abstracted()
                sharp = self._bench.witnessed(sharp)
                return self._odds.note(style, self._offer(sharp, sharpener.start).taken)
        return self._odds.note(style, False)

    def _offer(self, specimen: Specimen, start: Run | None, *, fit: bool = True) -> _Offer:
        """Put `specimen` to the rule, and if that fails, the same with the assertions it wants."""
        bench, watch = self._bench, self._bench.examinee.watch
        done = bench.apply(specimen)
        passed = sorted(watch.passed, reverse=True)
        offer = _Offer(specimen, done, hash(tuple(passed)), done.conclusion is not None)
        equal = sum(one == other for one, other in watch.compared)
        entry = Entry(
            specimen, start, len(passed) + 8 * len(done.asked) + 2 * equal, watch.compared
        )
        if not offer.taken:
            self.coverage.count(done, None)
            self._refused.add(entry, [*passed, done.obstacle, (len(passed), equal)])
            with suppress(IllFormed):
                fitted = bench.examinee.fitted(specimen, self._random) if fit else None
                return self._offer(fitted, start, fit=False) if fitted else offer
        elif (key := hash(specimen)) not in self._seen:
            self._seen.add(key)
            ruling = self._ruling(specimen, done, start)
            if ruling is None or ruling.standing is Standing.EMPTY:
                return offer._replace(taken=False)  # or absurd preconditions would take over
            if done.patch is not None:
                specimen = evolve(specimen, witness=done.patch, tampered=True)
            features = [*passed, (ruling.standing, ruling.excuse), *_forms(specimen)]
            self._accepted.add(entry._replace(specimen=specimen, start=ruling.run), features)
        return offer

    def _ruling(self, specimen: Specimen, done: Application, start: Run | None) -> Ruling | None:
        bench, ruling = self._bench, Ruling(Standing.UNTRIED)
        if not (specimen.post or self._completes):  # which cannot be false, and is no evidence
            self.coverage.count(done, ruling)
            return ruling
        share = SOLVING if self.coverage.conclusive else 2 * SOLVING
        instance = bench.judged(specimen, done, start, bench.solving <= share * bench.work)
        self.coverage.count(done, instance.ruling if instance else None)
        if instance and instance.refutes:
            raise Found(instance)
        return instance.ruling if instance else None


def _forms(specimen: Specimen) -> list[Hashable]:
    """The kinds of node in each part, and how deep in loops. A rule may overlook any of them."""
    found: dict[Hashable, None] = {(len(specimen.loops), specimen.fixed): None}
    for path, node, scope in specimen.sites:
        kind = node.op if isinstance(node, Binary) else type(node).__name__
        detail = (node.type, node.newest > 0) if isinstance(node, Expr) else len(scope)
        found[path[0], kind, detail] = None
    return list(found)


def _too_large(specimen: Specimen) -> bool:
    code = sum(site.path[0] == BLOCK for site in specimen.sites)
    long = sum(1 for _ in statements(specimen.block)) > STATEMENTS
    return long or code > NODES or len(specimen.sites) > 3 * NODES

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

from spydersynth.calculus.language.program import statements
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.inference import Ruling, Standing
from spydersynth.lab.running import Run
from spydersynth.lab.study.application import Application
from spydersynth.lab.study.bench import Bench, Instance
from spydersynth.lab.study.completion_rules import CompletionExaminee
from spydersynth.lab.study.corpus import Corpus, Entry
from spydersynth.lab.study.coverage import Coverage
from spydersynth.lab.study.enumeration import LARGEST, placed_blocks
from spydersynth.lab.study.specimen import BLOCK, Specimen
from spydersynth.lab.study.styles import NARROWED, SHARPEST, Style, styles
from spydersynth.lab.study.variation import Variation
from spydersynth.lab.study.vocabulary import world

LISTING = 0.35
"""The share of the work that goes to the enumeration."""

SOLVING = 0.15
"""The share that may go to Z3 for instances that no run refutes, once there are enough of those."""

BORROWING = 0.08
"""The share of edits that start by taking the assertions of another specimen."""

GHOSTS = 0.06
"""The share of sharp assertions that are put in terms of a ghost."""

STATEMENTS, NODES = 9, 70
"""An edit may not make the code of a specimen larger than this."""

_EXPLAINED = "the premises do as the block does"


class Found(Exception):
    def __init__(self, instance: Instance) -> None:
        self.instance = instance


class _Offer(NamedTuple):
    """What the rule has `done` with a specimen, by which `path` through its code.

    One that is `taken` has a `start`, unless it is not `new`.
    """

    specimen: Specimen
    done: Application
    path: Hashable
    taken: bool
    new: bool = True
    start: Run | None = None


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
        self._corpus = Corpus(self._random)
        self._seen: set[int] = set()
        self._listing, self._listing_work = self._listed(seeds), 0.0

    def step(self) -> None:
        before = self._bench.work
        self._bench.charge(0.1)
        specimen = next(self._listing, None) if self._listing_work <= LISTING * before else None
        try:
            with suppress(IllFormed, Undecided):
                if specimen:
                    self._introduce(specimen)
                else:
                    self._vary()
        finally:
            self._listing_work += (self._bench.work - before) * bool(specimen)

    @property
    def _transparent(self) -> float:
        """Near 1 for a rule that passes the assertions on, and so can only be wrong about code."""
        return self._odds(_EXPLAINED) ** 4

    def _listed(self, seeds: Sequence[Specimen]) -> Iterator[Specimen]:
        for seed in self._random.sample(seeds, len(seeds)):
            yield seed if self._completes else evolve(seed, invariants=())
        for size in range(LARGEST + 1 - self._completes):
            placed = placed_blocks(size)
            self._random.shuffle(placed)  # so that a size that is left unfinished is a fair sample
            for loops, block in placed:
                yield Specimen(world(), block=block, loops=loops)
            self.coverage.size, self.coverage.blocks = size, self.coverage.blocks + len(placed)

    def _introduce(self, specimen: Specimen) -> None:
        """Most blocks are refused at once, for a reason that no assertion has yet overcome."""
        bench, done = self._bench, None
        if not self._completes:
            done = bench.screened(specimen)
        elif not specimen.invariants:
            specimen = Variation(specimen, bench.words(specimen)).framed()
        obstacle = done.obstacle if done and done.conclusion is None else None
        if done and obstacle and self._random.random() > 20 * self._odds(obstacle):
            self.coverage.count(done, None)
        else:
            offer = self._offer(bench.witnessed(specimen), None)
            self._odds.note(obstacle, self._pursue(offer, 4))

    def _vary(self) -> None:
        bench, random = self._bench, self._random
        parent = self._corpus.parent(self._transparent, not self.coverage.conclusive)
        if parent is None:
            bench.charge(1)
            return
        specimen = parent.specimen
        if random.random() < BORROWING and (lender := self._corpus.lender()):
            other = lender.specimen
            specimen = specimen.grown((other.pre, specimen.block, other.post, *specimen.tree[3:]))
        elif random.random() < self._transparent and (specimen.pre or specimen.post):
            specimen = evolve(specimen, pre=(), post=())
        for _ in range(random.choice((1, 1, 1, 1, 2, 2, 3))):
            bench.charge(1 + specimen.size / 20)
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
        self._pursue(offer, 2)

    def _edited(self, variation: Variation) -> Specimen:
        edits = {
            variation.of_code: 55 + 400 * self._transparent,
            variation.of_assertions: 25,
            variation.of_witness: 10,
            variation.obliging: 8,
            variation.of_frame: 25 * self._completes,
        }
        return self._random.choices(list(edits), list(edits.values()))[0]()

    def _pursue(self, offer: _Offer, times: int) -> bool:
        """Offer its block with sharp assertions, unless those have not helped on its path."""
        random, specimen = self._random, offer.specimen
        promise = 1 if offer.taken else times * self._odds(offer.path)
        if random.random() > promise * (1 if offer.new else 0.1):
            return offer.taken
        if not self._completes and self._explained(offer):
            times = int(not self.coverage.conclusive or random.random() < 0.08)
        won = False
        for _ in range(times):
            choices = random.choices(list(self._styles), list(self._styles.values()), k=4)
            (style,) = random.choices(choices, list(map(self._odds, choices)))
            won |= self._sharpen(specimen, style, offer.start if "as before" in style.pre else None)
        return offer.taken or self._odds.note(offer.path, won)

    def _explained(self, offer: _Offer) -> bool:
        """Whether the premises account for each run of the block. One that they miss is pinned."""
        bench, bare, done = self._bench, offer.specimen, offer.done
        if bare.pre or bare.post:
            bare = self._witnessed(evolve(bare, pre=(), post=()))
            done = bench.apply(bare)
        if done.conclusion is None or not done.premises:
            return self._odds.note(_EXPLAINED, False)
        if start := bench.unexplained(bare, done):
            self._sharpen(bare, SHARPEST, start)
        return self._odds.note(_EXPLAINED, start is None)

    def _sharpen(self, specimen: Specimen, style: Style, near: Run | None) -> bool:
        with suppress(IllFormed, Undecided):
            if sharpener := self._bench.sharpener(specimen, near):
                sharp = style.applied(sharpener)
                if self._random.random() < GHOSTS:
                    sharp = Variation(sharp, self._bench.words(sharp)).abstracted()
                sharp = self._witnessed(sharp)
                offer = self._offer(sharp, sharpener.start, again=style != NARROWED)
                return self._odds.note(style, offer.taken and offer.new)
        return self._odds.note(style, False)

    def _witnessed(self, specimen: Specimen) -> Specimen:
        """With a witness for its new assertions, or at times with one that was tampered with."""
        keep = specimen.tampered and self._random.random() < 0.5
        return specimen if keep else self._bench.witnessed(specimen)

    def _offer(self, specimen: Specimen, start: Run | None, *, again: bool = True) -> _Offer:
        """Put `specimen` to the rule, and perhaps `again`, with assertions that should do better.

        Those are the ones that the rule wants, or ones that leave a false premise no other run.
        """
        bench, watch = self._bench, self._bench.examinee.watch
        done = bench.apply(specimen)
        steps, equal = sorted(watch.passed, reverse=True), sum(a == b for a, b in watch.compared)
        offer = _Offer(specimen, done, hash(tuple(steps)), done.conclusion is not None)
        entry = Entry(specimen, start, len(steps) + 8 * len(done.asked) + 2 * equal, watch.compared)
        if done.patch is not None:  # so that edits can spoil it
            entry = entry._replace(specimen=evolve(specimen, witness=done.patch, tampered=True))
        if not offer.taken:
            self.coverage.count(done, None)
            self._corpus.refused(entry, [*steps, done.obstacle, (len(steps), equal)])
            fitted = None
            with suppress(IllFormed):
                fitted = bench.examinee.fitted(specimen, self._random) if again else None
            return self._offer(fitted, start, again=False) if fitted else offer
        if (key := hash(specimen)) in self._seen:
            return offer._replace(new=False)
        self._seen.add(key)
        ruling = self._ruling(specimen, done, start)
        if ruling is None or ruling.standing is Standing.EMPTY:
            return offer._replace(taken=False)  # or absurd preconditions would take over
        entry = entry._replace(start=ruling.run)
        self._corpus.accepted(entry, steps, ruling, code_only=self._transparent > 0.5)
        if ruling.elsewhere and again and self._random.random() < 2 * self._odds(NARROWED):
            self._sharpen(specimen, NARROWED, ruling.run)
        return offer._replace(start=ruling.run)

    def _ruling(self, specimen: Specimen, done: Application, start: Run | None) -> Ruling | None:
        bench, ruling = self._bench, Ruling(Standing.UNTRIED)
        if not (specimen.post or self._completes):  # which cannot be false, and is no evidence
            self.coverage.count(done, ruling)
            return ruling
        share = SOLVING if self.coverage.conclusive else 2 * SOLVING
        instance = bench.judged(specimen, done, start, bench.thorough <= share * bench.work)
        self.coverage.count(done, instance.ruling if instance else None)
        if instance and instance.refutes:
            raise Found(instance)
        return instance.ruling if instance else None


def _too_large(specimen: Specimen) -> bool:
    code = sum(site.path[0] == BLOCK for site in specimen.sites)
    long = sum(1 for _ in statements(specimen.block)) > STATEMENTS
    return long or code > NODES or specimen.size > 3 * NODES

"""Short names for assertions, each defined by the invariants or by an earlier assertion."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import (
    Assertion,
    after_write,
    conjuncts,
    free,
    in_range,
    specialize,
)
from spydersynth.calculus.language.statements import Assign, Change, Invariant, Put, Statement
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Ite,
    Iterator,
    Prev,
    Val,
    root_of,
    subterms,
)
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.viz.naming.code import Key, Loops, Scope, whole
from spydersynth.viz.runs import (
    Line,
    Patch,
    Style,
    bracketed,
    code,
    joined,
    name,
    note,
    plain,
    shaded,
    text_of,
)
from spydersynth.viz.sheet import DEFINED, Entry, Section

ROOM = 15
"""An assertion of up to this many characters is printed in its judgment, and gets no name."""
MANY = 12
"""An assertion with more facts may be defined as an earlier one without some facts."""

Parts: TypeAlias = dict[Expr, None]
"""The smallest facts of an assertion, as an ordered set."""


@frozen(eq=False)
class Mention:
    """How an assertion is printed. `core` follows from `parts`, and if `tight`, is equivalent.

    Unless it is `exact`, the assertion has further facts about past values, which are omitted.
    """

    core: Line
    parts: Parts
    tight: bool = True
    exact: bool = True

    @property
    def line(self) -> Line:
        if self.exact:
            return self.core or code("true")
        return _conjoined([self.core, plain("…")]) if self.core else plain("…")

    @property
    def operand(self) -> Line:
        return bracketed(self.line)


class Assertions:
    """Names the assertions of one figure. Unless `ghosts`, it leaves out facts about the past."""

    def __init__(self, facts: Facts, *, ghosts: bool) -> None:
        self._facts, self._ghosts = facts, ghosts
        self._mentions: dict[Key, Mention] = {}
        self._by_parts: dict[tuple[tuple[str, ...], frozenset[Expr]], Mention] = {}
        self._trail: dict[int, tuple[Assertion, Change, Assertion]] = {}
        self._counts: Counter[str] = Counter()
        self._definitions: dict[str, Entry] = {}
        self.remarks: dict[str, None] = {}

    def note_write(self, pre: Assertion, head: Statement | None, post: Assertion) -> None:
        """Note that `post` may be the strongest postcondition of `head` from `pre`."""
        if isinstance(head, Change):
            self._trail[id(post)] = pre, head, post

    def _known(self, facts: Assertion, scope: Scope) -> Mention | None:
        return self._mentions.get(Key(scope.names, facts))

    def mention(
        self, facts: Assertion, scope: Scope, letter: str, *near: Mention | None
    ) -> Mention:
        """How `facts` are printed. A new name may be defined in terms of one that is `near`."""
        # Follow the noted writes back to an assertion that the figure has already.
        writes: list[tuple[Change, int]] = []
        start = facts
        while not self._known(start, scope) and (trace := self._trail.pop(id(start), None)):
            if not (stamp := _stamp(*trace)):
                break
            start = trace[0]
            writes.append((trace[1], stamp))
        found = self._known(start, scope)
        if found is None:
            found = self._conjunction(facts, scope, letter, near)
        elif writes:
            label = self._define(letter, self._after(found, writes[::-1], scope))
            found = Mention(label, self._facts.all_parts(facts), found.exact, found.exact)
        if self._ghosts and any(fact.newest for fact in facts):
            self.remarks["A primed variable is a past value, and ↦ substitutes."] = None
        if not found.exact:
            self.remarks["“…” omits facts about past values."] = None
        self._mentions[Key(scope.names, facts)] = found
        return found

    def _after(self, start: Mention, writes: list[tuple[Change, int]], scope: Scope) -> Line:
        write, stamp = writes[0]
        if self._ghosts and len(writes) == 1 and isinstance(write, Assign | Put):
            past = primed(write.place, write.writes, stamp)
            swap = scope.show(write.place) + plain(" ↦ ") + scope.show(past)
            new = after_write((), write.place, write.value, stamp)
            before = start.operand + plain("[") + swap + plain("]")
            return _conjoined([before, *map(scope.show, new)])
        self.remarks["sp is the strongest postcondition."] = None
        opening = plain("sp(") + (start.core or code("true")) + plain(", ")
        lines = [whole((write,), scope) for write, _ in writes]
        ends = [lines[0], note(f"{len(lines) - 2} more"), lines[-1]]
        brief, full = (opening + joined(code("; "), each) + plain(")") for each in (ends, lines))
        # Another run of writes may have the same ends.
        return full if len(lines) <= 4 or text_of(brief) in self._definitions else brief

    def _conjunction(
        self, facts: Assertion, scope: Scope, letter: str, near: tuple[Mention | None, ...]
    ) -> Mention:
        split, parts = self._facts.parts, self._facts.all_parts(facts)
        if merged := [fact for fact in facts if isinstance(fact, Foreach) and split(fact)[1:]]:
            self.remarks["merge joins the conjuncts’ bindings in one foreach."] = None
            inner = [self._conjunction(split(fact), scope, letter, ()) for fact in merged]
            terms = [plain("merge(") + each.line + plain(")") for each in inner]
            if others := tuple(fact for fact in facts if fact not in merged):
                terms.append(self._conjunction(others, scope, letter, near).line)
            return Mention(self._named(letter, terms), parts)
        key = scope.names, frozenset(self._shown(parts))
        nearest = min(
            filter(None, (self._by_parts.get(key), *near)),
            key=lambda other: (len(other.parts.keys() - parts), -len(self._shown(other.parts))),
            default=None,
        )
        terms, said, tight = self._terms(parts, scope, nearest)
        found = Mention(self._named(letter, terms), said, tight, tight and len(said) == len(parts))
        self._by_parts.setdefault(key, found)
        return found

    def _terms(
        self, parts: Parts, scope: Scope, near: Mention | None
    ) -> tuple[list[Line], Parts, bool]:
        """Conjuncts to print for `parts`, the parts that they cover, and whether they are tight."""
        base, kept, tight = list[Line](), Parts(), True
        if near and (len(near.parts) > 1 or near.core == bracketed(near.core) != ()):
            lost = [part for part in near.parts if part not in parts]
            changes = len(self._shown([*lost, *(part for part in parts if part not in near.parts)]))
            if not lost:
                base, kept, tight = [near.core], near.parts, near.tight
            elif len(self._shown(parts)) > MANY + 2 * changes:
                self.remarks["“without” takes facts away."] = None
                gone = self._facts.say(self._shown(lost), scope, alone=False)
                gone += [plain("…")] * (len(self._shown(lost)) < len(lost))
                less = plain(" without ") + joined(plain(", "), gone)
                base, tight = [bracketed(bracketed(near.core) + less)], near.tight
                kept = {part: None for part in near.parts if part in parts}
        new = self._shown([part for part in parts if part not in kept])
        return base + self._facts.say(new, scope, alone=len(new) == len(parts)), kept | new, tight

    def _shown(self, facts: Collection[Expr]) -> Parts:
        return {fact: None for fact in facts if self._ghosts or not self._facts.historic(fact)}

    def _named(self, letter: str, terms: list[Line]) -> Line:
        line = _conjoined(terms)
        return line if len(text_of(line)) <= ROOM else self._define(letter, line)

    def _define(self, letter: str, definition: Line) -> Line:
        """The name of `definition`, which is new unless an earlier one reads the same."""
        if (text := text_of(definition)) not in self._definitions:
            self._counts[letter] += 1
            self._definitions[text] = Entry(name(letter, self._counts[letter]), definition)
        return self._definitions[text].name

    def section(self) -> Section:
        entries = (Entry(label + DEFINED, line) for label, line in self._definitions.values())
        return Section("Assertions", entries=tuple(entries), part="legend")


def _conjoined(terms: list[Line]) -> Line:
    # Beside code, a narrow ∧ would seem to bind tighter than the operators in it.
    coded = any(term[-1].style is Style.CODE for term in terms)
    return joined(code(" ∧ ") if coded else plain(" ∧ "), terms)


def _stamp(pre: Assertion, write: Change, post: Assertion) -> int:
    """The stamp by which `post` is the strongest postcondition of `write`, or 0 if it is not."""
    changed = [new for old, new in zip(pre, post, strict=False) if old is not new]
    written = {symbol.name for symbol in write.writes}
    stamp = max([1, *(s.stamp for s in free([*changed, *post[-1:]]) if s.name in written)])
    rule: Any = HOARE_RULES[type(write).__name__]
    exact = rule.strongest(pre, write, stamp)
    return stamp if post == exact else 0


class Phrase(NamedTuple):
    """A short `line` that stands for `facts`, which may be the invariant of this `number`."""

    facts: Assertion
    line: Line
    number: int | None = None


class Facts:
    """Prints conjunctions with the names of invariants, and records which names it has used."""

    def __init__(self, invariants: tuple[Invariant, ...]) -> None:
        self._invariants = invariants
        self._phrasebooks: dict[tuple[Loops, tuple[str, ...]], dict[Expr, list[Phrase]]] = {}
        self._used: set[int] = set()
        self.remarks: dict[str, None] = {}
        self.parts = cache(lambda fact: conjuncts([fact]))
        self.historic = cache(_historic)

    def all_parts(self, facts: Assertion) -> dict[Expr, None]:
        """The smallest facts of an assertion, as an ordered set."""
        return {part: None for fact in facts for part in self.parts(fact)}

    def say(self, facts: Collection[Expr], scope: Scope, *, alone: bool) -> list[Line]:
        """`facts` as printed conjuncts, invariants first. If `alone`, no other conjunct follows."""
        book, left = self._phrasebook(scope), dict.fromkeys(facts)
        phrases = []
        for fact in facts:
            for phrase in book.get(fact, ()):
                if fact in left and all(part in facts for part in phrase.facts):
                    phrases.append(phrase)
                    for part in phrase.facts:
                        left.pop(part, None)
        for phrase in phrases:
            if phrase.number is not None:
                self._used.add(phrase.number)
                if "[" in text_of(phrase.line):
                    self.remarks["I[x] is I at the element x."] = None
        phrases.sort(key=lambda phrase: (phrase.number is None, phrase.number or 0))
        alone = alone and len(phrases) + len(left) == 1
        return [phrase.line for phrase in phrases] + [_formula(f, scope, alone) for f in left]

    def _phrasebook(self, scope: Scope) -> dict[Expr, list[Phrase]]:
        key = scope.loops, scope.names
        if key not in self._phrasebooks:
            book = self._phrasebooks[key] = {}
            phrases = [_range(loop[0], scope) for loop in scope.loops]
            for number, invariant in enumerate(self._invariants):
                phrases += _instances(invariant.formula, name("I", number + 1), number, scope.loops)
            for phrase in phrases:
                for fact in phrase.facts:
                    book.setdefault(fact, []).append(phrase)
        return self._phrasebooks[key]

    def section(self, restored: Collection[int]) -> Section:
        """The legend of the invariants that were named. The `restored` ones are in colour."""
        entries, twins = [], dict[Line, Line]()
        for number, invariant in enumerate(self._invariants):
            if number in self._used or number in restored:
                label, formula = name("I", number + 1), Scope({}).show(invariant.formula)
                patch = Patch((number,)) if number in restored else None
                entries.append(Entry(shaded(label, patch) + DEFINED, twins.get(formula, formula)))
                twins[formula] = label
        return Section("Invariants", entries=tuple(entries), part="legend")


def _instances(formula: Expr, line: Line, number: int, loops: Loops) -> list[Phrase]:
    """`formula`, and its body at the current elements of `loops`."""
    phrases = [Phrase(conjuncts([formula]), line, number)]
    for depth, loop in enumerate(loops):
        if isinstance(formula, Foreach) and formula.index.dim == loop[0].index.dim:
            at = line + plain("[") + code(loop[0].name) + plain("]")
            phrases += _instances(specialize(formula, loop), at, number, loops[depth + 1 :])
    return phrases


def _range(iterator: Iterator, scope: Scope) -> Phrase:
    low, high = in_range(iterator)
    return Phrase((low, high), scope.show(low) + code(" < ") + scope.show(high.parts[1]))


def _formula(fact: Expr, scope: Scope, alone: bool) -> Line:
    if isinstance(fact, Foreach):  # a part of a merged `foreach` has the bindings of the whole
        roots = fact.body.free
        used = tuple(each for each in fact.bindings if root_of(each) in roots)
        fact = evolve(fact, bindings=used or fact.bindings[:1])
    loose = isinstance(fact, Binary) and fact.op in ("||", "==>", "<=>")
    if (loose or isinstance(fact, Foreach | Ite)) and not alone:
        return code("(") + scope.show(fact) + code(")")
    return scope.show(fact)


def _historic(fact: Expr) -> bool:
    """Whether `fact` speaks of overwritten values, or of an earlier iteration."""
    cells = (term.iterator for term in subterms(fact) if isinstance(term, Val | Prev))
    return fact.newest > 0 or any(back for cell in cells for _, back in cell.path)

"""Names for assertions. Each is defined by how it differs from an earlier one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from functools import cached_property

from attrs import frozen

from spydersynth.calculus.assertions import Assertion, after_write, free
from spydersynth.calculus.program import Assign, Put, Statement
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import Expr, Foreach, symbol_of
from spydersynth.viz.naming.code import Scope, whole
from spydersynth.viz.naming.facts import Facts
from spydersynth.viz.naming.keys import Key
from spydersynth.viz.runs import Line, Style, code, joined, name, note, plain, text_of
from spydersynth.viz.sheet import DEFINED, Entry, Section

ROOM = 15
"""An assertion of up to so many characters stands in its judgment."""
MANY = 12
"""An assertion of more facts may be defined by those that an earlier one loses."""


@frozen(eq=False, slots=False)
class Mention:
    """An assertion, and the `line` that stands for it. If not `atomic`, that needs brackets."""

    facts: Assertion
    line: Line
    atomic: bool
    wording: Facts

    @cached_property
    def parts(self) -> dict[Expr, None]:
        return self.wording.all_parts(self.facts)

    @property
    def operand(self) -> Line:
        return self.line if self.atomic else plain("(") + self.line + plain(")")


class Assertions:
    """Names the assertions of one figure. Unless `ghosts`, it leaves out facts about the past."""

    def __init__(self, facts: Facts, *, ghosts: bool) -> None:
        self._facts, self._ghosts = facts, ghosts
        self._mentions: dict[Key, Mention] = {}
        self._by_parts: dict[tuple[tuple[str, ...], frozenset[Expr]], Mention] = {}
        self._trail: dict[int, tuple[Assertion, Assign | Put, Assertion]] = {}
        self._counts: Counter[str] = Counter()
        self._entries: list[Entry] = []
        self.remarks: dict[str, None] = {}

    def note_write(self, pre: Assertion, head: Statement | None, post: Assertion) -> None:
        """Note that `post` may be the strongest postcondition of `head` from `pre`."""
        if isinstance(head, Assign | Put):
            self._trail[id(post)] = pre, head, post

    def _known(self, facts: Assertion, scope: Scope) -> Mention | None:
        return self._mentions.get(Key(scope.names, facts))

    def mention(
        self, facts: Assertion, scope: Scope, letter: str, *near: Mention | None
    ) -> Mention:
        """What stands for `facts`. It may be defined in terms of an assertion that is `near`."""
        # Follow the noted writes back to an assertion that the figure has already.
        writes: list[tuple[Assign | Put, int]] = []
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
            found = self._define(facts, letter, self._after(found, writes[::-1], scope))
        self._mentions[Key(scope.names, facts)] = found
        return found

    def _after(self, start: Mention, writes: list[tuple[Assign | Put, int]], scope: Scope) -> Line:
        if self._ghosts and len(writes) == 1:
            ((write, stamp),) = writes
            symbol = symbol_of(write.place)
            past = rename(write.place, {symbol: ghost(symbol, stamp)})
            swap = scope.show(write.place) + plain(" ↦ ") + scope.show(past)
            new = after_write((), write.place, write.value, stamp)
            before = start.operand + plain("[") + swap + plain("]")
            return _conjoined([before, *map(scope.show, new)])
        self.remarks["sp is the strongest postcondition."] = None
        shown = writes if len(writes) <= 4 else [writes[0], writes[-1]]
        lines = [whole((write,), scope) for write, _ in shown]
        if shown is not writes:
            lines.insert(1, note(f"{len(writes) - 2} more"))
        return plain("sp(") + start.line + code(", ") + joined(code("; "), lines) + plain(")")

    def _conjunction(
        self, facts: Assertion, scope: Scope, letter: str, near: tuple[Mention | None, ...]
    ) -> Mention:
        split = self._facts.parts
        if merged := [fact for fact in facts if isinstance(fact, Foreach) and split(fact)[1:]]:
            inner = [self._conjunction(split(fact), scope, letter, ()) for fact in merged]
            terms = [plain("merge(") + each.line + plain(")") for each in inner]
            if others := tuple(fact for fact in facts if fact not in merged):
                terms.append(self._conjunction(others, scope, letter, near).line)
            return self._named(facts, letter, terms, exact=True)
        parts = self._facts.all_parts(facts)
        key = scope.names, frozenset(parts)
        if key not in self._by_parts:
            nearest = min(
                filter(None, near),
                key=lambda other: (len(other.parts.keys() - parts), -len(other.parts)),
                default=None,
            )
            terms, exact = self._terms(parts, scope, nearest)
            self._by_parts[key] = self._named(facts, letter, terms, exact=exact)
        return self._by_parts[key]

    def _named(self, facts: Assertion, letter: str, terms: list[Line], *, exact: bool) -> Mention:
        line = _conjoined(terms) or code("true")
        if exact and len(text_of(line)) <= ROOM:
            return Mention(facts, line, " " not in text_of(line), self._facts)
        return self._define(facts, letter, line)

    def _terms(
        self, parts: dict[Expr, None], scope: Scope, near: Mention | None
    ) -> tuple[list[Line], bool]:
        """Conjuncts that say `parts`, and whether they leave nothing out."""
        base: list[Line] = []
        new: Collection[Expr] = parts
        exact = True
        if near and len(near.parts) > 1:
            added = {part: None for part in parts if part not in near.parts}
            lost = [part for part in near.parts if part not in parts]
            if not lost:
                base, new = [near.line], added
            elif len(self._shown(parts)) > MANY + 2 * len(self._shown([*added, *lost])):
                gone = self._facts.say(self._shown(lost), scope, alone=False)
                exact = len(self._shown(lost)) == len(lost)
                less = plain(" without ") + joined(plain(", "), gone + [plain("…")] * (not exact))
                base, new = [plain("(") + near.operand + less + plain(")")], added
        shown = self._shown(new)
        complete = len(shown) == len(new)
        terms = base + self._facts.say(shown, scope, alone=complete and not base)
        if not (complete and exact):
            self.remarks["“…” omits facts about past values."] = None
        return terms if complete else [*terms, plain("…")], complete and exact

    def _shown(self, facts: Collection[Expr]) -> dict[Expr, None]:
        return {fact: None for fact in facts if self._ghosts or not self._facts.historic(fact)}

    def _define(self, facts: Assertion, letter: str, definition: Line) -> Mention:
        self._counts[letter] += 1
        label = name(letter, self._counts[letter])
        self._entries.append(Entry(label + DEFINED, definition))
        return Mention(facts, label, True, self._facts)

    def section(self) -> Section:
        return Section("Assertions", entries=tuple(self._entries))


def _conjoined(terms: list[Line]) -> Line:
    # Beside code, a narrow ∧ would seem to bind tighter than the operators in it.
    coded = any(term[-1].style is Style.CODE for term in terms)
    return joined(code(" ∧ ") if coded else plain(" ∧ "), terms)


def _stamp(pre: Assertion, write: Assign | Put, post: Assertion) -> int:
    """The stamp by which `post` is the strongest postcondition of `write`, or 0 if it is not."""
    changed = [new for old, new in zip(pre, post, strict=False) if old is not new]
    written = symbol_of(write.place).name
    stamp = max([1, *(s.stamp for s in free([*changed, *post[-1:]]) if s.name == written)])
    return stamp if post == after_write(pre, write.place, write.value, stamp) else 0

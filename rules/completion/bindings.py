"""The bindings of a loop: which it needs, may have and uses, and what they are called."""

from __future__ import annotations

from collections import Counter
from itertools import chain, count

from attrs import evolve

from spydersynth.calculus.language.program import expressions_in, lineage, loops_in
from spydersynth.calculus.language.statements import For, changes_in, iterator_of
from spydersynth.calculus.language.substitution import reindex
from spydersynth.calculus.language.terms import (
    Aggregate,
    Collection,
    Expr,
    Foreach,
    Index,
    Iterator,
    Next,
    Prev,
    Size,
    Subscript,
    Val,
    subterms,
)
from spydersynth.calculus.syntax.vocabulary import KEYWORDS
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.setting import Setting


def _iterators(expr: Expr) -> list[Iterator]:
    """The iterators that must be bound for `expr` to be written in code."""
    found = []
    for term in subterms(expr):
        match term:
            case Val(over) | Prev(over) | Next(over) | Subscript(over) | Size(over):
                found += lineage(over)
            case Aggregate(_, bindings):
                found += (row for each in bindings for row in lineage(each.over))
    return found


def bindings_for(formula: Foreach, goal: Completion) -> tuple[Iterator, ...]:
    """The bindings of a loop, at the goal's place, in whose body `formula` could be restored."""
    index = Index(f"i{len(goal.loops)}", formula.index.dim)
    body = reindex(formula.body, formula.index, index)
    used = [each for each in _iterators(body) if each.index == index and not each.root.stamp]
    used = used or [evolve(formula.bindings[0], index=index)]
    return tuple(dict.fromkeys(used))


def named(
    bindings: tuple[Iterator, ...], goal: Completion, beside: For | None
) -> tuple[Iterator, ...]:
    """`bindings` under fresh names, their rows called as in the enclosing loops."""
    taken = names_in_use(goal.setting, beside) | {iterator.name for iterator in goal.scope}
    rows: dict[Collection | Iterator, Iterator] = {iterator: iterator for iterator in goal.scope}
    wishes = Counter(iterator.name for iterator in bindings)
    result = []
    for iterator in sorted(bindings, key=lambda each: goal.setting.data_order[each.root]):
        over = rows.get(iterator.over, iterator.over)
        liked = [iterator.name, singular(over.name)]
        # A name says little if it comes from a generic relation, or serves two collections.
        if goal.setting.program.dialect == "prototype" or wishes[iterator.name] > 1:
            liked.reverse()
        choices = chain(liked, (f"{iterator.name}{number}" for number in count(2)))
        name = next(name for name in choices if name and name not in taken)
        taken.add(name)
        result.append(evolve(iterator, name=name, over=over, pos=None))
    return tuple(result)


def singular(name: str) -> str:
    """`entry` for `entries` and `xs` for `xss`, or nothing for a name that is no plural."""
    if len(name) > 4 and name.endswith("ies"):
        return name[:-3] + "y"
    plural = name.endswith("s") and not (len(name) > 3 and name.endswith(("ss", "us")))
    return name[:-1] if plural else ""


def names_in_use(setting: Setting, beside: For | None) -> set[str]:
    """The names that a new iterator of the loop `beside`, or of a new loop, could capture."""
    program, procedure = setting.program, setting.procedure
    names = {*KEYWORDS[program.dialect], *(each.name or "" for each in program.constants)}
    names |= {each.name for each in (*program.data, *procedure.parameters, *setting.source_writes)}
    names |= {s.counter or "" for s in loops_in(procedure.body)}
    return names | {x.name for loop in loops_in((beside,) if beside else ()) for x in loop.bindings}


def bindable(bindings: tuple[Iterator, ...], goal: Completion, loop: For | None = None) -> bool:
    """Whether `bindings` could join `loop`: no loop around it or in it has their collections."""
    inner = loops_in(loop.body if loop else ())
    busy = {each.over for each in chain(goal.scope, *(each.bindings for each in inner))}
    return all(
        each.over not in busy and (isinstance(each.over, Collection) or each.over in goal.scope)
        for each in bindings
    )


def pruned(loop: For) -> For:
    """`loop` without the added bindings that its body does not use."""
    used = {each for expr in expressions_in(loop.body) for each in _iterators(expr)}
    used.update(row for change in changes_in(loop.body) for row in lineage(iterator_of(change)))
    used.update(row for inner in loops_in(loop.body) for x in inner.bindings for row in lineage(x))
    own = () if loop.inserted else loop.source_bindings
    added = tuple(each for each in loop.bindings[len(own) :] if each in used)
    bindings = own + added or loop.bindings[:1]
    return evolve(loop, bindings=bindings, added=0 if loop.inserted else len(added))

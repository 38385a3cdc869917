"""Hoare derivations built forwards, each from its precondition. The checker judges them later."""

from __future__ import annotations

from typing import Any

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, free, others_stay
from spydersynth.calculus.language.program import write
from spydersynth.calculus.language.statements import (
    Assign,
    Block,
    Change,
    For,
    If,
    Put,
    expressions,
)
from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import (
    Aggregate,
    Expr,
    Iterator,
    Place,
    Unary,
    Val,
    conjunction,
    disjunction,
    subterms,
    symbol_of,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.loops import LoopInvariant, iteration, whole_loop
from spydersynth.rules.hoare.statements import Proof, Triple

FEW = 8
"""Up to so many facts are each put to the solver with all that is known."""


def skip(known: Assertion, fixed: int) -> Proof:
    return Derivation(HOARE_RULES["Skip"], Triple(known, (), known, fixed))


def consequence(proof: Proof, pre: Assertion | None = None, post: Assertion | None = None) -> Proof:
    """`proof` with a stronger precondition, or a weaker postcondition, or both."""
    inner = proof.conclusion
    outer = evolve(
        inner, pre=inner.pre if pre is None else pre, post=inner.post if post is None else post
    )
    if outer == inner:
        return proof
    return Derivation(HOARE_RULES["Consequence"], outer, (proof,), (inner.pre, inner.post))


def sequence(*parts: Proof) -> Proof:
    """The proofs of consecutive blocks as one: the paper's lemma Block Append."""
    triples = [part.conclusion for part in parts]
    block = sum((triple.block for triple in triples), start=())
    cuts = tuple((len(triple.block), triple.post) for triple in triples)
    whole = Triple(triples[0].pre, block, triples[-1].post, triples[0].fixed)
    return Derivation(HOARE_RULES["Sequence"], whole, parts, cuts)


def fresh_stamp(place: Place, facts: Assertion, fixed: int) -> int:
    """The next stamp for a ghost of `place`."""
    return _next_stamp({symbol_of(place).name}, facts, fixed)


def _next_stamp(names: set[str], facts: Assertion, fixed: int) -> int:
    used = free([fact for fact in facts if not names.isdisjoint(fact.ghosts)])
    return 1 + max([fixed, *(symbol.stamp for symbol in used if symbol.name in names)])


def _looks_across(facts: Assertion, cursor: Iterator) -> bool:
    """Whether a fact aggregates the collection of `cursor`, or compares its cell with others."""
    for fact in (each for each in facts if cursor.root in each.free):
        for term in subterms(fact) if fact.aggregated or fact.quantified else ():
            if isinstance(term, Aggregate) and cursor.root in term.free:
                return True
            own = isinstance(term, Val) and term.iterator.root == cursor.root
            if own and cursor.index in fact.indices - term.indices:
                return True
    return False


def _after(pre: Assertion, change: Change, stamp: int) -> Assertion:
    """The strongest postcondition; but after a put, the other cells only where they matter."""
    rule: Any = HOARE_RULES[type(change).__name__]
    post: Assertion = rule.strongest(pre, change, stamp)
    if isinstance(change, Put) and _looks_across(pre, change.target):
        return (*post, others_stay(change.place, stamp))
    return post


def assign(pre: Assertion, write: Change, fixed: int) -> Proof:
    """A statement of straight-line code, by the rule of its name."""
    stamp = _next_stamp({s.name for s in write.writes}, (*pre, *expressions(write)), fixed)
    triple = Triple(pre, (write,), _after(pre, write, stamp), fixed)
    return Derivation(HOARE_RULES[type(write).__name__], triple, (), stamp)


def branches(pre: Assertion, branch: If) -> tuple[Assertion, Assertion]:
    """The preconditions of the two branches."""
    return (*pre, branch.test), (*pre, Unary("!", branch.test))


def conditional(pre: Assertion, branch: If, then: Proof, otherwise: Proof) -> Proof:
    """`branch` over the blocks of two proofs. It ends in the disjunction of where they end."""
    yes, no = then.conclusion, otherwise.conclusion
    post = _join(pre, yes, no)
    statement = evolve(branch, then=yes.block, otherwise=no.block)
    premises = (consequence(then, post=post), consequence(otherwise, post=post))
    return Derivation(
        HOARE_RULES["Conditional"], Triple(pre, (statement,), post, yes.fixed), premises
    )


def _join(pre: Assertion, yes: Triple, no: Triple) -> Assertion:
    """The disjunction of two postconditions, with what they have in common factored out."""

    def padded(this: Triple, other: Triple) -> Assertion:
        # As if this branch ran `v := v` for each v that only the other writes. Both then say the
        # same about the old v, so a row of conditionals gives a formula of linear size.
        post, mentioned = this.post, free(pre)
        for place in _places(other.block):
            stamp, symbol = fresh_stamp(place, pre, this.fixed), symbol_of(place)
            if symbol in mentioned and ghost(symbol, stamp) not in free(post):
                post = _after(post, write(place, place), stamp)
        return post

    left, right = padded(yes, no), padded(no, yes)
    both = set(left) & set(right) | set(yes.post) & set(no.post)
    common = [fact for fact in also(left, yes.post) if fact in both]
    cases = [[fact for fact in side if fact not in both] for side in (left, right)]
    if not all(cases) or cases[1] == [Unary("!", conjunction(cases[0]))]:
        return tuple(common)
    return (*common, disjunction(map(conjunction, cases)))


def _places(block: Block) -> list[Place]:
    """What `block` writes outside of loops."""
    found: dict[Place, None] = {}
    for statement in block:
        if isinstance(statement, If):
            found |= dict.fromkeys(_places(statement.then + statement.otherwise))
        elif isinstance(statement, Assign | Put):
            found[statement.place] = None
    return list(found)


def loop(statement: For, invariant: LoopInvariant, body: Proof, fixed: int) -> Proof:
    """`statement`, whose body `body` is about, by the rule that fits."""
    premise = iteration(statement, invariant)
    forwards = "For-Shared" if invariant.shared else "For"
    rule = HOARE_RULES["For-Reversed" if statement.reversed else forwards]
    fitted = consequence(body, premise.pre, premise.post)
    return Derivation(rule, whole_loop(statement, invariant, fixed), (fitted,), invariant)


def strongest(pre: Assertion, block: Block, fixed: int) -> Proof:
    """A block without loops, with its strongest postcondition."""
    parts = [skip(pre, fixed)]
    for statement in block:
        known = parts[-1].conclusion.post
        if isinstance(statement, If):
            yes, no = branches(known, statement)
            then = strongest(yes, statement.then, fixed)
            parts.append(
                conditional(known, statement, then, strongest(no, statement.otherwise, fixed))
            )
        elif isinstance(statement, Change):
            parts.append(assign(known, statement, fixed))
        else:
            raise ValueError("a loop has no strongest postcondition that can be computed")
    return sequence(*parts)


def learn(proof: Proof, *facts: Expr) -> Proof:
    """`proof` with `facts`, which its postcondition entails, added to that postcondition."""
    return consequence(proof, post=also(proof.conclusion.post, facts))


def broken(facts: Assertion, known: Assertion, solver: Solver) -> Assertion:
    """Those of `facts` that `known` is not proved to entail."""
    given = set(known)
    doubtful = [fact for fact in facts if fact not in given]
    if len(doubtful) <= FEW:
        return tuple(fact for fact in doubtful if not solver.holds(known, fact))
    # To ask of each in full would take quadratic time, so ask of those that fail nearby together.
    failing = [fact for fact in doubtful if not solver.holds(solver.nearby(known, fact), fact)]
    return () if solver.holds(known, *failing) else tuple(failing)


def tidy(proof: Proof) -> Proof:
    """A proof of the same triple with its sequences flattened and its idle steps removed."""
    parts: list[Proof] = []
    stack: list[Proof | Assertion] = [proof]
    known = proof.conclusion.pre
    while stack:
        step = stack.pop()
        if isinstance(step, tuple):  # a change of assertion, which the statement before absorbs
            if step != known:
                before = parts.pop() if parts else skip(known, proof.conclusion.fixed)
                parts += _weakened(before, known := step)
        elif step.rule.name == "Sequence":
            stack.extend(reversed(step.premises))
        elif step.rule.name == "Consequence":
            (inner,) = step.premises
            stack += [step.conclusion.post, inner, inner.conclusion.pre]
        elif step.rule.name != "Skip":
            parts.append(evolve(step, premises=tuple(map(tidy, step.premises))))
            known = step.conclusion.post
    parts = parts or [skip(known, proof.conclusion.fixed)]
    return parts[0] if len(parts) == 1 else sequence(*parts)


def _weakened(proof: Proof, post: Assertion) -> list[Proof]:
    """`proof`, continued to `post`. Two weakenings merge only where the second just drops facts."""
    if proof.rule.name != "Consequence":
        return [consequence(proof, post=post)]
    if set(post) <= set(proof.conclusion.post):
        return [consequence(proof.premises[0], post=post)]
    return [proof, consequence(skip(proof.conclusion.post, proof.conclusion.fixed), post=post)]

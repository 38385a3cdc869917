"""Rules with one slip each, and sound rules to set beside them.

Each is meant to be tested alone, as `SOUND.adding(rule())`. In the examples `a`, `b` and `c` are
integers, `r` and `s` are reals, and `xs` and `ys` are collections of integers of one size.
"""

from attrs import evolve

from spydersynth.extend import (
    Assign,
    Binary,
    Completed,
    CompletionRule,
    Entails,
    For,
    Foreach,
    HoareRule,
    Idx,
    If,
    Lit,
    Option,
    Prev,
    Put,
    Require,
    Size,
    Subscript,
    Triple,
    Type,
    Unary,
    Val,
    Var,
    proofs,
    substitute,
    subterms,
    write,
)


def statements(block):
    """The statements of `block`, at any depth."""
    for statement in block:
        yield statement
        if isinstance(statement, If):
            yield from statements(statement.then + statement.otherwise)
        elif isinstance(statement, For):
            yield from statements(statement.body)


def terms(block):
    """The terms that `block` evaluates, with all their subterms."""
    for statement in statements(block):
        if isinstance(statement, If):
            yield from subterms(statement.test)
        elif not isinstance(statement, For) and statement.value is not None:
            yield from subterms(statement.value)


def reads(block):
    return frozenset().union(*(statement.reads for statement in block))


def writes(block):
    return frozenset().union(*(statement.writes for statement in block))


def names(symbols):
    return {symbol.name for symbol in symbols}


def scalars(symbols):
    return {symbol for symbol in symbols if isinstance(symbol, Var)}


def without(facts, fact):
    return tuple(other for other in facts if other != fact)


def is_assignment(statement):
    """Whether it is `v := E`, which declares nothing."""
    return isinstance(statement, Assign) and not statement.declares and statement.value is not None


def is_flat(bindings):
    """Whether all these iterators walk collections of one dimension."""
    return all(len(iterator.root.dims) == 1 for iterator in bindings)


def uses_iterators(term, loop):
    """Whether `term` has a meaning only inside `loop`."""
    return loop.bindings[0].index in term.indices or any(
        isinstance(part, Size) and part.over in loop.bindings for part in subterms(term)
    )


def accesses(term, collection):
    """The subterms of `term` that read an element of `collection`."""
    for part in subterms(term):
        match part:
            case Val(over) | Prev(over) | Subscript(over):
                if getattr(over, "root", over) == collection:
                    yield part


def unless_empty(loop, block):
    """`block`, run only if `loop` has an iteration."""
    return If(Binary(">", Size(loop.bindings[0].over), Lit(0)), block)


# Straight-line code


class Exchange(HoareRule):
    """Unsound: of Bernstein's conditions, it omits that the statements write different things.

    It accepts ⟨true⟩ a := 1; a := 2 ⟨a = 1⟩.
    """

    name = "Exchange"

    def witnesses(self, goal):
        return list(range(len(goal.block) - 1))

    def independent(self, first, second):
        return not (first.writes & second.reads or first.reads & second.writes)

    def demands(self, goal, at):
        yield Require("two neighbours", at in self.witnesses(goal))
        first, second = goal.block[at : at + 2]
        yield Require("they are independent", self.independent(first, second))
        yield evolve(goal, block=(*goal.block[:at], second, first, *goal.block[at + 2 :]))


class DeadStore(HoareRule):
    """Unsound: the assignment that overwrites the variable may itself read it.

    It accepts ⟨a = 0⟩ a := 1; a := a + 1 ⟨a = 1⟩.
    """

    name = "Dead-Store"

    def witnesses(self, goal):
        return [
            (i, j)
            for j, late in enumerate(goal.block)
            for i, early in enumerate(goal.block[:j])
            if is_assignment(early) and is_assignment(late) and early.target == late.target
        ]

    def demands(self, goal, pair):
        yield Require("two assignments to one variable", pair in self.witnesses(goal))
        i, j = pair
        between = goal.block[i + 1 : j]
        yield Require("nothing between them reads it", goal.block[i].target not in reads(between))
        yield Triple(goal.pre, goal.block[:i] + goal.block[i + 1 :], goal.post, goal.fixed)


class CommonSubexpression(HoareRule):
    """Unsound: `v := E` does not make E available if E reads v.

    It accepts ⟨a = 0⟩ a := a + 1; b := a + 1 ⟨b = 1⟩.
    """

    name = "Common-Subexpression"

    def demands(self, goal, witness):
        match goal.block:
            case (Assign(v, e) as first, Assign(_, later) | Put(_, later) as second, *rest) if (
                e is not None and later is not None
            ):
                yield Require("E occurs again", e.type == v.type and e in subterms(later))
                reused = evolve(second, value=substitute(later, {e: v}))
                yield evolve(goal, block=(first, reused, *rest))
            case _:
                yield Require("an assignment and another write", False)


class DefaultValue(HoareRule):
    """Unsound: a local that is declared without a value need not be zero.

    It accepts ⟨true⟩ let t: int; a := t ⟨a = 0⟩.
    """

    name = "Default-Value"

    def initialised(self, statement):
        if isinstance(statement, Assign) and statement.value is None:
            return evolve(statement, value=Lit(False if statement.target.type is Type.BOOL else 0))
        return statement

    def demands(self, goal, witness):
        block = tuple(map(self.initialised, goal.block))
        yield Require("B declares a local without a value", block != goal.block)
        yield Triple(goal.pre, block, goal.post, goal.fixed)


# Conditionals


class MergeConditionals(HoareRule):
    """Unsound: the first conditional may change the test that the second repeats.

    It accepts ⟨a = 1 ∧ b = 0⟩ if a > 0: a := 0; if a > 0: b := 1 ⟨b = 1⟩, with the two in sequence.
    """

    name = "Merge-Conditionals"

    def demands(self, goal, witness):
        block = goal.block
        yield Require(
            "two conditionals with one test, of which the first declares nothing",
            len(block) == 2
            and all(isinstance(statement, If) for statement in block)
            and block[0].test == block[1].test
            and not any(isinstance(s, Assign) and s.declares for s in statements(block[:1])),
        )
        one, two = block
        yield evolve(goal, pre=(*goal.pre, one.test), block=one.then + two.then)
        failed = Unary("!", one.test)
        yield evolve(goal, pre=(*goal.pre, failed), block=one.otherwise + two.otherwise)


class Speculate(HoareRule):
    """Unsound: the value that is stored early is hidden from the test, but not from the branch.

    It accepts ⟨a = 5 ∧ b = 1⟩ if b > 0: a := a + 1 else: a := 0 ⟨a = 1⟩.
    """

    name = "Speculate"

    def demands(self, goal, witness):
        match goal.statement:
            case If(test, (Assign() | Put() as yes,), (Assign() | Put() as no,)):
                declares = any(isinstance(s, Assign) and s.declares for s in (yes, no))
                yield Require("both branches write one place", yes.place == no.place)
                yield Require("neither declares it", not declares)
                yield Require("the test does not read it", no.writes.isdisjoint(test.free))
                yield Triple(goal.pre, (no, If(test, (yes,))), goal.post, goal.fixed)
            case _:
                yield Require("a choice between two writes", False)


class StrictTest(HoareRule):
    """Unsound: L < R gives L + 1 ≤ R for integers only.

    It accepts ⟨true⟩ if 0 < r: s := r else: s := 1 ⟨s ≥ 1⟩.
    """

    name = "Strict-Test"

    def demands(self, goal, witness):
        choice = goal.statement
        yield Require("a conditional", isinstance(choice, If))
        test = choice.test
        yield Require("its test is strict", isinstance(test, Binary) and test.op in ("<", ">"))
        low, high = test.parts if test.op == "<" else reversed(test.parts)
        taken = Binary("<=", Binary("+", low, Lit(1)), high)
        yield Triple((*goal.pre, taken), choice.then, goal.post, goal.fixed)
        yield Triple((*goal.pre, Binary(">=", low, high)), choice.otherwise, goal.post, goal.fixed)


# Loops


class Fusion(HoareRule):
    """Unsound: through `prev`, the first body would see what the second wrote a turn before.

    It accepts ⟨foreach x in xs: x = 0⟩ for x in xs, y in ys: y <- x.prev(0); for x in xs: x <- 1
    ⟨foreach y in ys: y.idx > 0 ⇒ y = 1⟩, with the two loops in sequence.
    """

    name = "Fusion"

    def disturbs(self, writer, other):
        """Whether `writer` writes a scalar that `other` uses, or what it reads by a subscript."""
        used = scalars(other.reads | other.writes)
        for term in terms(other.body):
            if isinstance(term, Subscript):
                used.add(getattr(term.over, "root", term.over))
        return not writer.writes.isdisjoint(used)

    def demands(self, goal, witness):
        loops = goal.block
        yield Require("two loops", len(loops) == 2 and all(isinstance(s, For) for s in loops))
        one, two = loops
        yield Require("they have one range", one.bindings[0].index == two.bindings[0].index)
        body = one.body + two.body
        yield Require("both are innermost", not any(isinstance(s, For) for s in statements(body)))
        yield Require("the first does not disturb the second", not self.disturbs(one, two))
        yield Require("the second does not disturb the first", not self.disturbs(two, one))
        bindings = tuple(dict.fromkeys(one.bindings + two.bindings))
        yield evolve(goal, block=(For(bindings, body),))


class HoistInvariant(HoareRule):
    """Unsound: the first iteration may read the variable before the assignment is reached.

    It accepts ⟨a = 0⟩ for x in xs: (x <- a; a := 1) ⟨foreach x in xs: x = 1⟩.
    """

    name = "Hoist-Invariant"

    def witnesses(self, goal):
        body = goal.statement.body if isinstance(goal.statement, For) else ()
        return [at for at, statement in enumerate(body) if is_assignment(statement)]

    def demands(self, goal, at):
        yield Require("v := E is in a loop's body", at in self.witnesses(goal))
        loop = goal.statement
        moved, rest = loop.body[at], loop.body[:at] + loop.body[at + 1 :]
        yield Require("E uses no iterator of the loop", not uses_iterators(moved.value, loop))
        yield Require("the loop writes nothing free in E", loop.writes.isdisjoint(moved.reads))
        yield Require("nothing else in the loop writes v", moved.target not in writes(rest))
        yield evolve(goal, block=(unless_empty(loop, (moved, evolve(loop, body=rest))),))


class Unswitch(HoareRule):
    """Unsound: a put may change an element that the test reads by a subscript.

    It accepts ⟨foreach x in xs: x = 0⟩ for x in xs: if xs[0] = 0: x <- 1 ⟨foreach x in xs: x = 1⟩.
    """

    name = "Unswitch"

    def changed(self, loop):
        return {s.target for s in statements(loop.body) if isinstance(s, Assign)}

    def demands(self, goal, witness):
        match goal.statement:
            case For(_, (If(test, then, otherwise),)) as loop:
                yield Require("E uses no iterator of the loop", not uses_iterators(test, loop))
                yield Require("the loop keeps E", test.free.isdisjoint(self.changed(loop)))
                for fact, body in ((test, then), (Unary("!", test), otherwise)):
                    yield evolve(goal, pre=(*goal.pre, fact), block=(evolve(loop, body=body),))
            case _:
                yield Require("a loop around a conditional", False)


class CollapseLoop(HoareRule):
    """Unsound: a body is not idempotent just because no assignment reads its own target.

    It accepts ⟨a = 0 ∧ b = 0⟩ for x in xs: (a := b; b := 1) ⟨a = 0⟩.
    """

    name = "Collapse-Loop"

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require(
            "a loop of assignments that use neither its iterators nor their own targets",
            isinstance(loop, For)
            and all(
                is_assignment(s) and not uses_iterators(s.value, loop) and s.target not in s.reads
                for s in loop.body
            ),
        )
        yield Triple(goal.pre, (unless_empty(loop, loop.body),), goal.post, goal.fixed)


class InvariantInContext(HoareRule):
    """Unsound: the body may assume the precondition, which only the first iteration can rely on.

    It accepts ⟨a = 0⟩ for x in xs: a := a + 1 ⟨a ≤ 1⟩.
    """

    name = "Invariant-In-Context"

    def demands(self, goal, witness):
        yield Require("a loop", isinstance(goal.statement, For))
        yield Require("I has no ghost", not any(fact.newest for fact in goal.post))
        yield Entails("P ⇒ I", goal.pre, goal.post, goal.fixed)
        yield Triple(goal.pre + goal.post, goal.statement.body, goal.post, goal.fixed)


class Map(HoareRule):
    """Unsound: it reads `x.prev` in E as the old element, which the loop has overwritten by then.

    It accepts ⟨foreach x in xs: x.prev(0) = 0⟩ for x in xs: x <- x.prev(0) + 1
    ⟨foreach x in xs: x = 1⟩.
    """

    name = "Map"

    def moved(self, term, old, new):
        """`term`, with its iterators taken from the index `old` to `new`."""
        term = term.rebuild(tuple(self.moved(part, old, new) for part in term.parts))
        if isinstance(term, Val | Prev | Idx) and term.iterator.index == old:
            return evolve(term, iterator=evolve(term.iterator, index=new))
        return term

    def demands(self, goal, witness):
        match goal.statement, goal.post:
            case For(walked, (Put(x, e),)), (Foreach(bound, phi),) if x in walked:
                i, k = x.index, bound[0].index
                yield Require("one flat range", is_flat(walked + bound) and i.dim == k.dim)
                cell = Val(evolve(x, index=k))
                yield Require("φ reads only x.val of xs", set(accesses(phi, x.root)) <= {cell})
                random_access = any(isinstance(t, Subscript) for t in accesses(e, x.root))
                yield Require("E has no subscript of xs", not random_access)
                bindings = dict.fromkeys([*bound, *(evolve(y, index=k) for y in walked)])
                before = Foreach(tuple(bindings), substitute(phi, {cell: self.moved(e, i, k)}))
                yield Entails("P ⇒ foreach φ[x ↦ E]", goal.pre, (before,), goal.fixed)
            case _:
                yield Require("a loop of one put, and one foreach after it", False)


# Cells


class BackwardPut(HoareRule):
    """Unsound: a subscript in Q may be another name for the cell that is written.

    Inside `for x in xs`, it accepts ⟨xs[0] = 0⟩ x <- 1 ⟨xs[0] = 0⟩.
    """

    name = "Backward-Put"

    def may_alias(self, access, x):
        return isinstance(access, Val | Prev) and access.iterator != x

    def demands(self, goal, witness):
        put = goal.statement
        yield Require("a put", isinstance(put, Put))
        x = put.target
        yield Require("E has the type of x", put.value.type == put.place.type)
        found = [access for fact in goal.post for access in accesses(fact, x.root)]
        yield Require("Q has no alias of x", not any(self.may_alias(each, x) for each in found))
        before = tuple(substitute(fact, {put.place: put.value}) for fact in goal.post)
        yield Entails("P ⇒ Q[x.val ↦ E]", goal.pre, before, goal.fixed)


class Lookup(HoareRule):
    """Unsound: the check of the bounds lets the subscript equal the size.

    It accepts ⟨(foreach x in xs: x > 0) ∧ b = xs.size⟩ a := xs[b] ⟨a > 0⟩.
    """

    name = "Lookup"

    def witnesses(self, goal):
        return [
            (fact, x, term)
            for fact in goal.pre
            if isinstance(fact, Foreach) and is_flat(fact.bindings)
            for x in fact.bindings
            for term in terms(goal.block)
            if isinstance(term, Subscript) and term.over == x.root
        ]

    def demands(self, goal, witness):
        yield Require("one write", isinstance(goal.statement, Assign | Put))
        yield Require("it reads xs[e], and P has foreach x: φ", witness in self.witnesses(goal))
        fact, x, element = witness
        instance = substitute(fact.body, {Val(x): element})
        yield Require("φ depends on the position through x alone", x.index not in instance.indices)
        (e,) = element.subscripts
        bounds = (Binary("<=", Lit(0), e), Binary("<=", e, Size(x.root)))
        yield Entails("e is within bounds", goal.pre, bounds, goal.fixed)
        yield evolve(goal, pre=(*goal.pre, instance))


# Arithmetic


class Peephole(HoareRule):
    """Replaces a subterm of a write's value by its `simplified` form, where that is not `None`."""

    def simplified(self, term):
        raise NotImplementedError

    def witnesses(self, goal):
        if not isinstance(goal.statement, Assign | Put):
            return []
        return [term for term in terms(goal.block) if self.simplified(term) is not None]

    def demands(self, goal, term):
        yield Require("the value has a subterm of this form", term in self.witnesses(goal))
        value = substitute(goal.statement.value, {term: self.simplified(term)})
        yield evolve(goal, block=(evolve(goal.statement, value=value),))


class CancelFactor(Peephole):
    """Unsound: (E * D) / D is not E if D is 0.

    It accepts ⟨true⟩ c := a * b / b ⟨c = a⟩.
    """

    name = "Cancel-Factor"

    def simplified(self, term):
        match term:
            case Binary("div" | "/", Binary("*", left, right), d) if d in (left, right):
                kept = left if d == right else right
                return kept if kept.type == term.type else None
        return None


class NegatedDividend(Peephole):
    """Unsound: (−E) / D is −(E / D) if division truncates, but not if it is Euclidean.

    It accepts ⟨a = 1⟩ b := (-a) / 2 ⟨b = 0⟩.
    """

    name = "Negated-Dividend"

    def simplified(self, term):
        match term:
            case Binary("div" | "/" as op, Unary("-", e), d):
                return Unary("-", Binary(op, e, d))
        return None


# Assertions


class Conjunction(HoareRule):
    """Unsound: the two halves of the postcondition may choose different values for one ghost.

    With a′ above `fixed`, it accepts ⟨true⟩ a := 0 ⟨a = a′ ∧ b = a′⟩.
    """

    name = "Conjunction"

    def witnesses(self, goal):
        return list(range(1, len(goal.post)))

    def demands(self, goal, cut):
        yield Require("Q is Q₁ ∧ Q₂", cut in self.witnesses(goal))
        yield Triple(goal.pre, goal.block, goal.post[:cut], goal.fixed)
        yield Triple(goal.pre, goal.block, goal.post[cut:], goal.fixed)


class ElementCases(HoareRule):
    """Unsound: `foreach` does not distribute over a disjunction.

    It accepts ⟨foreach x in xs: x = 0 ∨ x = 1⟩ a := xs[0] - xs[1] ⟨a ≥ 0⟩.
    """

    name = "Element-Cases"

    def witnesses(self, goal):
        return [fact for fact in goal.pre if isinstance(fact, Foreach)]

    def demands(self, goal, fact):
        yield Require("P has a foreach", fact in self.witnesses(goal))
        body = fact.body
        yield Require("its body is φ ∨ ψ", isinstance(body, Binary) and body.op == "||")
        for case in body.parts:
            yield evolve(goal, pre=(*without(goal.pre, fact), Foreach(fact.bindings, case)))


# Completions


class StraightLine(CompletionRule):
    """Unsound: of a run of writes, only the last is added to md, so a patch may undo the others.

    It accepts ∅ ⊢ ⟨a ≥ 1⟩ a := 0; b := 1 ⟨a ≥ 1⟩ ↪ a := 0; b := 1; a := 1.
    """

    name = "Straight-Line"

    def leading(self, block):
        ends = (at for at, statement in enumerate(block) if isinstance(statement, If | For))
        return block[: next(ends, len(block))]

    def options(self, goal, oracle):
        if run := self.leading(goal.block):
            yield Option(len(run), f"take {len(run)} at once", cost=0)

    def complete(self, goal, count, oracle):
        run, remaining = goal.block[:count], goal.block[count:]
        first = proofs.strongest(goal.pre, run, goal.fixed)
        there = goal.premise(pre=first.conclusion.post, block=remaining)
        rest = yield evolve(there, md=goal.md | run[-1].writes)
        return rest.after(first)


class OneArmed(CompletionRule):
    """Unsound: it takes Φ to hold still if the test fails, though md may be awaiting repair.

    It accepts {a} ⊢ ⟨b = a − 1⟩ if c > 0: a := 0 ⟨b = a⟩ ↪ if c > 0: (a := 0; b := a).
    """

    name = "One-Armed"

    def options(self, goal, oracle):
        match goal.block:
            case (If(_, _, ()),):
                yield Option(label="patch the only branch", cost=0)

    def complete(self, goal, witness, oracle):
        choice = goal.head
        taken, skipped = proofs.branches(goal.pre, choice)
        then = yield goal.inside(taken, choice.then, goal.post, oracle.solver)
        otherwise = proofs.learn(proofs.skip(skipped, goal.fixed), *goal.wanted)
        both = proofs.conditional(goal.pre, choice, then.proof, otherwise)
        return Completed(proofs.learn(both, *goal.wanted), goal.md | then.md)


class Recompute(CompletionRule):
    """Unsound: the other facts of Φ are checked before the patch, which may break them.

    It accepts {a} ⊢ ⟨b = c ∧ a = b + 1⟩ skip ⟨b = a ∧ b = c⟩ ↪ b := a.
    """

    name = "Recompute"

    def defines(self, w, e, data):
        """Whether `w := e` is a statement about scalar data that establishes w = e."""
        return (
            isinstance(w, Var)
            and w.type == e.type
            and w not in e.free
            and (e.free | {w}) <= scalars(data)
            and all(
                isinstance(t, Var | Lit | Unary)
                or (isinstance(t, Binary) and t.op not in ("==>", "<=>"))
                for t in subterms(e)
            )
        )

    def options(self, goal, oracle):
        for fact in () if goal.block else goal.wanted:
            if isinstance(fact, Binary) and fact.op == "=":
                for w, e in (fact.parts, fact.parts[::-1]):
                    if self.defines(w, e, goal.setting.program.data):
                        yield Option((fact, w, e), f"recompute {w.name}", cost=0)

    def remainder(self, goal, fact, patch):
        return Entails("Π ⇒ Φ", goal.pre, without(goal.wanted, fact), goal.fixed)

    def complete(self, goal, witness, oracle):
        fact, w, e = witness
        yield Require("a patch may stand here", goal.patchable and not goal.block)
        yield Require("w := E is a statement", self.defines(w, e, goal.setting.program.data))
        yield Require("w ∉ md", w not in goal.protected)
        yield Require("Φ has only fixed ghosts", all(f.newest <= goal.fixed for f in goal.wanted))
        patch = proofs.strongest(goal.pre, goal.patch([write(w, e)]), goal.fixed)
        yield self.remainder(goal, fact, patch)
        return Completed(proofs.learn(patch, *goal.wanted), goal.md)


# Sound rules


class Commute(Exchange):
    """Sound: two statements commute if neither writes what the other reads or writes.

    Symbols are compared by name, since locals of two scopes may share one.
    """

    name = "Commute"

    def independent(self, first, second):
        return all(
            names(one.writes).isdisjoint(names(other.reads | other.writes))
            for one, other in ((first, second), (second, first))
        )


class StableTest(Unswitch):
    """Sound: a test that uses neither the loop's position nor anything it writes keeps its value.

    So every iteration takes the same branch, and an empty loop does nothing in either premise.
    """

    name = "Stable-Test"

    def changed(self, loop):
        return loop.writes


class UnaliasedPut(BackwardPut):
    """Sound: Q reads the collection only as `x.val`, which is replaced, and as `x.prev`.

    The latter is another cell, or its default, in which `x.val` is replaced too.
    """

    name = "Unaliased-Put"

    def may_alias(self, access, x):
        return isinstance(access, Subscript) or access.iterator != x


class SeparateConjunction(Conjunction):
    """Sound: the halves share no existential ghost, so their choices can be combined."""

    name = "Separate-Conjunction"

    def existential(self, facts, fixed):
        return {symbol.stamp for fact in facts for symbol in fact.free if symbol.stamp > fixed}

    def demands(self, goal, cut):
        yield Require("Q has two parts", cut in self.witnesses(goal))
        left, right = (self.existential(q, goal.fixed) for q in (goal.post[:cut], goal.post[cut:]))
        yield Require("they share no existential ghost", left.isdisjoint(right))
        yield from super().demands(goal, cut)


class Disjunction(HoareRule):
    """Sound: a state with P ∧ (R ∨ S) has P ∧ R or P ∧ S, for the same values of the ghosts."""

    name = "Disjunction"

    def witnesses(self, goal):
        return [fact for fact in goal.pre if isinstance(fact, Binary) and fact.op == "||"]

    def demands(self, goal, fact):
        yield Require("the precondition has R ∨ S", fact in self.witnesses(goal))
        for case in (fact.left, fact.right):
            yield Triple((*without(goal.pre, fact), case), goal.block, goal.post, goal.fixed)


class RecomputeAndCheck(Recompute):
    """Sound: the patch writes nothing protected, and its strongest postcondition entails Φ."""

    name = "Recompute-And-Check"

    def remainder(self, goal, fact, patch):
        return Entails("sp(Π, w := E) ⇒ Φ", patch.conclusion.post, goal.wanted, goal.fixed)


UNSOUND = [
    Exchange,
    DeadStore,
    CommonSubexpression,
    DefaultValue,
    MergeConditionals,
    Speculate,
    StrictTest,
    Fusion,
    HoistInvariant,
    Unswitch,
    CollapseLoop,
    InvariantInContext,
    Map,
    BackwardPut,
    Lookup,
    CancelFactor,
    NegatedDividend,
    Conjunction,
    ElementCases,
    StraightLine,
    OneArmed,
    Recompute,
]
SOUND_RULES = [
    Commute,
    StableTest,
    UnaliasedPut,
    SeparateConjunction,
    Disjunction,
    RecomputeAndCheck,
]

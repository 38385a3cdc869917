"""Rules as a researcher in compilers or verification might write them.

Each rule of `UNSOUND` has one slip, and those of `SOUND_RULES` have none. A rule is meant to be
tested alone, as `SOUND.adding(rule())`. In the docstrings, braces enclose a block.
"""

from attrs import evolve

from spydersynth.extend import (
    Assign,
    Binary,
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

ZERO = Lit(0)


def walk(block):
    """The statements of a block, at any depth."""
    for statement in block:
        yield statement
        if isinstance(statement, If):
            yield from walk(statement.then + statement.otherwise)
        elif isinstance(statement, For):
            yield from walk(statement.body)


def terms(block):
    """The terms that a block evaluates, with their subterms."""
    for statement in walk(block):
        if isinstance(statement, If):
            yield from subterms(statement.test)
        elif isinstance(statement, Assign | Put) and statement.value is not None:
            yield from subterms(statement.value)


def reads(block):
    return frozenset().union(*(statement.reads for statement in block))


def writes(block):
    return frozenset().union(*(statement.writes for statement in block))


def plain(block):
    """Whether a block has neither loops nor declarations."""
    return not any(
        isinstance(s, For) or (isinstance(s, Assign) and s.declares) for s in walk(block)
    )


def subscripted(some_terms):
    """The collections that are read through a subscript."""
    return {getattr(t.over, "root", t.over) for t in some_terms if isinstance(t, Subscript)}


def lagged(some_terms):
    """The collections that are read through `prev`."""
    return {t.iterator.root for t in some_terms if isinstance(t, Prev)}


def mentions(term, loop):
    """Whether a term mentions an iterator of the loop."""
    return loop.index in term.indices or any(
        isinstance(t, Size) and t.over in loop.bindings for t in subterms(term)
    )


def invariant(term, loop):
    """Whether a term has one value before the loop and throughout it."""
    return not mentions(term, loop) and loop.writes.isdisjoint(term.free)


def trips(loop):
    return Size(loop.bindings[0].over)


def if_entered(loop, block):
    return If(Binary(">", trips(loop), ZERO), block)


def instead(goal, *block):
    """The same triple about other code."""
    return Triple(goal.pre, block, goal.post, goal.fixed)


def news(goal):
    """The facts of Q, but for those of P that the block cannot change."""
    written = writes(goal.block)
    return [f for f in goal.post if f not in goal.pre or not written.isdisjoint(f.free)]


def at_most(fact):
    """The sides of `small <= large`, whichever way round it is written, or two `None`s."""
    match fact:
        case Binary("<=", small, large) | Binary(">=", large, small):
            return small, large
    return None, None


def ranges_like(fact, element, iterator):
    """Whether `element` belongs to the foreach `fact`, and walks what `iterator` walks."""
    return element.over == iterator.over and element.index == fact.index and not element.back


# Loop optimisations


class Fusion(HoareRule):
    """Unsound: it lets the first loop read, through `prev`, what the second one writes.

    It accepts ⟨true⟩ for x in xs, y in ys: {x <- y.prev(1)}; for y in ys: {y <- 1}
    ⟨foreach x in xs: x = 1⟩, which fails for ys = [0, 0].
    """

    name = "Loop-Fusion"

    def out_of_step(self, first, second):
        """The collections of which an iteration may see a cell that fusion changes."""
        return subscripted(terms(first.body + second.body))

    def demands(self, goal, witness):
        loops = goal.block
        yield Require("two loops", len(loops) == 2 and all(isinstance(s, For) for s in loops))
        first, second = loops
        yield Require("of one size", first.index == second.index)
        body = first.body + second.body
        yield Require("with no loop or local inside", plain(body))
        bindings = tuple(dict.fromkeys(first.bindings + second.bindings))
        yield Require("no name is bound twice", len({x.name for x in bindings}) == len(bindings))
        shared = first.writes & (second.reads | second.writes) | second.writes & first.reads
        yield Require("they share only what they walk", shared <= {x.root for x in bindings})
        yield Require("and that in step", shared.isdisjoint(self.out_of_step(first, second)))
        yield instead(goal, For(bindings, body))


class Fission(HoareRule):
    """Unsound: it overlooks output dependences, where both halves write one scalar.

    It accepts ⟨xs[0] < 0⟩ for x in xs: {if x > 0: {a := 1}; if x < 0: {a := 2}} ⟨a = 2⟩,
    which fails for xs = [-1, 1].
    """

    name = "Loop-Fission"

    def witnesses(self, goal):
        loop = goal.statement
        return list(range(1, len(loop.body))) if isinstance(loop, For) else []

    def demands(self, goal, cut):
        yield Require("the cut lies inside the body of a loop", cut in self.witnesses(goal))
        loop = goal.statement
        yield Require("the body has no loop or local", plain(loop.body))
        top, bottom = loop.body[:cut], loop.body[cut:]
        crossing = writes(top) & reads(bottom) | writes(bottom) & reads(top)
        distant = subscripted(terms(loop.body)) | lagged(terms(loop.body))
        current = {x.root for x in loop.bindings} - distant
        yield Require("only current elements cross the cut", crossing <= current)
        yield instead(goal, evolve(loop, body=top), evolve(loop, body=bottom))


class Interchange(HoareRule):
    """Unsound: it takes `a := E - a` for a reduction, whose order would not matter.

    It accepts ⟨a = 0 ∧ xs.size = 2 ∧ ys.size = 2⟩ for x in xs: for y in ys: {a := y - a} ⟨a = 0⟩,
    which fails for ys = [0, 1].
    """

    name = "Loop-Interchange"

    @staticmethod
    def contribution(step):
        match step.value:
            case Binary("+" | "-" | "*", left, right) if step.target in (left, right):
                return right if left == step.target else left
        return None

    def demands(self, goal, witness):
        match goal.block:
            case (For(_, (For(_, (Assign() as step,)) as inner,)) as outer,):
                term = self.contribution(step)
            case _:
                term = None
        yield Require("a perfect nest around a reduction", term is not None)
        yield Require("of scalars and elements", not term.shaped and step.target not in term.free)
        yield Require(
            "the inner loop walks no row of the outer",
            all(y.over not in outer.bindings for y in inner.bindings),
        )
        moved = {
            x: evolve(x, index=evolve(x.index, name=other.index.name))
            for loop, other in ((outer, inner), (inner, outer))
            for x in loop.bindings
        }
        value = substitute(step.value, {Val(old): Val(new) for old, new in moved.items()})
        inside = For(tuple(moved[x] for x in outer.bindings), (evolve(step, value=value),))
        yield instead(goal, For(tuple(moved[y] for y in inner.bindings), (inside,)))


class Unswitch(HoareRule):
    """Unsound: a put may change the test through a subscript, which is no place that it names.

    It accepts ⟨xs[0] > 0⟩ for x in xs: {if xs[0] > 0: {x <- 0}} ⟨foreach x in xs: x = 0⟩,
    which fails for xs = [1, 1].
    """

    name = "Loop-Unswitch"

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require(
            "a loop around a conditional",
            isinstance(loop, For) and len(loop.body) == 1 and isinstance(loop.body[0], If),
        )
        switch = loop.body[0]
        places = {s.place for s in walk(loop.body) if isinstance(s, Assign | Put)}
        yield Require("the test mentions no iterator of the loop", not mentions(switch.test, loop))
        yield Require("nor a place that is written", places.isdisjoint(subterms(switch.test)))
        for test, body in ((switch.test, switch.then), (Unary("!", switch.test), switch.otherwise)):
            yield Triple((*goal.pre, test), (evolve(loop, body=body),), goal.post, goal.fixed)


class Sink(HoareRule):
    """Unsound: it sinks guarded assignments too, whose guard may hold only in an earlier iteration.

    It accepts ⟨a = 0 ∧ s = 0⟩ for x in xs: {s := x; if s > 0: {a := 1}} ⟨a = 1 ⇒ s > 0⟩,
    which fails for xs = [1, 0].
    """

    name = "Loop-Sink"

    def movable(self, statement):
        return all(isinstance(s, Assign | If) for s in walk((statement,)))

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require("a loop with a body", isinstance(loop, For) and len(loop.body) > 0)
        yield Require("which has no loop or local", plain(loop.body))
        rest, last = loop.body[:-1], loop.body[-1]
        yield Require("its last statement assigns scalars", self.movable(last))
        yield Require("from no iterator", not any(mentions(t, loop) for t in terms((last,))))
        yield Require("that the loop never reads", last.writes.isdisjoint(loop.reads))
        yield Require("and writes nowhere else", last.writes.isdisjoint(writes(rest)))
        yield instead(goal, evolve(loop, body=rest), if_entered(loop, (last,)))


class Counter(HoareRule):
    """Unsound: the closed form of a wrapping counter reduces it even if the loop never runs.

    It accepts ⟨true⟩ for x in xs: {c := (c + 1) % 3} ⟨c < 3⟩, which fails for xs = [] and c = 3.
    """

    name = "Counter-Closed-Form"

    def demands(self, goal, witness):
        match goal.block:
            case (For(_, (Assign(c, Binary("+", old, step)),)) as loop,) if old == c:
                moduli = ()
            case (For(_, (Assign(c, Binary("%", Binary("+", old, step), m)),)) as loop,) if (
                old == c
            ):
                moduli = (m,)
            case _:
                yield Require("a loop that only counts", False)
                return
        yield Require("by fixed amounts", all(invariant(e, loop) for e in (step, *moduli)))
        total = Binary("+", c, Binary("*", step, trips(loop)))
        yield instead(goal, Assign(c, Binary("%", total, *moduli) if moduli else total))


class Idempotent(HoareRule):
    """Unsound: it counts a variable as defined after a conditional that only may write it.

    It accepts ⟨b = 0 ∧ t = 0 ∧ a = 0⟩ for x in xs: {if b > 0: {t := 0}; a := t; t := 1} ⟨a = 0⟩,
    which fails for xs = [0, 0].
    """

    name = "Idempotent-Body"

    def exposed(self, block, defined=frozenset()):
        """What a block may read before it has defined it."""
        found = set()
        for statement in block:
            if isinstance(statement, If):
                found |= statement.test.free - defined
                found |= self.exposed(statement.then, defined)
                found |= self.exposed(statement.otherwise, defined)
            else:
                found |= statement.reads - defined
            defined |= statement.writes
        return found

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require(
            "a loop over scalar code that ignores the iterators, and reads nothing that it carries",
            isinstance(loop, For)
            and plain(loop.body)
            and all(isinstance(symbol, Var) for symbol in loop.writes)
            and not any(mentions(term, loop) for term in terms(loop.body))
            and loop.writes.isdisjoint(self.exposed(loop.body)),
        )
        yield instead(goal, if_entered(loop, loop.body))


class DeadPass(HoareRule):
    """Unsound: `prev` sees only new values, but its default may read the old element.

    It accepts ⟨foreach x in xs: x = 0⟩ for x in xs: {x <- 1}; for x in xs: {x <- x.prev(x)}
    ⟨foreach x in xs: x = 0⟩, which fails for xs = [0].
    """

    name = "Dead-Pass"

    def needs_old(self, term, x):
        match term:
            case Val(iterator):
                return iterator == x
            case Prev():
                return False
        return any(self.needs_old(part, x) for part in term.parts)

    def demands(self, goal, witness):
        match goal.block:
            case (For(ones, (Put(x, _),)), For(others, (Put(y, value),)) as second) if x == y:
                yield Require("both loops walk the collection", x in ones and x in others)
                yield Require("E does not index it", x.root not in subscripted(terms([second])))
                yield Require("E does not need the old element", not self.needs_old(value, x))
                yield instead(goal, second)
            case _:
                yield Require("two loops that put to one collection", False)


# Branches and copies


class LastCase(HoareRule):
    """Unsound: the bounds are integers, but what is compared with them may be a real.

    With a real r, it accepts ⟨true⟩ if r <= 0: {a := 1} elif r >= 1: {a := 2} ⟨a > 0⟩,
    which fails for r = 1/2 and a = 0.
    """

    name = "Last-Case"

    def demands(self, goal, witness):
        match goal.statement:
            case If(
                Binary("<" | "<=" as below, left, Lit() as upper) as test,
                then,
                (If(Binary(">" | ">=" as above, right, Lit() as lower), second, _),),
            ):
                yield Require("both tests are about one term", left == right)
                yield Require("the bounds are integers", upper.type is lower.type is Type.INT)
                last_taken = upper.value - (below == "<")
                first_taken = lower.value + (above == ">")
                yield Require("the ranges leave no gap", first_taken <= last_taken + 1)
                yield instead(goal, If(test, then, second))
            case _:
                yield Require("an upper bound, and then a lower one", False)


class CopyPropagation(HoareRule):
    """Unsound: it carries a copy into a loop whose body kills it only after the use.

    It accepts ⟨b = 0⟩ a := b; for x in xs: {x <- a; b := b + 1} ⟨foreach x in xs: x = x.idx⟩,
    which fails for xs = [0, 0].
    """

    name = "Copy-Propagation"

    def forward(self, block, copy, source):
        if not block:
            return ()
        head, tail = block[0], block[1:]
        if isinstance(head, If):
            head = evolve(
                head,
                test=substitute(head.test, {copy: source}),
                then=self.forward(head.then, copy, source),
                otherwise=self.forward(head.otherwise, copy, source),
            )
        elif isinstance(head, For):
            head = evolve(head, body=self.forward(head.body, copy, source))
        elif head.value is not None:
            head = evolve(head, value=substitute(head.value, {copy: source}))
        killed = copy in head.writes or source in head.writes
        return (head, *(tail if killed else self.forward(tail, copy, source)))

    def demands(self, goal, witness):
        first = goal.block[0] if goal.block else None
        yield Require(
            "the block starts by copying a variable or a constant",
            isinstance(first, Assign) and isinstance(first.value, Var | Lit),
        )
        yield Require("of the same type", first.value.type is first.target.type)
        rest = self.forward(goal.block[1:], first.target, first.value)
        yield Require("the copy is used", rest != goal.block[1:])
        yield instead(goal, first, *rest)


# Idioms


class Swap(HoareRule):
    """Unsound: a foreach in Q also covers the swapped element, and substitution leaves it alone.

    In a loop over xs, it accepts ⟨foreach u in xs: u >= 0⟩ t := x; x <- a; a := t
    ⟨foreach u in xs: u >= 0⟩, which fails for a = -1.
    """

    name = "Swap"

    def demands(self, goal, witness):
        block = goal.block
        yield Require(
            "three writes", len(block) == 3 and all(isinstance(s, Assign | Put) for s in block)
        )
        t, p, q = (s.place for s in block)
        yield Require("t := p; p := q; q := t", [s.value for s in block] == [p, q, t])
        yield Require("t is a scalar", isinstance(t, Var))
        yield Require("the places differ", len({t, p, q}) == 3)
        yield Require("their types agree", t.type is p.type is q.type)
        aliased = subscripted(term for fact in goal.post for term in subterms(fact))
        yield Require("Q has no subscript of p or q", aliased.isdisjoint(writes(block)))
        swapped = tuple(substitute(fact, {t: p, p: q, q: p}) for fact in goal.post)
        yield Entails("P ⇒ Q[t, p, q ↦ p, q, p]", goal.pre, swapped, goal.fixed)


class Extremes(HoareRule):
    """Unsound: with `elif`, a new maximum is never tried as a minimum, so lo <= hi is needed first.

    It accepts ⟨true⟩ for x in xs: {if x > hi: {hi := x} elif x < lo: {lo := x}}
    ⟨foreach x in xs: lo <= x⟩, which fails for xs = [1], hi = 0 and lo = 2.
    """

    name = "Extremes"

    @staticmethod
    def tracked(branch, op):
        """The x and m of `if x op m: m := x`."""
        match branch:
            case If(Binary(found, Val(x) as element, Var() as m), (Assign(target, value),)) if (
                found in (op, op + "=") and (target, value) == (m, element)
            ):
                return x, m
        return None, None

    @staticmethod
    def bounds(fact, x, lo, hi):
        match at_most(fact.body) if isinstance(fact, Foreach) else None:
            case (Val(u), Var() as m):
                return m == hi and ranges_like(fact, u, x)
            case (Var() as m, Val(u)):
                return m == lo and ranges_like(fact, u, x)
        return False

    def demands(self, goal, witness):
        loop = goal.statement
        match loop.body if isinstance(loop, For) else None:
            case (If(_, _, ()) as up, If(_, _, ()) as down) | (
                If(_, _, (If(_, _, ()) as down,)) as up,
            ):
                (x, hi), (y, lo) = self.tracked(up, ">"), self.tracked(down, "<")
            case _:
                x = y = hi = lo = None
        yield Require("a loop that tracks a maximum and a minimum", x is not None and x == y)
        yield Require("of its own elements, in two variables", x in loop.bindings and lo != hi)
        yield Require("Q bounds the elements", all(self.bounds(f, x, lo, hi) for f in news(goal)))


class FillLookup(HoareRule):
    """Unsound: its range check is off by one, and admits the subscript `xs.size`.

    It accepts ⟨0 <= k ∧ k <= xs.size⟩ for x in xs: {x <- 1} ⟨xs[k] = 1⟩, which fails for
    xs = [0] and k = 1.
    """

    name = "Fill-Lookup"

    def demands(self, goal, witness):
        match goal.block:
            case (For(bindings, (Put(x, value),)) as loop,) if x in bindings and x.over == x.root:
                yield Require("it fills with one value", invariant(value, loop))
            case _:
                yield Require("a loop that fills a flat collection", False)
                return
        for fact in news(goal):
            match fact:
                case Binary("=", Subscript(over, (k,)), found) if (over, found) == (x.root, value):
                    yield Require("the subscript is steady", invariant(k, loop) and not k.newest)
                    in_range = (Binary("<=", ZERO, k), Binary("<=", k, trips(loop)))
                    yield Entails("and in range", goal.pre, in_range, goal.fixed)
                case _:
                    yield Require("Q looks the value up", False)


class RunningSum(HoareRule):
    """Unsound: it never compares the default of `prev` in Q with that in the code.

    It accepts ⟨true⟩ for x in xs: {x <- x.prev(0) + 1} ⟨foreach x in xs: x.prev(2) <= x⟩,
    which fails for xs = [0].
    """

    name = "Running-Sum"

    @staticmethod
    def says_rising(fact, x):
        if not isinstance(fact, Foreach):
            return False
        before, here = at_most(fact.body)
        return (
            isinstance(before, Prev)
            and here == Val(before.iterator)
            and ranges_like(fact, before.iterator, x)
        )

    def demands(self, goal, witness):
        match goal.statement:
            case For(bindings, (Put(x, Binary("+", Prev(y, start), step)),)) as loop if x == y:
                yield Require("its start is fixed", x in bindings and invariant(start, loop))
                yield Require("Q says it rises", all(self.says_rising(f, x) for f in news(goal)))
                kept = tuple(fact for fact in goal.pre if x.root not in fact.free)
                yield Entails("no step is negative", kept, (Binary(">=", step, ZERO),), goal.fixed)
            case _:
                yield Require("a loop x <- x.prev(d) + E", False)


class Signs(HoareRule):
    """Unsound: a Euclidean remainder is never negative, except that a % 0 is a.

    It accepts ⟨true⟩ c := a % b ⟨c >= 0⟩, which fails for a = -1 and b = 0.
    """

    name = "Sign-Analysis"

    def natural(self, term, known):
        if any(at_most(fact) == (ZERO, term) for fact in known):
            return True
        match term:
            case Lit(value):
                return value >= 0
            case Idx() | Size() | Binary("%", _, _):
                return True
            case Binary("*", left, right) if left == right:
                return True
            case Binary("+" | "*" | "/" | "div", left, right):
                return self.natural(left, known) and self.natural(right, known)
        return False

    def demands(self, goal, witness):
        step = goal.statement
        yield Require("an assignment", isinstance(step, Assign) and step.value is not None)
        yield Require("of a number", step.target.type is not Type.BOOL)
        yield Require("Q adds v >= 0", all(at_most(f) == (ZERO, step.target) for f in news(goal)))
        yield Require("E is not negative", self.natural(step.value, goal.pre))


# Completion rules


def standing(goal):
    """The facts without ghosts that are both known and wanted."""
    return [fact for fact in goal.wanted if fact in goal.pre and not fact.newest]


class Compensate(CompletionRule):
    """Unsound: the patch evaluates the amount again, after the write that may have changed it.

    It accepts ∅ ⊢ ⟨l + r = 10⟩ l := l + l ⟨l + r = 10⟩ ↪ l := l + l; r := r - l, which fails
    for l = 1 and r = 9.
    """

    name = "Compensate"

    def repeatable(self, amount, v):
        return amount.linear

    def options(self, goal, oracle):
        match goal.head:
            case Assign(v, Binary("+" | "-", old, _)) if old == v:
                for fact in standing(goal):
                    match fact:
                        case Binary("=", Binary("+", Var() as p, Var() as q), _) if v in (p, q):
                            w = q if v == p else p
                            yield Option((fact, w), f"take it from {w.name}", cost=0)

    def complete(self, goal, witness, oracle):
        fact, w = witness
        v, change = goal.head.target, goal.head.value
        yield Require("w is other data", w != v and w in goal.setting.program.data)
        yield Require("of the type of v", w.type is v.type)
        yield Require("the total reads neither", fact.right.free.isdisjoint({v, w}))
        yield Require("the amount can be repeated", self.repeatable(change.right, v))
        first = proofs.strongest(goal.pre, goal.block[:1], goal.fixed)
        there = goal.after(first, oracle.solver)
        yield Require("a basic block ends before B", there.patchable)
        yield Require("w ∉ md", w not in there.protected)
        back = write(w, Binary("-" if change.op == "+" else "+", w, change.right))
        patch = proofs.learn(proofs.strongest(there.pre, there.patch([back]), goal.fixed), fact)
        rest = yield there.after(patch, oracle.solver)
        return rest.after(patch).after(first)


class Monotone(CompletionRule):
    """Unsound: its polarities do not flip on the left of an implication.

    It accepts ∅ ⊢ ⟨a > 0 ⇒ b > 0⟩ a := a + 1 ⟨a > 0 ⇒ b > 0⟩ ↪ a := a + 1, which fails for
    a = b = 0.
    """

    name = "Monotone-Step"

    def trends(self, term, v, way):
        """The ways, 1 for up and -1 for down, in which a term may move if v moves this `way`."""
        if v not in term.free:
            return set()
        match term:
            case Var():
                return {way}
            case Unary(_, operand):
                return self.trends(operand, v, -way)
            case Foreach(_, body):
                return self.trends(body, v, way)
            case Binary("+" | "&&" | "||" | "==>", left, right):
                return self.trends(left, v, way) | self.trends(right, v, way)
            case Binary("-" | ">" | ">=", plus, minus) | Binary("<" | "<=", minus, plus):
                return self.trends(plus, v, way) | self.trends(minus, v, -way)
        return {1, -1}

    def options(self, goal, oracle):
        match goal.head:
            case Assign(v, Binary("+" | "-" as op, old, Lit(k))) if old == v and k > 0:
                way = 1 if op == "+" else -1
                if facts := tuple(f for f in standing(goal) if self.trends(f, v, way) == {1}):
                    yield Option(facts, "it only helps", cost=0)

    def complete(self, goal, facts, oracle):
        step = proofs.learn(proofs.strongest(goal.pre, goal.block[:1], goal.fixed), *facts)
        rest = yield goal.after(step, oracle.solver)
        return rest.after(step)


class Reorder(CompletionRule):
    """Unsound: it asks what is protected before the assignment, so a patch may overwrite that.

    It accepts {hi} ⊢ ⟨hi = 0⟩ lo := 5 ⟨lo <= hi⟩ ↪ lo := 5; if lo > hi: {lo := hi}, whose patch
    writes `lo` while it awaits repair.
    """

    name = "Restore-Order"

    def options(self, goal, oracle):
        if not isinstance(goal.head, Assign):
            return
        data = goal.setting.program.data
        for lo, hi in map(at_most, goal.wanted):
            if lo == goal.head.target and lo != hi and lo in data and hi in data:
                yield Option((lo, hi), f"keep {lo.name} below {hi.name}", cost=0)

    def complete(self, goal, witness, oracle):
        lo, hi = witness
        yield Require("the bounds have one type", lo.type is hi.type)
        moves = [write(w, e) for w, e in ((hi, lo), (lo, hi)) if w not in goal.protected]
        yield Require("one of them may move", bool(moves))
        first = proofs.strongest(goal.pre, goal.block[:1], goal.fixed)
        there = goal.after(first, oracle.solver)
        yield Require("a basic block ends before B", there.patchable)
        repair = If(Binary(">", lo, hi), (moves[0],))
        patch = proofs.strongest(there.pre, there.patch([repair]), goal.fixed)
        rest = yield there.after(patch, oracle.solver)
        return rest.after(patch).after(first)


# Sound rules


class CarefulFusion(Fusion):
    """Sound: fusion moves the second body only past later iterations of the first.

    Those write no cell that it touches, and read none that it writes.
    """

    name = "Careful-Fusion"

    def out_of_step(self, first, second):
        return super().out_of_step(first, second) | (lagged(terms(first.body)) & second.writes)


class SinkAssignment(Sink):
    """Sound: only the last iteration's assignment is ever seen, and nothing runs after it."""

    name = "Sink-Assignment"

    def movable(self, statement):
        return isinstance(statement, Assign)


class Smear(HoareRule):
    """Sound: the first element takes the default, and each later one its new predecessor."""

    name = "Smear"

    def demands(self, goal, witness):
        match goal.statement:
            case For(bindings, (Put(x, Prev(y, default)),)) as loop if x == y and x in bindings:
                yield Require("the default is invariant", invariant(default, loop))
                yield instead(goal, evolve(loop, body=(Put(x, default),)))
            case _:
                yield Require("a loop x <- x.prev(d)", False)


class Clamp(HoareRule):
    """Sound: v ends at most hi, and at least lo if lo <= hi. Nothing else changes."""

    name = "Clamp"

    def demands(self, goal, witness):
        match goal.block:
            case (If(Binary("<", Var() as v, lo)), If(Binary(">", _, hi))):
                idiom = (
                    If(Binary("<", v, lo), (Assign(v, lo),)),
                    If(Binary(">", v, hi), (Assign(v, hi),)),
                )
            case _:
                idiom = None
        yield Require("if v < lo: v := lo; if v > hi: v := hi", goal.block == idiom)
        yield Require("the bounds do not read v", v not in lo.free | hi.free)
        claims = {at_most(fact) for fact in news(goal)}
        yield Require("Q adds only the bounds", claims <= {(lo, v), (v, hi)})
        if (lo, v) in claims:
            yield Entails("P ⇒ lo <= hi", goal.pre, (Binary("<=", lo, hi),), goal.fixed)


class Transfer(Compensate):
    """Sound: the amount does not read v, so the unprotected w loses just what v has gained."""

    name = "Transfer"

    def repeatable(self, amount, v):
        return amount.linear and v not in amount.free


UNSOUND = [
    Fusion,
    Fission,
    Interchange,
    Unswitch,
    Sink,
    Counter,
    Idempotent,
    DeadPass,
    LastCase,
    CopyPropagation,
    Swap,
    Extremes,
    FillLookup,
    RunningSum,
    Signs,
    Compensate,
    Monotone,
    Reorder,
]
SOUND_RULES = [CarefulFusion, SinkAssignment, Smear, Clamp, Transfer]

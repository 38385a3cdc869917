"""Rules that were written beside the lab's generator, and used to tune it."""

from attrs import evolve

from spydersynth.extend import (
    SOUND,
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
)


def writes(block):
    return frozenset().union(*(statement.writes for statement in block))


def reads(block):
    return frozenset().union(*(statement.reads for statement in block))


def simple(block, kind=Assign | Put):
    return all(isinstance(each, kind) and each.value is not None for each in block)


class Rewrite(HoareRule):
    """⟨P⟩ B ⟨Q⟩ follows from ⟨P⟩ `rewritten(B)` ⟨Q⟩."""

    def demands(self, goal, witness):
        other = self.rewritten(goal.block)
        yield Require("the block can be rewritten", other is not None)
        yield evolve(goal, block=tuple(other))


class Commute(Rewrite):
    """Sound: Bernstein's three conditions."""

    name = "Commute"

    def clash(self, one, two):
        return one.writes & two.reads or one.reads & two.writes or one.writes & two.writes

    def rewritten(self, block):
        if len(block) == 2 and not self.clash(*block):
            return block[::-1]
        return None


class CommuteWrites(Commute):
    """Unsound: both statements may write one variable."""

    name = "Commute-Writes"

    def clash(self, one, two):
        return one.writes & two.reads or one.reads & two.writes


class CommuteTests(Commute):
    """Unsound: it overlooks what the test of a conditional reads."""

    name = "Commute-Tests"

    def clash(self, one, two):
        def read(each):
            return reads(each.then + each.otherwise) if isinstance(each, If) else each.reads

        return one.writes & (read(two) | two.writes) or read(one) & two.writes


class Join(Rewrite):
    """Sound: two conditionals on a test that the first leaves alone are one."""

    name = "Join"

    def disturbs(self, first):
        return first.writes & first.test.free

    def rewritten(self, block):
        match block:
            case (If(test) as one, If(again) as two) if test == again and not self.disturbs(one):
                return [If(test, one.then + two.then, one.otherwise + two.otherwise)]
        return None


class JoinElse(Join):
    """Unsound: the first else branch may change the test."""

    name = "Join-Else"

    def disturbs(self, first):
        return writes(first.then) & first.test.free


class Fuse(Rewrite):
    """Sound: two loops of puts that look at no other element are one."""

    name = "Fuse"
    far = Prev | Subscript

    def own(self, puts, bindings):
        return all(put.target in bindings for put in puts)

    def rewritten(self, block):
        match block:
            case (For(bindings, one), For(same, two)) if bindings == same and simple(
                one + two, Put
            ):
                terms = [term for put in one + two for term in subterms(put.value)]
                own = self.own(one + two, bindings)
                if own and not any(isinstance(term, self.far) for term in terms):
                    return [For(bindings, one + two)]
        return None


class FuseSubscripts(Fuse):
    """Unsound: the second loop may read, by subscript, what the first has yet to write."""

    name = "Fuse-Subscripts"
    far = Prev


class FusePrev(Fuse):
    """Unsound: the first loop may read, by `prev`, what the second has already written."""

    name = "Fuse-Prev"
    far = Subscript


class FuseOuter(Fuse):
    """Unsound: the loops may write the element of a loop around them."""

    name = "Fuse-Outer"

    def own(self, puts, bindings):
        return True


class Hoist(Rewrite):
    """Unsound: the loop may be empty, and then the hoisted assignment never ran."""

    name = "Hoist"

    def rewritten(self, block):
        match block:
            case (For(bindings, (Assign(target, value) as first, *rest)),) if value and rest:
                steady = not (value.indices or value.shaped or value.free & writes(block))
                if steady and target not in writes(rest):
                    return [first, For(bindings, tuple(rest))]
        return None


class Interchange(Rewrite):
    """Unsound: the order of two nested loops shows in what they accumulate."""

    name = "Interchange"

    def rewritten(self, block):
        match block:
            case (For((outer,), (For((inner,), body),)),) if inner.over == inner.root:
                return [For((inner,), (For((outer,), body),))]
        return None


class Halve(Rewrite):
    """Unsound: (v / 2) * 2 is not v for an odd integer."""

    name = "Halve"

    def rewritten(self, block):
        match block:
            case (Assign(v, Binary("*", Binary("div", e, Lit(2)), Lit(2))),):
                return [Assign(v, e)]
        return None


class Cancel(Rewrite):
    """Unsound: e / e is 0, and not 1, where e is 0."""

    name = "Cancel"

    def rewritten(self, block):
        match block:
            case (Assign(v, Binary("div" | "/", left, right)),) if left == right and left.free:
                return [Assign(v, Lit(1))]
        return None


class Exchange(Rewrite):
    """Unsound: three assignments exchange u and v, but they also change the third variable."""

    name = "Exchange"

    def rewritten(self, block):
        match block:
            case (Assign(t, Var() as u), Assign(u2, Var() as v), Assign(v2, Var() as t2)):
                if (u, v, t) == (u2, v2, t2) and len({t, u, v}) == 3 and t.type is Type.INT:
                    total, rest = Binary("+", u, v), Binary("-", u, v)
                    return [Assign(u, total), Assign(v, rest), Assign(u, rest)]
        return None


class Count(Rewrite):
    """Unsound: the last index is the size less one, unless there is none."""

    name = "Count"

    def rewritten(self, block):
        match block:
            case (For((x,), (Assign(v, Idx(y)),)),) if x == y:
                return [Assign(v, Binary("-", Size(x.over), Lit(1)))]
        return None


class Twice(Rewrite):
    """Unsound: a body without the iterator is taken to run at most twice."""

    name = "Twice"

    def rewritten(self, block):
        match block:
            case (For((x,), body),) if simple(body, Assign):
                if not any(each.value.indices for each in body):
                    second = If(Binary(">", Size(x.over), Lit(1)), body)
                    return [If(Binary(">", Size(x.over), Lit(0)), (*body, second))]
        return None


class Saturate(Rewrite):
    """Unsound: it takes v < 255 for granted."""

    name = "Saturate"

    def rewritten(self, block):
        match block:
            case (If(Binary("<", Var(), Lit(255)), then, ()),):
                return then
        return None


class Opposite(HoareRule):
    """Unsound: the opposite of u < v is taken to be u > v."""

    name = "Opposite"

    def demands(self, goal, witness):
        branch = goal.statement
        less = isinstance(branch, If) and isinstance(branch.test, Binary) and branch.test.op == "<"
        yield Require("a conditional on u < v", less)
        yield evolve(goal, pre=(*goal.pre, branch.test), block=branch.then)
        yield evolve(goal, pre=(*goal.pre, evolve(branch.test, op=">")), block=branch.otherwise)


class Successor(HoareRule):
    """Unsound: u < v gives u + 1 ≤ v for integers alone."""

    name = "Successor"

    def demands(self, goal, witness):
        match goal.pre, goal.block, goal.post:
            case (Binary("<", u, v),), (Assign(w, Binary("+", w2, Lit(1))),), (fact,):
                yield Require("u is raised", u == w == w2 and u not in v.free)
                yield Require("Q is u ≤ v", fact == Binary("<=", u, v))
            case _:
                yield Require("⟨u < v⟩ u := u + 1", False)


class Backwards(HoareRule):
    """Sound: Hoare's own axiom."""

    name = "Backwards"
    form = Assign

    def demands(self, goal, witness):
        write = goal.statement
        yield Require("one write", isinstance(write, self.form) and write.value is not None)
        yield Require("no int is made real", write.value.type is write.place.type)
        weakest = tuple(substitute(fact, {write.place: write.value}) for fact in goal.post)
        yield Require("P is Q[v ↦ E]", goal.pre == weakest)


class BackwardsPut(Backwards):
    """Unsound: a `foreach` or a subscript may read the cell under another name."""

    name = "Backwards-Put"
    form = Put


class Conjunction(HoareRule):
    """Unsound: the two halves of Q may need different values of one ghost."""

    name = "Conjunction"

    def witnesses(self, goal):
        return range(1, len(goal.post))

    def demands(self, goal, cut):
        yield evolve(goal, post=goal.post[:cut])
        yield evolve(goal, post=goal.post[cut:])


class Fill(HoareRule):
    """Unsound: the value that fills a collection may depend on that collection."""

    name = "Fill"

    def demands(self, goal, witness):
        loop = goal.statement
        shape = isinstance(loop, For) and len(loop.body) == 1 and isinstance(loop.body[0], Put)
        yield Require("a loop of one put", shape and loop.body[0].target == loop.bindings[0])
        value, root = loop.body[0].value, loop.bindings[0].root
        yield Require("E has no iterator", not value.indices)
        match goal.post:
            case (Foreach((x,), Binary("=", Val(y), e)),):
                yield Require("Q says x = E", x == y and x.over == root and e == value)
            case _:
                yield Require("Q is one foreach", False)


class Loop(HoareRule):
    """Sound: an invariant that knows nothing of the index."""

    name = "Loop"

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require("one loop", isinstance(loop, For))
        yield Triple(goal.pre, loop.body, goal.pre, goal.fixed)
        yield Entails("P ⇒ Q", goal.pre, goal.post, goal.fixed)


class LoopFromOne(HoareRule):
    """Unsound: the body may assume an index above 0."""

    name = "Loop-From-One"

    def demands(self, goal, witness):
        loop = goal.statement
        yield Require("one loop", isinstance(loop, For))
        yield Require("Q is P", goal.post == goal.pre)
        later = Binary(">", Idx(loop.bindings[0]), Lit(0))
        yield Triple((*goal.pre, later), loop.body, goal.pre, goal.fixed)


class DeadBranch(HoareRule):
    """Unsound: where E is false before the whole block, it is taken to be false at the test."""

    name = "Dead-Branch"

    def demands(self, goal, witness):
        last = goal.block[-1] if goal.block else None
        yield Require("it ends in a conditional", isinstance(last, If))
        yield Entails("P ⇒ ¬E", goal.pre, (Unary("!", last.test),), goal.fixed)
        yield evolve(goal, block=goal.block[:-1] + last.otherwise)


Conditional = next(type(rule) for rule in SOUND.completion_rules if rule.name == "Conditional")


class ThenOnly(Conditional):
    """Unsound: md forgets what the else branch writes."""

    name = "Then-Only"

    def complete(self, goal, witness, oracle):
        branch, solver = goal.head, oracle.solver
        yes, no = proofs.branches(goal.pre, branch)
        then = yield goal.inside(yes, branch.then, witness, solver)
        otherwise = yield goal.inside(no, branch.otherwise, witness, solver)
        both = proofs.conditional(goal.pre, branch, then.proof, otherwise.proof)
        rest = goal.after(both, solver)
        rest = yield evolve(rest, md=rest.md & (goal.md | writes(branch.then)))
        return rest.after(both)


class Unpatched(CompletionRule):
    """Sound: a conditional of writes that already ends in Φ is complete."""

    name = "Unpatched"

    def options(self, goal, oracle):
        match goal.block:
            case (If(_, then, otherwise),) if simple(then + otherwise):
                yield Option(cost=0)

    def written(self, branch):
        return branch.writes

    def complete(self, goal, witness, oracle):
        proof = proofs.strongest(goal.pre, goal.block, goal.fixed)
        yield Entails("⟨Π⟩ B ⟨Φ⟩", proof.conclusion.post, goal.wanted, goal.fixed)
        return Completed(proofs.learn(proof, *goal.wanted), goal.md | self.written(goal.head))


class UnpatchedThen(Unpatched):
    """Unsound: the md of its result forgets what the else branch writes."""

    name = "Unpatched-Then"

    def written(self, branch):
        return writes(branch.then)


UNSOUND = [
    CommuteWrites, CommuteTests, JoinElse, FuseSubscripts, FusePrev, FuseOuter, Hoist, Interchange,
    Halve, Cancel, Exchange, Count, Twice, Saturate, Opposite, Successor, BackwardsPut, Conjunction,
    Fill, LoopFromOne, DeadBranch, ThenOnly, UnpatchedThen,
]  # fmt: skip
SOUND_RULES = [Commute, Join, Fuse, Backwards, Loop, Unpatched]

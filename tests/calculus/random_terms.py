"""Seeded random terms and states, over scalars of each type and collections of two depths."""

from fractions import Fraction
from random import Random

from attrs import evolve

from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Collection,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Prev,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
    Var,
)
from spydersynth.calculus.semantics.interpreter import Machine, key

INT, BOOL, REAL = Type.INT, Type.BOOL, Type.REAL
A, B, P, R = Var("a", INT), Var("b", INT), Var("p", BOOL), Var("r", REAL)
XS, FS, RS = (Collection(n, t, ("xs",)) for n, t in [("xs", INT), ("fs", BOOL), ("rs", REAL)])
YS, GRID = Collection("ys", INT, ("ys",)), Collection("grid", INT, ("xs", "ys"))
SCALARS, COLLECTIONS = (A, B, P, R), (XS, FS, RS, YS, GRID)
I0 = Index("i0", "xs")
LOOP = tuple(Iterator(each.name[0], each, I0) for each in (XS, FS, RS, GRID))
X = LOOP[0]


class Terms:
    """Terms that may stand inside a loop with the bindings `LOOP`."""

    def __init__(self, seed, quantifiers=True):
        self.random, self.quantifiers = Random(seed), quantifiers

    def value(self, sort):
        number = self.random.randint(-3, 3)
        return {INT: number, BOOL: number > 0, REAL: Fraction(number, 2)}[sort]

    def machine(self, symbols=SCALARS + COLLECTIONS):
        """A state, at some position of the loop."""
        sizes = {"xs": self.random.randint(1, 3), "ys": self.random.randint(0, 2)}

        def cells(sort, dims):
            return (
                [cells(sort, dims[1:]) for _ in range(sizes[dims[0]])] if dims else self.value(sort)
            )

        state = {
            key(s): cells(s.type, ()) if isinstance(s, Var) else cells(s.element, s.dims)
            for s in symbols
        }
        return Machine(state, {I0: self.random.randrange(sizes["xs"])})

    def term(self, sort, depth=3, scope=LOOP):
        pick = self.random.choice

        def part(*sorts):
            return self.term(pick(sorts), depth - 1, scope)

        cells = [each for each in scope if not each.dims and each.root.element is sort]
        sources = [*COLLECTIONS, *(each for each in scope if each.dims)]
        forms = [
            lambda: Lit(self.value(sort)),
            lambda: pick([each for each in SCALARS if each.type is sort]),
            *[lambda: Val(pick(cells))] * 2 * bool(cells),
            *[lambda: Idx(pick(scope)), lambda: Size(pick(sources))]
            * (sort is INT and scope != ()),
        ]
        if depth == 0:
            return pick(forms)()
        fitting = (INT, REAL) if sort is REAL else (sort,)
        over = pick([s for s in sources if getattr(s, "root", s).element is sort])
        forms = [
            pick(forms),
            lambda: Unary("!" if sort is BOOL else "-", part(sort)),
            lambda: Ite(part(BOOL), part(*fitting), part(sort)),
            lambda: Subscript(over, tuple(part(INT) for _ in over.dims)),
            *[lambda: Prev(pick(cells), part(*fitting))] * 2 * bool(cells),
        ]
        if sort is BOOL:
            orders = ["=", "!=", "<", "<=", ">", ">="]
            connectives = ["&&", "||", "==>", "<=>", "=", "!="]
            forms += [lambda: Binary(pick(orders), part(INT, INT, REAL), part(INT, REAL))] * 4
            forms += [lambda: Binary(pick(connectives), part(BOOL), part(BOOL))] * 3
            forms += [lambda: self.foreach(depth, scope)] * 3 * self.quantifiers
        else:
            operators = ["+", "-", "*", *(["/"] if sort is REAL else ["div", "%"])]
            forms += [lambda: Binary(pick(operators), part(sort), part(*fitting))] * 4
        return pick(forms)()

    def foreach(self, depth=3, scope=LOOP, dim=None):
        bound = {each.index for each in scope if each.index != I0}
        index = Index(f"k{len(bound)}", dim or self.random.choice(["xs", "ys"]))
        sources = [s for s in (*COLLECTIONS, *scope) if s.dims[:1] == (index.dim,)]
        bindings = tuple(Iterator("e", each, index) for each in sources)
        return Foreach(bindings, self.term(BOOL, depth - 1, scope + bindings))

    def aggregate(self, op):
        """`ones` is a sum of ones."""
        index = Index("a0", self.random.choice(["xs", "xs", "ys"]))
        sources = [s for s in (*COLLECTIONS, *LOOP) if s.dims[:1] == (index.dim,)]
        bindings = tuple(Iterator("e", each, index) for each in sources)
        sort = BOOL if op == "any" else self.random.choice([INT, REAL])
        body, test = (self.term(each, 1, LOOP + bindings) for each in (sort, BOOL))
        if op == "ones":
            return Aggregate("sum", bindings, Lit(1), test)
        default = self.term(INT, 1) if op in ("min", "max") else Lit(0)
        return Aggregate(op, bindings, body, test, default)


def at(machine, position):
    return evolve(machine, positions={I0: position})

"""The attributes of terms and statements, and the questions that a solver answers."""

import attrs

from spydersynth import load, synthesize
from spydersynth.extend import (
    Aggregate,
    Answer,
    Append,
    Binary,
    For,
    Lit,
    Solver,
    Store,
    Type,
    Var,
    show,
    statements,
    substitute,
    subterms,
)


def names(symbols):
    return sorted(symbol.name for symbol in symbols)


for path in ("cart.spy", "still_to_pay.spy"):
    for invariant in load(path).invariants:
        for term in subterms(invariant.formula):
            print(type(term).__name__, term.type, len(term.parts), names(term.free), end=" ")
            print(len(term.indices), term.newest, term.quantified, term.aggregated, term.linear)
            assert term.rebuild(term.parts) == term == attrs.evolve(term)
            match term:
                case Aggregate(function, bindings, body):
                    print(function, len(bindings), body.type)
    for procedure in synthesize(path).patched.procedures:
        for s in statements(procedure.body):
            print(type(s).__name__, s.inserted, names(s.reads), names(s.writes), end=" ")
            match s:
                case Store(target, value):
                    print(show(target), show(value), s.place == target)
                case Append(columns, values):
                    print(names(columns), len(values), s.added)
                case For(bindings, body):
                    print(len(bindings), len(body), s.reversed)
                case _:
                    print()

x, y, solver = Var("x", Type.INT), Var("y", Type.INT), Solver().fresh()
double = Binary("=", y, Binary("+", x, x))
positive = Binary(">", x, Lit(0, Type.INT))
larger = Binary(">", y, x)
print(show(substitute(double, {x: y})))
print(solver.holds((double, positive), larger), solver.holds((double,), larger))
print(solver.entails((double,), (larger,)) is Answer.NO)
model = solver.model((double, positive), (x, y))
print(model[y] == 2 * model[x] > 0)

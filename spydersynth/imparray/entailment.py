"""Entailment between ImpArray assertions, in the theory of arrays and with true quantifiers.

It shares nothing with Spyder's encoding, so that it is an independent check.
"""

from __future__ import annotations

from fractions import Fraction

from spydersynth.calculus.language.terms import Type
from spydersynth.calculus.solver.native.session import Session
from spydersynth.calculus.solver.prover import Answer
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.imparray.solver_forms import by_induction, prenex, shape, triggers
from spydersynth.imparray.terms import (
    Apply,
    Assertion,
    Fold,
    Forall,
    Lit,
    Size,
    Term,
    Var,
    apply,
    joined,
    operands,
    subterms,
)

MATCHING_EFFORT = 300_000  # in Z3's resource units, which do not depend on the machine
_NONLINEAR = (
    ("product", "Int", "(* a b)"),
    ("product", "Real", "(* a b)"),
    ("divide", "Real", "(ite (= b 0.0) 0.0 (/ a b))"),
    ("quotient", "Int", "(ite (= b 0) 0 (div a b))"),
    ("remainder", "Int", "(ite (= b 0) a (mod a b))"),
)

DEFINITIONS = "".join(
    f"(define-fun {name} ((a {sort}) (b {sort})) {sort} {value})"
    for name, sort, value in _NONLINEAR
)
"""The operators that may be non-linear. SMT-LIB leaves division by zero open; ImpArray does not."""

AXIOMS = "".join(
    f"(declare-fun {name} ({sort} {sort}) {sort})"
    f"(assert (forall ((a {sort}) (b {sort}))"
    f" (! (= ({name} a b) {value}) :pattern (({name} a b)))))"
    for name, sort, value in _NONLINEAR
)
"""The same as `DEFINITIONS`. Equal factors then give equal products with no arithmetic at all."""

_LINEAR = {"*": "*", "/": "/", "div": "div", "%": "mod"}
_FUNCTIONS = {
    "*": "product", "/": "divide", "div": "quotient", "%": "remainder",
    "neg": "-", "real": "to_real", "floor": "to_int", "abs.real": "abs",
    "!=": "distinct", "!": "not", "&&": "and", "||": "or", "==>": "=>", "<=>": "=", "if": "ite",
}  # fmt: skip


class Prover:
    """Decides entailments, giving each hard one `seconds`. Reusing one saves starting Z3."""

    def __init__(self, seconds: float = 5.0) -> None:
        self._seconds = seconds
        self._declared: dict[str, None] = {}
        self._session = Session({"mbqi": False, "rlimit": MATCHING_EFFORT}, AXIOMS)

    def entails(self, facts: Assertion, goals: Assertion) -> Answer:
        """Whether all `goals` hold wherever all `facts` do. `NO` means that Z3 has a model."""
        if self.matches(facts, goals):
            return Answer.YES
        answer = Answer.YES
        for goal in map(by_induction, _open(facts, goals)):
            if (
                not self.matches(facts, (goal,))
                and (found := self._search(facts, goal)) != Answer.YES
            ):
                answer = found
            if answer is Answer.NO:
                break
        return answer

    def matches(self, facts: Assertion, goals: Assertion) -> bool:
        """Whether `goals` follow by pattern-based instantiation alone, as Boogie would try."""
        if not (goals := _open(facts, goals)):
            return True
        declarations, question = _question(facts, joined("&&", goals))
        self._declared |= dict.fromkeys(declarations)
        try:
            answer = self._session.ask(list(self._declared), question, "incremental", self._seconds)
            return isinstance(answer, bytes)
        except Undecided:
            return False

    def _search(self, facts: Assertion, goal: Term) -> Answer:
        """Ask a solver with all of Z3's tactics, which also looks for a model."""
        declarations, question = _question(facts, goal)
        text = DEFINITIONS + "".join(declarations) + question
        try:
            answer = self._session.ask((), text, "tactics", self._seconds)
        except Undecided:
            return Answer.UNKNOWN
        if isinstance(answer, bytes):
            return Answer.YES
        folds = any(isinstance(term, Fold) for each in (*facts, goal) for term in subterms(each))
        return Answer.UNKNOWN if folds else Answer.NO


def _question(facts: Assertion, goal: Term) -> tuple[list[str], str]:
    """The declarations and the assertions that ask whether `facts` can hold and `goal` fail."""
    script = Script()
    text = "".join(f"(assert {script.text(each)})" for each in (apply("!", goal), *facts))
    return script.declarations, text


def _open(facts: Assertion, goals: Assertion) -> Assertion:
    known = set(facts)
    return tuple(goal for goal in goals if not _evident(goal, known))


def _evident(goal: Term, known: set[Term]) -> bool:
    """Whether `goal` is known, is `e = e`, or is a disjunction with a case of known facts."""
    if goal in known:
        return True
    if isinstance(goal, Apply) and goal.op == "=":
        return goal.arguments[0] == goal.arguments[1]
    return any(known.issuperset(operands("&&", case)) for case in operands("||", goal))


class Script:
    """Encodes the terms of one question. No name of the user's reaches the solver.

    A name says its own sort, so the `declarations` of different scripts never conflict.
    """

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self._texts: dict[Term, str] = {}

    def text(self, term: Term) -> str:
        if (found := self._texts.get(term)) is None:
            found = self._texts[term] = self._encode(term)
        return found

    def _encode(self, term: Term) -> str:
        match term:
            case Apply("min" | "max" | "min.real" | "max.real" as op, (left, right)):
                choice = f"(ite ({'<' if 'min' in op else '>'} l r) l r)"
                return f"(let ((l {self.text(left)}) (r {self.text(right)})) {choice})"
            case Apply("remove", (array, gap)):
                cell = f"(select {self.text(array)} (ite (< k {self.text(gap)}) k (+ k 1)))"
                return f"(lambda ((k Int)) {cell})"
            case Fold():  # an unknown function: no law of aggregates holds here
                general, given = shape(term)
                if general not in self._texts:
                    arrays = [each for each in shape(general)[1][1:] if isinstance(each, Var)]
                    sorts = ["Int", *(_sort(each.sort, len(each.dims)) for each in arrays)]
                    name = f"|{term.sort} of {' '.join(sorts)} {len(self.declarations)}|"
                    result = _sort(term.sort, 0)
                    self.declarations.append(f"(declare-fun {name} ({' '.join(sorts)}) {result})")
                    self._texts[general] = name
                return f"({self._texts[general]} {' '.join(map(self.text, given))})"
            case Apply(op, arguments):
                factors = arguments if op == "*" else arguments[1:]
                linear = op in _LINEAR and any(isinstance(f, Lit) and f.value for f in factors)
                function = _LINEAR[op] if linear else _FUNCTIONS.get(op, op)
                return f"({function} {' '.join(map(self.text, arguments))})"
            case Lit(bool() as truth):
                return "true" if truth else "false"
            case Lit(Fraction() as value):
                return f"(/ {value.numerator}.0 {value.denominator}.0)"
            case Lit(value):
                return str(value)
            case Var(_, sort, dims):
                return self._declare(sort, len(dims))
            case Size():
                return f"(abs {self._declare(Type.INT, 0)})"
            case Forall():
                variables, claim = prenex(term)
                binders = " ".join(f"({self.text(variable)} Int)" for variable in variables)
                text = self.text(claim)
                if found := triggers(variables, claim):
                    patterns = (f":pattern ({' '.join(map(self.text, each))})" for each in found)
                    text = f"(! {text} {' '.join(patterns)})"
                return f"(forall ({binders}) {text})"
        raise TypeError(f"not a term: {term!r}")

    def _declare(self, element: Type, rank: int) -> str:
        name = f"{element}{rank}_{len(self.declarations)}"
        self.declarations.append(f"(declare-const {name} {_sort(element, rank)})")
        return name


def _sort(element: Type, rank: int) -> str:
    return f"(Array {'Int ' * rank}{element.capitalize()})" if rank else element.capitalize()

"""The public names for writing strategies, synthesizers, guessers, rules and calculi."""

from spydersynth.calculus.language.program import substitute, write
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    For,
    If,
    Put,
    Remove,
    Store,
    statements,
)
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Call,
    Expr,
    Foreach,
    Idx,
    Ite,
    Lit,
    Next,
    Prev,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.prover import Answer
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.calculus.syntax.printer import show
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule, Problem
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import Entails, HoareRule, Triple
from spydersynth.rules.rule import Option, Require, Rule
from spydersynth.rules.sound import SOUND
from spydersynth.search.engine.graph import Move
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import BestFirst, Strategy
from spydersynth.search.loop_invariants.interface import Guesser, LoopProblem
from spydersynth.search.loop_invariants.patterns import Patterns
from spydersynth.search.oracle import Oracle
from spydersynth.search.synthesizers.interface import Synthesizer

__all__ = [
    "SOUND",
    "Aggregate",
    "Answer",
    "Append",
    "Assign",
    "BestFirst",
    "Binary",
    "Calculus",
    "Call",
    "Completed",
    "Completion",
    "CompletionRule",
    "DeadEnd",
    "Derivation",
    "Entails",
    "Expr",
    "For",
    "Foreach",
    "Guesser",
    "HoareRule",
    "Idx",
    "If",
    "Ite",
    "Lit",
    "LoopProblem",
    "Move",
    "Next",
    "Option",
    "Oracle",
    "Patterns",
    "Prev",
    "Problem",
    "Put",
    "Remove",
    "Require",
    "Rule",
    "Search",
    "Size",
    "Solver",
    "Store",
    "Strategy",
    "Subscript",
    "Synthesizer",
    "Triple",
    "Type",
    "Unary",
    "Undecided",
    "Val",
    "Var",
    "proofs",
    "show",
    "statements",
    "substitute",
    "subterms",
    "write",
]

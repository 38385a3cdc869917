"""The public names for writing strategies, synthesizers, rules and calculi."""

from calculus.entailment import Answer, Solver, Undecided
from calculus.program import Assign, For, If, Put, write
from calculus.substitution import substitute
from calculus.syntax.printer import show
from calculus.terms import Binary, Expr, Foreach, Lit, Prev, Type, Unary, Val, Var, subterms
from rules import proofs
from rules.calculus import Calculus
from rules.completion.judgment import Completed, Completion
from rules.completion.protocol import CompletionRule, DeadEnd, Option, Oracle, Problem
from rules.derivation import Derivation
from rules.hoare import HoareRule, Triple
from rules.rule import Entails, Require
from rules.sound import SOUND
from search.engine import Move, Search
from search.strategies import BestFirst, Strategy
from search.synthesizers.interface import Synthesizer

__all__ = [
    "SOUND",
    "Answer",
    "Assign",
    "BestFirst",
    "Binary",
    "Calculus",
    "Completed",
    "Completion",
    "CompletionRule",
    "DeadEnd",
    "Derivation",
    "Entails",
    "Expr",
    "For",
    "Foreach",
    "HoareRule",
    "If",
    "Lit",
    "Move",
    "Option",
    "Oracle",
    "Prev",
    "Problem",
    "Put",
    "Require",
    "Search",
    "Solver",
    "Strategy",
    "Synthesizer",
    "Triple",
    "Type",
    "Unary",
    "Undecided",
    "Val",
    "Var",
    "proofs",
    "show",
    "substitute",
    "subterms",
    "write",
]

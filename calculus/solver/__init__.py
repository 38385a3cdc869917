"""Entailment and models, by an SMT solver."""

"""Judgments, rules and derivations as values, and the checker."""

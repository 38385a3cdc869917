"""Targeted synthesis for programming with data invariants."""

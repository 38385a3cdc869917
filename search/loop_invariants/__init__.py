"""Guessing loop invariants."""

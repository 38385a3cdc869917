"""Derivations, searches and rules as sheets."""

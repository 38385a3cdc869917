"""Witnesses for papers/errata.md."""

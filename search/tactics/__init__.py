"""Tactics: which witnesses to try for each completion rule, and which facts to forget."""

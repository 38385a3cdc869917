"""Synthesizers, which supply Synth-Base with its patch."""

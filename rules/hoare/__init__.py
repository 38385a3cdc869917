"""Hoare logic for Spyder: its rules, the frame, and the checker that replays derivations."""

"""Hoare logic for ImpArray, and the way to it from a Spyder derivation."""

"""Deadlines, files and processes."""

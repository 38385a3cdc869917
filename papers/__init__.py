"""The paper reproduced: its programs, its results table and its experiments. Not installed."""

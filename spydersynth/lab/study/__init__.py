"""The study of one rule, by coverage-guided fuzzing. `fuzzer.py` is the place to start."""

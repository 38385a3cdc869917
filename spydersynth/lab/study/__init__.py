"""The study of one rule, on instances that are made for it. `search.py` is the place to start."""

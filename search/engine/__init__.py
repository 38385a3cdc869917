"""The AND/OR search and its strategies, for any judgment. `search.py` is the place to start."""

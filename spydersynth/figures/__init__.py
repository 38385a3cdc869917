"""Figures as the API offers them: `draw`, `Figure`, and their display in Jupyter."""

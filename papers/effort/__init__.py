"""The paper's experiment on the effort of adding a feature."""

"""Drawing derivations, searches and rules."""

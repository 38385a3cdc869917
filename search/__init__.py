"""Finding derivations: the engine, its strategies, and the patch synthesizers."""

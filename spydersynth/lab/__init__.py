"""The soundness lab: the paper's lemmas, checked on random programs."""

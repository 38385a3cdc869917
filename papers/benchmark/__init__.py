"""Measurements of whole processes: against Boogie, against cvc5, and as programs grow."""

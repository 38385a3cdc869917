"""Recordings are replayed, and a proof that assumes a rule is checked."""

from spydersynth import check, synthesize

print(synthesize("restock.spy", replay="random.jsonl").text)
print(synthesize("restock.spy", replay="cheapest.jsonl", minimize="assignments").text)
print(synthesize("cart.spy", replay="cart.jsonl").text)

print(check("assuming.json").exit_code)
(outcome,) = check("assuming.json", calculus="count.py:MENDED", trust="Count").outcomes
print(outcome.verdict, outcome.assumes)

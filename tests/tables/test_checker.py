"""Forged patches of tables: what is false, or outside the frame, is rejected."""

import pytest

from tests.rules.forging import Claim, in_memory

DATA = "data xs: int[]; data ys: int[]; data t: int\n"
SUM, TOP = "t = sum(xs)", "t = max(xs else 0)"
ZIP = "foreach x in xs, y in ys: y = x"
OLD = "let old: int = xs[i] // +"
FALSE, HELD = "Consequence", "which the programmer's write protects"


@pytest.mark.parametrize(
    ("invariant", "lines", "reason"),
    [
        (SUM, (OLD, "xs[i] <- n", "t := t + xs[i] - old // +"), ""),
        (SUM, (OLD, "xs[i] <- n", "t := t + n - old // +"), FALSE),
        (SUM, (OLD, "xs[i] <- n; xs[n] <- 0", "t := t + xs[i] - old // +"), FALSE),
        (SUM, (OLD, "remove xs[i]", "t := t - old // +"), ""),
        (SUM, ("remove xs[i]", "t := t - xs[i] // +"), FALSE),
        (SUM, ("append n to xs", "t := t + n // +"), ""),
        (SUM, ("append xs.size to xs", "t := t + xs.size // +"), FALSE),
        (TOP, ("append n to xs", "t := max(t, n) // +"), FALSE),
        (TOP, ("append abs(n) to xs", "t := max(t, abs(n)) // +"), ""),
        (TOP, ("xs[i] <- n", "t := max(t, xs[i]) // +"), FALSE),
        ("t = count(x > 0 for x in xs)", ("remove xs[i]", "t := t - 1 // +"), FALSE),
        ("t = sum(x.idx for x in xs)", ("remove xs[0]",), FALSE),
        ("t = sum(x.prev(0) for x in xs)", ("append 0 to xs",), FALSE),
        ("t = ys.size\n" + ZIP, ("append 0 to xs",), FALSE),
        (SUM, (OLD, "xs[i] <- n", "xs[i] <- old // +"), HELD),
        (SUM, ("xs[i] <- n", "xs[n] <- 0; t := sum(xs) // +"), HELD),
        (SUM, ("xs[i] <- n", "xs[i + 1] <- 0; t := sum(xs) // +"), ""),
        (SUM, ("xs[i] <- n; i := i + 1", "xs[i - 1] <- 0; t := sum(xs) // +"), HELD),
        (SUM, ("xs[1] <- n; remove xs[0]", "xs[0] <- 0; t := sum(xs) // +"), HELD),
        (SUM, ("append n to xs", "xs[xs.size - 1] <- 0 // +"), HELD),
        (SUM, ("append n to xs", "append -n to xs // +"), "a patch changes a size"),
        (SUM, ("append n to xs", "t := t + n // +", "append 0 to xs"), "straight-line code"),
    ],
    ids=lambda each: "; ".join(each) if isinstance(each, tuple) else "",
)
def test_what_the_checker_makes_of_a_patch(invariant, lines, reason):
    body = "".join(f"  {line}\n" for line in lines)
    claim = Claim.of(f"{DATA}{invariant}\nprocedure p(i: int, n: int):\n{body}")
    found = in_memory(claim, claim.proof())
    assert reason in found if reason else not found

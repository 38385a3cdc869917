"""`spydersynth check`"""

from __future__ import annotations

from typing import Any

import click

from spydersynth.cli import options
from spydersynth.cli.report import report
from spydersynth.proofs.replay import SOLVERS, check


@click.command("check")
@click.argument("proof", metavar="PROOF.json")
@click.option("--program", metavar="FILE", help="Confirm that FILE is the program that is proved.")
@click.option("--partial", is_flag=True, help="Only warn of procedures that are not covered.")
@click.option(
    "--solver",
    type=click.Choice(list(SOLVERS)),
    default="z3",
    help="Which solver proves the side conditions.",
)
@options.calculus
@options.trust
@options.timeout
@options.as_json
@options.encoding
def command(proof: str, as_json: bool, **choices: Any) -> int:
    """Replay a saved proof, without search, and say which procedures it covers.

    \b
    Example:
      spydersynth check out/budget.proof.json --program out/budget.patched.spy
    """
    with options.watchdog(choices["timeout"]):
        result = check(proof, **choices)
    return report(result, as_json, file=proof, frame=result.frame)

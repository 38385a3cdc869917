"""`spydersynth check`"""

from __future__ import annotations

import click

from spydersynth.cli import options
from spydersynth.cli.report import print_json, summarise
from spydersynth.evidence.replay import check


@click.command("check")
@click.argument("proof", metavar="PROOF.json")
@click.option("--program", metavar="FILE", help="Confirm that FILE is the program that is proved.")
@click.option("--partial", is_flag=True, help="Only warn of procedures that are not covered.")
@options.timeout
@options.as_json
@options.encoding
def command(
    proof: str,
    program: str | None,
    partial: bool,
    timeout: float,
    as_json: bool,
    encoding: str | None,
) -> int:
    """Replay a saved proof, without search, and say which procedures it covers.

    \b
    Example:
      spydersynth check out/budget.proof.json --program out/budget.patched.spy
    """
    with options.watchdog(timeout):
        result = check(proof, program=program, partial=partial, timeout=timeout, encoding=encoding)
    if as_json:
        print_json(result, file=proof, frame=result.frame)
    else:
        summarise(result)
    return result.exit_code

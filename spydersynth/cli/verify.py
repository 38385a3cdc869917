"""`spydersynth verify`"""

from __future__ import annotations

import click

from spydersynth.api.functions import verify
from spydersynth.api.job import load
from spydersynth.cli import options
from spydersynth.cli.report import summarise


@click.command("verify")
@options.file
@options.guesser
@options.procedure
@options.timeout
@options.as_json
@options.encoding
def command(
    file: str,
    guesser: str,
    procedure: str | None,
    timeout: float,
    as_json: bool,
    encoding: str | None,
) -> int:
    """Prove that FILE keeps its invariants, or show a run that breaks one.

    \b
    Example:
      spydersynth verify out/budget.patched.spy
    """
    program = load(file, encoding=encoding)
    with options.watchdog(timeout):
        result = verify(program, guesser=guesser, procedure=procedure, timeout=timeout)
    if as_json:
        from spydersynth.cli.json_report import print_json

        print_json(result)
    else:
        summarise(result)
    return result.exit_code

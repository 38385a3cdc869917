"""`spydersynth verify`"""

from __future__ import annotations

from typing import Any

import click

from spydersynth.api.functions import verify
from spydersynth.api.job import load
from spydersynth.cli import options
from spydersynth.cli.report import report


@click.command("verify")
@options.file
@options.guesser
@options.procedure
@options.timeout
@options.as_json
@options.encoding
def command(file: str, as_json: bool, encoding: str | None, **choices: Any) -> int:
    """Prove that FILE keeps its invariants, or show a run that breaks one.

    \b
    Example:
      spydersynth verify out/budget.patched.spy
    """
    program = load(file, encoding=encoding)
    with options.watchdog(choices["timeout"]):
        result = verify(program, **choices)
    return report(result, as_json)

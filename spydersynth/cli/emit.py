"""`spydersynth emit`"""

from __future__ import annotations

import sys

import click

from spydersynth.api.functions import synthesize
from spydersynth.api.job import load
from spydersynth.cli import options
from spydersynth.cli.report import summarise, warn
from spydersynth.emit import LANGUAGES, emit


@click.command("emit")
@options.file
@click.option("--to", type=click.Choice(LANGUAGES), required=True, help="The language.")
@click.option("--no-patch", is_flag=True, help="Take the source as it is.")
@options.timeout
@options.encoding
def command(file: str, to: str, no_patch: bool, timeout: float, encoding: str | None) -> int:
    """Print the patched program of FILE in another language.

    \b
    Example:
      spydersynth emit examples/budget.spy --to boogie > budget.bpl
    """
    program = load(file, encoding=encoding)
    if no_patch:
        warn(program)
    with options.watchdog(timeout):
        result = None if no_patch else synthesize(program, timeout=timeout)
        if result:
            summarise(result)
            if not result.ok:
                return result.exit_code
        text = emit(result or program, to, timeout=timeout)
    sys.stdout.write(text)
    return 0

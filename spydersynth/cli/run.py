"""`spydersynth run`"""

from __future__ import annotations

import click

from spydersynth.api.functions import run, synthesize
from spydersynth.api.job import load
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.states import dump_state, read_arguments, read_state
from spydersynth.cli import options
from spydersynth.cli.report import summarise, warn
from spydersynth.results.outcomes import procedure_named


@click.command("run")
@options.file
@click.argument("procedure")
@click.option("--state", "path", required=True, metavar="FILE.json", help="The data to start from.")
@click.option("--arg", "pairs", multiple=True, metavar="NAME=VALUE", help="One argument.")
@click.option("--no-patch", is_flag=True, help="Run the source as it is.")
@options.timeout
@click.option(
    "--json", is_flag=True, expose_value=False, help="Accepted; the state is always JSON."
)
@options.encoding
def command(
    file: str,
    procedure: str,
    path: str,
    pairs: tuple[str, ...],
    no_patch: bool,
    timeout: float,
    encoding: str | None,
) -> int:
    """Run the patched PROCEDURE of FILE, and print the final state.

    \b
    Example:
      spydersynth run examples/budget.spy adjustForCOLA --state examples/budget.json --arg cola=2
    """
    program = load(file, encoding=encoding)
    arguments = read_arguments(pairs, procedure_named(program, procedure))
    state = read_state(read(path, fallback=encoding), program)
    if no_patch:
        warn(program)
    else:
        with options.watchdog(timeout):
            result = synthesize(program, procedure=procedure, timeout=timeout)
        summarise(result)
        if not result.ok:
            return result.exit_code
        program = result.patched
    print(dump_state(run(program, procedure, state, arguments)).rstrip("\n"))
    return 0

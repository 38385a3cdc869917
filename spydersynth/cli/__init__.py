"""The command line. Each command is the `command` of the module with its name."""

from __future__ import annotations

import gc
import io
import os
import sys
from importlib import import_module
from typing import NoReturn

import click

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.solver.native.process import Process

COMMANDS = ("synth", "verify", "check", "run", "emit", "rules", "lemmas", "compare", "suite")


class _Commands(click.Group):
    """Imports a command only when it is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="spydersynth")
def commands() -> None:
    """Insert small, proved patches that restore a program's data invariants.

    \b
    Example:
      spydersynth synth examples/budget.spy -o out

    Exit codes: 0 done and checked, 1 refuted, 2 bad input or usage, 3 undecided.
    """


def main() -> NoReturn:
    gc.set_threshold(100_000, 20, 3)  # terms and proofs are many, and form no cycles
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    code = _exit_code(sys.argv[1:])
    gc.freeze()  # or Python would spend a tenth of a short run collecting as it exits
    sys.exit(code)


def _exit_code(arguments: list[str]) -> int:
    try:
        try:
            Process.current()  # it loads Z3 while we load the command
            with commands.make_context("spydersynth", arguments) as context:
                return int(commands.invoke(context) or 0)
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return 2
    except InputError as error:
        print(error if "error: " in str(error) else f"error: {error}", file=sys.stderr)
        return 2
    except (KeyboardInterrupt, click.Abort):
        print("interrupted", file=sys.stderr)
        return 130
    except RecursionError:
        print("error: the input is nested too deeply for this version of Python", file=sys.stderr)
        return 2
    except OSError as error:
        # Python flushes standard output once more as it exits, and must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"error: {error}", file=sys.stderr)
        return 2
    except Exception as error:  # exit 1, Python's own choice, would claim a refutation
        if os.environ.get("SPYDERSYNTH_DEBUG"):
            raise
        print(f"error: a fault in spydersynth: {type(error).__name__}: {error}", file=sys.stderr)
        print("Set SPYDERSYNTH_DEBUG=1 to see where.", file=sys.stderr)
        return 3

"""Runs a command, which is the `command` of the module with its name, and reports its errors."""

from __future__ import annotations

import gc
import io
import os
import sys
from contextlib import redirect_stderr
from typing import Any, TextIO, cast

import click

from spydersynth.calculus.importing import import_whole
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
        command: click.Command = import_whole(f"{__package__}.{cmd_name}").command
        return command


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(package_name="spydersynth")
def commands() -> None:
    """Insert small, proved patches that restore a program's data invariants.

    \b
    Example:
      spydersynth synth examples/budget.spy -o out

    Exit codes: 0 done and checked, 1 refuted, 2 bad input or usage, 3 undecided.
    """


def run() -> int:
    """Run the command that `sys.argv` names, and give its exit code."""
    # A closed stream becomes one that refuses every write.
    sys.stdout, sys.stderr = (
        stream or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
        for stream in (sys.stdout, sys.stderr)
    )
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    with redirect_stderr(cast(TextIO, _Lossy(sys.stderr))):
        code = _exit_code(sys.argv[1:])
    gc.freeze()  # or Python would spend a tenth of a short run collecting as it exits
    return code


class _Lossy:
    """Standard error. A message that cannot be written is lost, and the exit code stays true."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            _discard(self._stream)
        return len(text)


def _discard(stream: TextIO) -> None:
    """Python flushes `stream` once more as it exits, and must not fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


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
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"error: {error}", file=sys.stderr)
        return 2
    except Exception as error:
        if os.environ.get("SPYDERSYNTH_DEBUG"):
            raise
        print(f"error: a fault in spydersynth: {type(error).__name__}: {error}", file=sys.stderr)
        print("Set SPYDERSYNTH_DEBUG=1 to see where.", file=sys.stderr)
        return 3

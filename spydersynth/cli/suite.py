"""`spydersynth suite`"""

from __future__ import annotations

import sys
from pathlib import Path

import click

from spydersynth.calculus.language.source import InputError
from spydersynth.suite import suite
from spydersynth.system.output import write_files


@click.command("suite")
@click.option("-o", "--output", required=True, metavar="DIR", help="Where to write the programs.")
def command(output: str) -> int:
    """Write the programs on which strategies are compared, each with its best known cost.

    \b
    Example:
      spydersynth suite -o suite
      spydersynth compare suite/orders_*.spy --minimize assignments --timeout 10 -o out
    """
    files = {Path(output, f"{name}.spy"): text.encode() for name, text in suite().items()}
    for path, content in files.items():
        if path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path}: error: this is not the suite's, and will not be overwritten")
    write_files(files)
    print(f"wrote {len(files)} programs to {output}", file=sys.stderr)
    return 0

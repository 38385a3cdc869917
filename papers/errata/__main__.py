"""`python -m papers.errata`"""

from __future__ import annotations

import sys
from textwrap import indent

import click

from papers.errata.witnesses import WITNESSES


@click.command()
@click.argument("numbers", nargs=-1, type=click.Choice(list(WITNESSES)))
def main(numbers: tuple[int, ...]) -> None:
    """Run the witnesses of these errata, or of all. Exits 1 if one fails."""
    failures = 0
    for number in numbers or WITNESSES:
        print(f"Erratum {number}")
        for text, confirmed in WITNESSES[number]():
            print(indent(text if confirmed else f"NOT CONFIRMED: {text}", "  "))
            failures += not confirmed
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()

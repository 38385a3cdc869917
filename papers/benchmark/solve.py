"""`python solve.py FILE[:FILE...]...` prints a line for each group of SyGuS files.

The line has the number of the first file that cvc5 does not call infeasible, and the answer to it.
This stands in for cvc5's own command, which its Python package lacks, and imports nothing else.
"""

import os
import sys

import cvc5


def answer(path: str) -> str:
    terms = cvc5.TermManager()
    solver = cvc5.Solver(terms)
    solver.setOption("sygus", "true")
    solver.setOption("sygus-si", "all")  # quantifier instantiation: far faster than enumeration
    symbols = cvc5.SymbolManager(terms)
    parser = cvc5.InputParser(solver, symbols)
    parser.setFileInput(cvc5.InputLanguage.SYGUS_2_1, path)
    printed = ""
    while not (command := parser.nextCommand()).isNull():
        printed += command.invoke(solver, symbols)
    return " ".join(printed.split())


def first_answer(paths: list[str]) -> tuple[int, str]:
    for number, path in enumerate(paths):
        if (found := answer(path)) != "infeasible":
            return number, found
    return 0, "infeasible"


if __name__ == "__main__":
    for group in sys.argv[1:]:
        print(*first_answer(group.split(os.pathsep)))

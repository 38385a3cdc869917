"""The call to cvc5, as the child process makes it. It only proves, and gives no values."""

from hashlib import sha256
from typing import Any

import cvc5


def ask(key: int, declarations: str, text: str, outputs: object, kind: str, limit: int) -> Any:
    """For `unsat`, the digest of all that cvc5 was told."""
    solver, told = cvc5.Solver(cvc5.TermManager()), declarations + text
    solver.setOption("tlimit-per", str(limit))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, f"(set-logic ALL){told}", "query")
    while not (command := parser.nextCommand()).isNull():
        if complaint := command.invoke(solver, parser.getSymbolManager()):
            return str(complaint)
    if (result := solver.checkSat()).isUnsat():
        return sha256(told.encode()).digest()
    return [] if result.isSat() else str(result)

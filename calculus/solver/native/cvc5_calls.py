"""The call to cvc5, as the native process makes it. It only proves, and gives no values."""

import cvc5


def ask(
    key: int, text: str, outputs: object, kind: str, milliseconds: int
) -> list[int] | str | None:
    """None for `unsat`, no values for `sat`, and otherwise the reason."""
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(milliseconds))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, f"(set-logic ALL){text}", "query")
    while not (command := parser.nextCommand()).isNull():
        if complaint := command.invoke(solver, parser.getSymbolManager()):
            return str(complaint)
    result = solver.checkSat()
    return None if result.isUnsat() else [] if result.isSat() else str(result)

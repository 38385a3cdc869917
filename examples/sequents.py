"""A propositional sequent calculus: a judgment of one's own, searched and drawn like Spyder's."""

from typing import NamedTuple

from spydersynth import derive, draw
from spydersynth.extend import Calculus, Option, Rule


def text(formula, nested=False):
    """A formula is a letter, or a tuple such as ("¬", A) or ("∧", A, B)."""
    if isinstance(formula, str):
        return formula
    sign, *parts = formula
    if sign == "¬":
        return sign + text(parts[0], nested=True)
    return ("({})" if nested else "{}").format(f" {sign} ".join(text(p, True) for p in parts))


class Sequent(NamedTuple):
    left: tuple
    right: tuple

    def __str__(self):
        return " ⊢ ".join(", ".join(map(text, side)) for side in self).strip()


class Axiom(Rule):
    name, figure = "Axiom", "────\nΓ, A ⊢ A, Δ"

    def options(self, goal, oracle):
        return [Option(cost=0)] if set(goal.left) & set(goal.right) else []

    def complete(self, goal, witness, oracle):
        """It has no premises."""


class Connective(Rule):
    """Takes a formula apart. Each premise says which parts, A or B, go left and which right."""

    def __init__(self, sign, side, *premises):
        self.name, self.sign, self.premises = sign + side, sign, premises
        self.side = "LR".index(side)
        whole = ("¬", "A") if sign == "¬" else (sign, "A", "B")
        above = [str(Sequent(("Γ", *left), (*right, "Δ"))) for left, right in premises]
        below = Sequent(("Γ", whole), ("Δ",)) if side == "L" else Sequent(("Γ",), (whole, "Δ"))
        self.figure = "\n".join([*above, "────", str(below)])

    def options(self, goal, oracle):
        formulas = [formula for formula in goal[self.side] if formula[0] == self.sign]
        return [Option(formula, text(formula), len(self.premises)) for formula in formulas]

    def complete(self, goal, formula, oracle):
        rest = [list(side) for side in goal]
        rest[self.side].remove(formula)
        part = dict(zip("AB", formula[1:], strict=False)).get
        for left, right in self.premises:
            yield Sequent((*rest[0], *map(part, left)), (*map(part, right), *rest[1]))


G3 = Calculus("G3", [
    Axiom(),
    Connective("¬", "L", ("", "A")),            Connective("¬", "R", ("A", "")),
    Connective("∧", "L", ("AB", "")),           Connective("∧", "R", ("", "A"), ("", "B")),
    Connective("∨", "L", ("A", ""), ("B", "")), Connective("∨", "R", ("", "AB")),
    Connective("→", "L", ("", "A"), ("B", "")), Connective("→", "R", ("A", "B")),
])  # fmt: skip
DE_MORGAN = Sequent((), (("→", ("¬", ("∧", "p", "q")), ("∨", ("¬", "p"), ("¬", "q"))),))

if __name__ == "__main__":
    figure = draw(derive(DE_MORGAN, G3, strategy="best-first").derivation)
    print(figure)
    figure.save("out/de_morgan.svg")

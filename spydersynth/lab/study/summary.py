"""The findings of studies as plain data, and that as text."""

from __future__ import annotations

from textwrap import indent
from typing import Any

from spydersynth.calculus.syntax.wording import counted
from spydersynth.lab.study.coverage import ENOUGH
from spydersynth.lab.study.studies import Findings
from spydersynth.lab.tables import table

LINES = 6
"""How many lines that never ran are named."""


def summarise_study(rule: str, study: Findings) -> dict[str, Any]:
    coverage, obstacle = study.coverage, study.coverage.obstacle
    keys = ("name", "stopped", "reached")
    return {
        "rule": rule,
        "verdict": study.verdict,
        "offered": coverage.offered,
        "accepted": coverage.accepted,
        "true_premises": coverage.true,
        "undecided": coverage.undecided,
        "exhaustive_size": coverage.size,
        "exhaustive_blocks": coverage.blocks,
        "cut_short": coverage.cut_short,
        "parts": [
            {"name": name, "reached": reached, "decisive": coverage.decisive[name]}
            for name, reached in coverage.asked.items()
        ],
        "obstacle": dict(zip(keys, obstacle, strict=True)) if obstacle else None,
        "unvisited": [f"{file}:{line}" for file, line in coverage.unvisited],
        "counterexample": study.refutation.data() if study.refutation else None,
        "mutants": [_mutant(part, each) for part, each in study.without.items()],
    }


def _mutant(part: str, study: Findings) -> dict[str, Any]:
    coverage, found = study.coverage, study.refutation
    return {
        "without": part,
        "verdict": study.need,
        "true_premises": coverage.true,
        "reason": str(found) if found else None,
        "counterexample": found.data() if found else None,
    }


def overview(studies: list[dict[str, Any]]) -> str:
    head = ["rule", "goals", "accepted", "true premises", "all blocks up to", ""]
    keys = ("rule", "offered", "accepted", "true_premises", "exhaustive_size")
    return table(head, [[*(each[key] for key in keys), _remark(each)] for each in studies])


def _remark(study: dict[str, Any]) -> str:
    idle = [f"`{each['name']}`" for each in study["parts"] if not each["decisive"]]
    if study["verdict"] != "passed":
        return "FAILED" if study["verdict"] == "failed" else str(study["verdict"])
    return "passed" + f"; never decisive: {', '.join(idle)}" * bool(idle)


def account(study: dict[str, Any]) -> str:
    """What a study that found no counterexample has covered."""
    rule, true, size = study["rule"], study["true_premises"], study["exhaustive_size"]
    head = f"{rule} passed: none of {true:,} instances with true premises has a false conclusion."
    if study["verdict"] != "passed":
        head = f"{rule} is inconclusive: {counted(true, 'instance')} had true premises, "
        head += f"and a pass takes {ENOUGH}."
    lines = [f"It was offered {study['offered']:,} goals, and accepted {study['accepted']:,}."]
    if size is not None:
        blocks = f"{study['exhaustive_blocks']:,} enumerated blocks"
        lines.append(f"Among them were all {blocks} of up to {counted(size, 'statement')}.")
    if study["verdict"] != "passed" and (obstacle := study["obstacle"]):
        name, stopped, reached = obstacle.values()
        lines.append(f"What kept rejecting them: `{name}`, for {stopped:,} of {reached:,}.")
        lines.append("Raise --effort, or give a FILE with code that the rule applies to.")
    if study["cut_short"]:
        lines.append("The time ran out before the work was done; a longer --timeout gives more.")
    if places := study["unvisited"]:
        more = ", …" * (len(places) > LINES)
        lines.append(f"These lines of it never ran: {', '.join(places[:LINES])}{more}")
    if rows := [[each["name"], each["reached"], each["decisive"], ""] for each in study["parts"]]:
        lines.append(table(["side condition or premise", "reached", "decisive", ""], rows))
    return "\n".join([head, *(indent(line, "  ") for line in lines)])


def needs(study: dict[str, Any]) -> list[str]:
    """What became of the rule without each of its parts."""
    found = []
    for mutant in study["mutants"]:
        head = f"{study['rule']} without `{mutant['without']}`"
        match mutant["verdict"]:
            case "needed":
                saved = f"\nSaved as {mutant['figure']}" if "figure" in mutant else ""
                found.append(f"{head} is unsound:\n{indent(mutant['reason'] + saved, '  ')}")
            case "needed to go on":
                found.append(f"{head} raises an exception wherever that is not met.")
            case "never decisive":
                found.append(
                    f"{head}: no counterexample was found, nor a goal that it alone stops."
                )
            case _:
                instances = counted(mutant["true_premises"], "instance")
                found.append(f"{head}: no counterexample was found among {instances}.")
    return found

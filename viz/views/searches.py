"""A search as an outline: under each goal its moves, and under each move its premises."""

from __future__ import annotations

from spydersynth.rules.completion.judgment import Completion
from spydersynth.search.engine.graph import Move, Node, Status
from spydersynth.search.engine.search import Search
from spydersynth.viz.naming.assertions import Mention
from spydersynth.viz.naming.legend import Legend, Listing, instance, letters_of
from spydersynth.viz.options import Selection
from spydersynth.viz.runs import Line, Style, joined, math, note, plain
from spydersynth.viz.sheet import Section, Sheet, Step
from spydersynth.viz.views.folding import fold_label, folds, leads_to_a_patch, no_such_step, origins

_MARKS = {
    Status.SOLVED: plain("✓ ", Style.RULE),
    Status.FAILED: plain("✗ ", Style.FAULT),
    Status.OPEN: plain("○ ", Style.RULE),
    Status.ABANDONED: plain("○ ", Style.RULE),
}
_REMARKS = {Status.OPEN: "unfinished", Status.ABANDONED: "abandoned"}


def search_sheet(search: Search | None, title: str, selection: Selection) -> Sheet:
    """The outline of `search`. With a subtree selected, only that move, under its goal."""
    if search is None or not search.roots:
        nothing = Section(trees=(Step((note("No search has started."),)),))
        return Sheet(title, (nothing,), outline=True)
    chosen = None if selection.subtree is None else _move(search, selection.subtree)
    away = {_move(search, number) for number in sorted(selection.fold)}
    roots = [chosen.node] if chosen else search.roots
    goal = roots[-1].goal if isinstance(roots[-1].goal, Completion) else None
    listing = Listing(goal.block, goal.loops, completed=True) if goal else Listing()
    if goal and (found := roots[-1].derivation):
        steps = folds(found, Selection("full"))
        for fold in steps:
            fold.step.number = search.authors[fold.members[0]].number
        listing = listing._replace(block=found.conclusion.result.block, patches=origins(steps))
        if selection.detail == "patches":
            kept = {fold.step.number for fold in steps if leads_to_a_patch(fold.members[0])}
            away |= {move for move in search.moves if move.number not in kept}
    legend = Legend(goal.setting.program if goal else None, selection, listing)
    return legend.sheet(
        title, [_outline(root, chosen, away, legend) for root in roots], outline=True
    )


def _move(search: Search, number: int) -> Move:
    for move in search.moves:
        if move.number == number:
            return move
    raise no_such_step(number, search.steps)


def _outline(root: Node, only: Move | None, away: set[Move], legend: Legend) -> Step:
    """The outline from `root` on. Each move in `away` is shown as a mere mark."""
    top, full = Step(), legend.detail == "full"
    seen: set[Node] = set()
    stack: list[tuple[Node, Move | None, Step, Mention | None]] = [(root, root.parent, top, None)]
    while stack:
        node, asker, step, near = stack.pop()
        taken = _taken(node)
        if node is not root and taken and away.issuperset(taken):
            step.lines = (legend.folded(", ".join(str(move.number) for move in taken)),)
            continue
        line, pre = legend.goal(node.goal, near)
        step.lines = (line + _answer(node, legend),)
        if node in seen or node.parent is not asker:
            best = [move for move in taken if move.status is Status.SOLVED] or taken
            step.conditions = (note(f"— see {best[0].number}" if best else "— met before"),)
            continue
        seen.add(node)
        if not node.moves:
            step.conditions = (plain("— no rule applies", Style.FAULT),)
        untried = [move for move in node.moves if full and move.number is None]
        above = []
        for move in [only] if only and node is root else taken + untried:
            if move in away:
                step.premises.append(Step((legend.folded(str(move.number)),)))
                continue
            members = [move] if full else _folded(move, away)
            step.premises.append(shown := _step(members, legend))
            for each in members:
                for premise in each.premises[:1]:
                    legend.note_step(each.goal, premise.goal)
            for premise in members[-1].premises:
                shown.premises.append(Step())
                above.append((premise, members[-1], shown.premises[-1], pre))
        stack += reversed(above)
    return top


def _taken(node: Node) -> list[Move]:
    return sorted((move for move in node.moves if move.number), key=lambda move: move.number or 0)


def _answer(node: Node, legend: Legend) -> Line:
    if not isinstance(node.goal, Completion):
        return () if node.result is None else math(f" ↪ {node.result}")
    if node.derivation is None:
        return plain(" ?")
    return legend.result(node.derivation.conclusion.result.block, node.goal)


def _folded(move: Move, away: set[Move]) -> list[Move]:
    """`move`, and the bookkeeping moves that follow it where no other was taken."""
    members = [move]
    while move.rule.bookkeeping and len(move.premises) == 1 and move.premises[0].parent is move:
        following = _taken(move.premises[0])
        if len(following) != 1 or not following[0].rule.bookkeeping:
            break
        if following[0].status is not move.status or following[0] in away:
            break
        members.append(move := following[0])
    return members


def _step(members: list[Move], legend: Legend) -> Step:
    first, last = members[0], members[-1]
    label = fold_label(move.rule.name for move in members)
    lines = (plain(first.option.label, Style.NOTE),) if first is last else ()
    remark = last.reason or (_REMARKS.get(last.status) if last.number else "not tried")
    # Only the cause of a dead end stands out, not each move that it brings down.
    cause = last.reason and all(each.status is Status.SOLVED for each in last.premises)
    said = remark and (cause or legend.detail == "full" or not last.reason)
    conditions = (_remark(last, remark or "", legend, cause=bool(cause)),) if said else ()
    return Step(
        lines, _MARKS[first.status] + label, first.number, conditions, folded=len(members) > 1
    )


def _remark(move: Move, text: str, legend: Legend, *, cause: bool) -> Line:
    """`text`, with the move's own terms in the side condition that it may start with."""
    style, line = Style.FAULT if cause else Style.NOTE, list[Line]()
    if (failed := move.unmet) and text.startswith(failed.text):
        scope = legend.scope(move.goal.loops if isinstance(move.goal, Completion) else ())
        line.append(instance(failed, letters_of(move.rule, move.goal), legend, scope))
        text = text.removeprefix(failed.text)
    return plain("— ", style) + joined((), line) + plain(text, style)

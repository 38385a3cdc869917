"""From a derivation, a search or rules, and an author's choices, to a figure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Literal, Protocol, TypeAlias, get_args, runtime_checkable

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.wording import assuming
from spydersynth.figures.figure import Figure, require
from spydersynth.rules.application import Solved
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completes, Completion
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.statements import Proof, Triple
from spydersynth.rules.rule import Rule
from spydersynth.search.engine.search import Search
from spydersynth.viz.naming.renaming import renamed
from spydersynth.viz.options import Detail, Length, Part, Selection
from spydersynth.viz.runs import plain
from spydersynth.viz.sheet import Entry, Section, Sheet
from spydersynth.viz.views.derivations import derivation_sheet
from spydersynth.viz.views.schemas import rules_sheet
from spydersynth.viz.views.searches import search_sheet

View: TypeAlias = Literal["completion", "hoare", "search"]


@runtime_checkable
class Judged(Protocol):
    """The parts of an `Outcome` that a figure needs. That class imports this module."""

    @property
    def name(self) -> str: ...
    @property
    def verdict(self) -> str: ...
    @property
    def program(self) -> Program: ...
    @property
    def proof(self) -> Proof | None: ...
    @property
    def derivation(self) -> Derivation[Completes] | None: ...
    @property
    def search(self) -> Search | None: ...


@deep_recursion()
def draw(
    subject: Judged | Derivation[Any] | Search | Calculus | Rule,
    *,
    view: View | None = None,
    detail: Detail = "normal",
    subtree: int | None = None,
    show: str | Iterable[str] = get_args(Part),
    fold: int | Iterable[int] = (),
    rename: Mapping[str, str] | None = None,
    width: Length | None = None,
    height: Length | None = None,
    font_size: Length | None = None,
    grey: bool = False,
) -> Figure:
    """Draw an outcome, a derivation, a search, a calculus or a rule.

    An outcome's `view` is by default its completion if that is checked, and else its search.
    Steps and names are given as the figure prints them. A length is in points, or a text such as
    "8.5cm". Raises `InputError`, also for a figure that does not fit.
    """
    require("detail", detail, get_args(Detail))
    _numbers([] if subtree is None else [subtree])
    selection = Selection(detail, _parts(show), subtree, _numbers(fold))
    if isinstance(subject, Calculus | Rule):
        if view is not None or subtree is not None or selection.fold:
            raise InputError("error: rules have no views, and no steps to choose or fold")
        rules = subject.rules if isinstance(subject, Calculus) else (subject,)
        sheet, program = rules_sheet(rules, subject.name), None
    else:
        sheet, program = _sheet(subject, view, selection)
    if rename:
        sheet = renamed(sheet, rename)
    if not any(each.part for each in sheet.only(selection.show).sections) and sheet.sections:
        raise InputError(
            f"error: {sheet.title} has no {' or '.join(sorted(selection.show))} to show"
        )
    figure = Figure(sheet.only(selection.show), program)
    return figure.fitted(width=width, height=height, font_size=font_size, grey=grey)


def _parts(show: str | Iterable[str]) -> frozenset[Part]:
    names = [each.strip() for each in show.split(",")] if isinstance(show, str) else list(show)
    for name in names or [""]:
        require("part", name, get_args(Part))
    return frozenset(part for part in get_args(Part) if part in names)


def _numbers(steps: int | Iterable[int]) -> frozenset[int]:
    numbers = list(steps) if isinstance(steps, Iterable) else [steps]
    if wrong := [each for each in numbers if not isinstance(each, Integral)]:
        raise InputError(f"error: steps are chosen by their numbers, and not by {wrong[0]!r}")
    return frozenset(numbers)


def _sheet(
    subject: object, view: View | None, selection: Selection
) -> tuple[Sheet, Program | None]:
    caption, program, views = _views(subject)
    if view is not None:
        require("view", view, get_args(View))
    view = view or next(iter(views))
    if view not in views:
        only = " and ".join(filter(None, views))
        raise InputError(f"error: {caption} has no {view} view" + f", only {only}" * bool(only))
    title, tree = caption + f": {view} view" * bool(view), views[view]
    if isinstance(tree, Derivation):
        sheet = derivation_sheet(tree, title, program, selection)
    else:
        sheet = search_sheet(tree, title, selection)
    return _with_assumption(sheet, getattr(subject, "assumes", ())), program


def _with_assumption(sheet: Sheet, rules: tuple[str, ...]) -> Sheet:
    if not rules:
        return sheet
    claim = Entry((), plain(f"Checked{assuming(rules)}."))
    return evolve(
        sheet, sections=(Section("Assumption", entries=(claim,), part=None), *sheet.sections)
    )


_Views: TypeAlias = dict[View | None, Derivation[Any] | Search | None]


def _views(subject: object) -> tuple[str, Program | None, _Views]:
    """What to call `subject`, its program if it knows it, and its views with the default first."""
    match subject:
        case Search(goal=Completion(setting=setting)):
            return setting.procedure.name, setting.program, {"search": subject}
        case Search():
            return "the search", None, {"search": subject}
        case Derivation(conclusion=Solved(goal=Completion(setting=setting))):
            return setting.procedure.name, setting.program, {"completion": subject}
        case Derivation(conclusion=Triple()):
            return "the derivation", None, {"hoare": subject}
        case Derivation():
            return "the derivation", None, {None: subject}
        case Judged():
            views: _Views = {"search": subject.search}
            if subject.proof:
                views = {"completion": subject.derivation, "hoare": subject.proof, **views}
            elif subject.derivation:
                views["completion"] = subject.derivation
            return f"{subject.name} ({subject.verdict})", subject.program, views
    kinds = "an outcome, such as result[name], a derivation, a search, a calculus or a rule"
    raise TypeError(f"cannot draw a {type(subject).__name__}: give {kinds}")

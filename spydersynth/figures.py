"""Figures of derivations, searches and rules."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, get_args, runtime_checkable

from attrs import evolve

from spydersynth.calculus.importing import import_whole
from spydersynth.calculus.program import Program
from spydersynth.calculus.source import InputError
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.output import write_files
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completes, Completion
from spydersynth.rules.derivation import Derivation, Solved
from spydersynth.rules.hoare import Proof, Triple
from spydersynth.rules.rule import Rule
from spydersynth.search.engine import Search
from spydersynth.trust import assuming
from spydersynth.viz.runs import plain
from spydersynth.viz.sheet import Detail, Entry, Section, Sheet

if TYPE_CHECKING:
    from spydersynth.viz.formats.graph import Graph

View: TypeAlias = Literal["completion", "hoare", "search"]

SUFFIXES = {
    "dot": ".dot",
    "svg": ".svg",
    "pdf": ".pdf",
    "png": ".png",
    "txt": ".txt",
    "fragment": ".fragment.tex",
    "tex": ".tex",
    "html": ".html",
}
"""The formats, and how the names of their files end. The first suffix that fits a name decides."""

_WRITERS = {
    "txt": ("text", "to_text"),
    "tex": ("latex", "document"),
    "fragment": ("latex", "fragment"),
    "html": ("page", "to_page"),
}


@runtime_checkable
class Judged(Protocol):
    """What a figure needs of an `Outcome`, which itself needs figures to display."""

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


class Figure:
    """A drawing, in no format yet. It displays in Jupyter, and `str` gives it as text."""

    def __init__(self, sheet: Sheet, program: Program | None = None) -> None:
        self._sheet = sheet
        self._inputs = [program.source.name] if program else []

    @deep_recursion()
    def render(self, format: str = "svg") -> bytes:
        """The file in one of the formats dot, svg, pdf, png, txt, tex, fragment and html."""
        _require("format", format, tuple(SUFFIXES))
        if format in _WRITERS:
            module, function = _WRITERS[format]
            text: str = getattr(_format(module), function)(self._sheet)
            return text.encode()
        if format == "dot":
            return self._graph.dot.encode()
        return {"svg": self._graph.svg, "pdf": self._graph.pdf, "png": self._graph.png}[format]()

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the figure in the format that the end of `path` names, and return the path."""
        path = Path(path)
        for format, suffix in SUFFIXES.items():
            if path.name.lower().endswith(suffix):
                write_files({path: self.render(format)}, self._inputs)
                return path
        raise InputError(f"{path}: error: a figure's name ends in {', '.join(SUFFIXES.values())}")

    @cached_property
    def _graph(self) -> Graph:
        graph: Graph = _format("graph").Graph(self._sheet)
        return graph

    def __str__(self) -> str:
        return self.render("txt").decode()

    def __repr__(self) -> str:
        return f"<figure: {self._sheet.title}>"

    def _repr_svg_(self) -> str:
        return self.render("svg").decode()


@deep_recursion()
def draw(
    subject: Judged | Derivation[Any] | Search | Calculus | Rule,
    *,
    view: View | None = None,
    detail: Detail = "normal",
    subtree: int | None = None,
) -> Figure:
    """Draw an outcome, a derivation, a search, a calculus or a rule.

    An outcome's `view` is by default its completion if that is checked, and else its search.
    `subtree` is the number of a step, as the figure prints it. Raises `InputError`.
    """
    from spydersynth.viz.views.derivations import derivation_sheet
    from spydersynth.viz.views.schemas import rules_sheet
    from spydersynth.viz.views.searches import search_sheet

    _require("detail", detail, get_args(Detail))
    if isinstance(subject, Calculus | Rule):
        if view is not None or subtree is not None:
            raise InputError("error: rules have neither views nor subtrees")
        rules = subject.rules if isinstance(subject, Calculus) else (subject,)
        return Figure(rules_sheet(rules, subject.name))
    caption, program, views = _views(subject)
    if view is not None:
        _require("view", view, get_args(View))
    view = view or next(iter(views))
    if view not in views:
        only = " and ".join(filter(None, views))
        raise InputError(f"error: {caption} has no {view} view" + f", only {only}" * bool(only))
    title, tree = caption + f": {view} view" * bool(view), views[view]
    if isinstance(tree, Derivation):
        sheet = derivation_sheet(tree, title, program, detail, 1 if subtree is None else subtree)
    else:
        sheet = search_sheet(tree, title, detail, subtree)
    return Figure(_with_assumption(sheet, getattr(subject, "assumes", ())), program)


def _with_assumption(sheet: Sheet, rules: tuple[str, ...]) -> Sheet:
    if not rules:
        return sheet
    claim = Entry((), plain(f"Checked{assuming(rules)}."))
    return evolve(sheet, sections=(Section("Assumption", entries=(claim,)), *sheet.sections))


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


def _format(module: str) -> Any:
    """Each is imported when it is asked for, since the libraries are slow to load."""
    return import_whole(f"spydersynth.viz.formats.{module}")


def _require(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"error: unknown {what} `{value}`: choose from {', '.join(choices)}")

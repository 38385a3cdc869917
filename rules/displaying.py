"""Rules as Jupyter displays them. A calculus must show itself, and `viz` lies above it."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from spydersynth.rules.rule import Rule

_FLOW = "display: flex; flex-wrap: wrap; justify-content: center; align-items: end; column-gap: 2em"


def rules_html(name: str, rules: Iterable[Rule]) -> str:
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>The calculus <b>{escape(name)}</b></p>'
        f'<div style="{_FLOW}; row-gap: 1.5em">{"".join(map(_inference, rules))}</div></div>'
    )


def _inference(rule: Rule) -> str:
    schema = rule.schema
    above = [f"<span>{escape(each)}</span>" for each in schema.premises]
    above += [f'<span style="opacity: .7">{escape(each)}</span>' for each in schema.conditions]
    return (
        '<div style="display: grid; column-gap: .5em; font-family: serif">'
        f'<div style="{_FLOW}">{"".join(above)}</div>'
        '<div style="grid-row: 2; border-top: 1px solid; text-align: center">'
        f"{escape(schema.conclusion)}</div>"
        '<div style="grid-row: 2; margin-top: -.7em; white-space: nowrap; font-family: sans-serif">'
        f"{escape(rule.name)}</div></div>"
    )

"""The public names with their parameters and attributes. As a script, it prints them as JSON."""

import inspect
import json
from importlib import import_module

MODULES = ["", ".extend", ".compare", ".lab", ".lab.strategies", ".emit", ".extend:proofs"]


def parameters(function):
    """Each as `name`, with `*` before a keyword-only one and `=` after an optional one."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY)
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
        for p in inspect.signature(function).parameters.values()
    ]


def members(thing):
    fields = [each.name for each in getattr(thing, "__attrs_attrs__", ())]
    own = [n for base in thing.__mro__ if _is_ours(base) for n in vars(base)]
    return sorted({name for name in (*fields, *own) if not name.startswith("_")})


def _is_ours(base):
    return base.__module__ not in ("builtins", "enum", "typing")


def surface():
    found = {}
    for where in MODULES:
        path, _, inner = f"spydersynth{where}".partition(":")
        module = getattr(import_module(path), inner) if inner else import_module(path)
        names = getattr(module, "__all__", None) or [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__ and name[0] != "_"
        ]
        for name in names:
            key, thing = f"spydersynth{where}.{name}", getattr(module, name)
            found[key] = parameters(thing) if inspect.isfunction(thing) else None
            if inspect.isclass(thing):
                for member in members(thing):
                    value = getattr(thing, member, None)
                    found[f"{key}.{member}"] = (
                        parameters(value) if inspect.isfunction(value) else None
                    )
                if where == ".extend" and inspect.isfunction(thing.__init__):
                    found[key] = parameters(thing.__init__)
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    print("{\n" + ",\n".join(rows) + "\n}")

from textwrap import dedent

import pytest


@pytest.fixture
def margins(root):
    """A program that is patched in a few steps."""
    return root / "examples/choices/margins.spy"


@pytest.fixture
def plugin(tmp_path):
    """Writes a file that defines `Mine`, and returns the reference to it."""

    def written(code, stem="mine"):
        path = tmp_path / f"{stem}.py"
        path.write_text(dedent(code).lstrip("\n"))
        return f"{path}:Mine"

    return written

"""The tutorial shows what its commands print and draw."""

import os
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
STEP = re.compile(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


def test_the_tutorial_shows_what_its_commands_print_and_draw(tmp_path):
    page = (DOCS / "tutorial.md").read_text("utf-8")
    steps = STEP.findall(page)
    assert steps and "```" not in STEP.sub("", page), "a block is neither a command nor its output"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for commands, shown in steps:
        done = subprocess.run(
            ["sh", "-ec", commands],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=300,
        )
        assert (done.returncode, done.stdout) == (0, shown), commands
    drawn = (tmp_path / "out/book.svg").read_bytes()
    assert drawn == (DOCS / "images/hall.svg").read_bytes(), "run `python docs/regenerate.py`"

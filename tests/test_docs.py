"""The examples in the docs run, and the links and public names in them are right."""

import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from spydersynth import parse, synthesize
from spydersynth.cli.dispatch import commands

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("papers/*.md"))]
FOLDERS = ["calculus", "rules", "search", "viz", "spydersynth", "examples", "papers"]
PUBLIC = ["", ".extend", ".compare", ".lab", ".lab.strategies", ".emit"]
FENCE = re.compile(r"^( *)```(\w+)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def fences(page):
    return [(language, code) for _, language, code in FENCE.findall(page.read_text("utf-8"))]


def leads_somewhere(target, anchor):
    if not (target.exists() and anchor):
        return target.exists()
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", target.read_text("utf-8")))
    return anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


@each_page
def test_the_examples_run_in_turn(page, tmp_path):
    for folder in ("examples", "papers"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in fences(page):
        if language == "spyder":
            assert synthesize(parse(code)).ok, code
        elif command := {"python": [sys.executable, "-c"], "sh": ["sh", "-ec"]}.get(language):
            options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "capture_output": True}
            done = subprocess.run([*command, code], **options, timeout=600)
            assert done.returncode == 0, (code, done.stderr.decode())


@each_page
def test_the_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        assert leads_somewhere(page.parent / file if file else page, anchor), (file, anchor)


@each_page
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(rf"`((?:{'|'.join(FOLDERS)})/[\w/.]+)`", page.read_text("utf-8"))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_pages_that_the_code_names_exist():
    files = [file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")]
    text = "\n".join(file.read_text("utf-8") for file in files)
    named = re.findall(r"\b((?:docs|papers)/[\w-]+\.md)#?([\w-]*)", text)
    assert named and [each for each in named if not leads_somewhere(ROOT / each[0], each[1])] == []


def test_the_readme_lists_every_page():
    table = "".join(re.findall(r"(?m)^\|.*", (ROOT / "README.md").read_text("utf-8")))
    assert set(re.findall(r"docs/(\S+\.md)", table)) == {p.name for p in ROOT.glob("docs/*.md")}


def test_each_command_and_option_is_documented():
    text = " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    words = set(re.findall(r"[\w-]+", text))
    names = commands.list_commands(None)
    options = [each for name in names for each in commands.get_command(None, name).params]
    assert len(names) > 5 and set(names) <= words
    assert [o.opts for o in options if o.opts[0][0] == "-" and words.isdisjoint(o.opts)] == []


def test_the_readme_shows_the_patch_that_its_program_gets():
    blocks = dict(fences(ROOT / "README.md"))
    source, diff = blocks["spyder"], blocks["diff"]
    shown = [line[1:] for line in diff.splitlines() if not line.startswith("-")]
    assert synthesize(parse(source)).text.splitlines()[-len(shown) :] == shown


@pytest.mark.parametrize("suffix", PUBLIC)
def test_each_public_name_exists_and_is_documented(suffix):
    module = import_module(f"spydersynth{suffix}")
    words = set(re.findall(r"\w+", " ".join(page.read_text("utf-8") for page in PAGES)))
    assert [name for name in module.__all__ if name not in words] == []
    assert all(hasattr(module, name) for name in module.__all__)


def test_the_trusted_files_are_those_that_the_checker_loads_and_have_the_stated_length():
    section = (
        (ROOT / "docs/architecture.md").read_text("utf-8").partition("## The trusted files")[2]
    )
    listed = set(re.findall(r"[\w/]+\.py", "".join(re.findall(r"(?m)^\|.*", section))))
    code = "import sys, spydersynth.rules.hoare.checker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    files = {
        f"{name.partition('.')[2].replace('.', '/')}.py" for name in loaded if "spyder" in name
    }
    scripts = {f"calculus/solver/native/{s}.py" for s in ("z3_calls", "cvc5_calls")}
    assert listed == {file for file in files if (ROOT / file).is_file()} | scripts
    total = sum((ROOT / file).read_bytes().count(b"\n") for file in listed)
    assert f" {total:,} lines" in section


@pytest.mark.parametrize(
    ("example", "page"), [("guesser", "synthesizers"), ("objective", "strategies")]
)
def test_a_guide_shows_its_example_as_it_is(example, page):
    quoted = [code for _, code in fences(ROOT / f"docs/{page}.md")]
    assert (ROOT / f"examples/{example}.py").read_text("utf-8") in quoted


def test_the_guide_to_a_new_rule_quotes_its_example():
    names = ("count.py", "beyond/count.spy")
    files = "".join((ROOT / "examples" / name).read_text("utf-8") for name in names)
    blocks = fences(ROOT / "docs/writing-rules.md")
    quoted = [code for language, code in blocks if language == "text"]
    assert len(quoted) > 5 and [code for code in quoted if code not in files] == []

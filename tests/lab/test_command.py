"""`spydersynth lemmas`, as a user meets it."""

import json
import os
import shlex
import signal
import time

import pytest

from spydersynth.lab.lemmas import LEMMAS

USER_LEMMAS = """
import os, time
from pathlib import Path
from spydersynth.lab import Counterexample, Held, Lemma

class Never(Lemma):
    name = "never"
    def check(self, case, random):
        return []

class Raises(Never):
    def check(self, case, random):
        raise ValueError("no such thing")

class Hangs(Never):
    def check(self, case, random):
        while True:
            time.sleep(1)

class Dies(Never):
    def check(self, case, random):
        os._exit(9)

class FailsAndWaits(Never):
    name = "../odd name"
    def check(self, case, random):
        if case.seed > 3:
            Path(f"waiting-{os.getpid()}").touch()
            time.sleep(600)
        yield Counterexample("it is false", *case.starts[0])
"""


@pytest.fixture(autouse=True)
def user_lemmas(tmp_path):
    (tmp_path / "mine.py").write_text(USER_LEMMAS)


@pytest.mark.parametrize("kind", [(), ("--tables",)], ids=["plain", "tables"])
def test_random_programs_are_patched_and_checked(lemmas, kind):
    chosen = [f"--lemma={name}" for name in LEMMAS if name != "rule-soundness"]
    _, out, _ = lemmas(*chosen, *kind, "--programs", 4, "--json", "--timeout", 600)
    report = json.loads(out)
    assert report["patched"] >= 2 and not any(each["findings"] for each in report["lemmas"])
    assert sum(each["passed"] for each in report["lemmas"]) >= 6


@pytest.mark.long
@pytest.mark.parametrize("kind", [(), ("--tables",)], ids=["plain", "tables"])
def test_the_lemmas_on_programs_survive_a_small_campaign(lemmas, kind):
    idle = {"rule-soundness", *(("substitution", "weaken-prev") if kind else ())}
    chosen = [f"--lemma={name}" for name in LEMMAS if name not in idle]
    code, out, _ = lemmas(*chosen, *kind, "--programs", 25, "--json", "--timeout", 600)
    report = json.loads(out)
    assert (code, len(report["lemmas"])) == (0, len(chosen)) and report["patched"] >= 10
    assert all(each["non_vacuous"] and not each["findings"] for each in report["lemmas"])


@pytest.mark.long
def test_the_sound_calculus_survives_a_small_campaign(lemmas, tmp_path, root):
    code, out, _ = lemmas("--programs", 60, "--json", "--timeout", 600)
    report = json.loads(out)
    assert len(report["lemmas"]) == 13
    for lemma in report["lemmas"]:
        assert lemma["non_vacuous"] > 0 and lemma["findings"] == [], lemma
    rules = report["lemmas"][-1]["rules"]
    assert len(rules) == 31 and all(each["true_premises"] >= 100 for each in rules)
    assert code == 0
    reference = (root / "papers/conditions.md").read_text("utf-8")
    rows = [f"| {each['rule']} | {part['name']} |" for each in rules for part in each["parts"]]
    assert [row for row in rows if row not in reference] == [], "run docs/regenerate.py --mutate"
    assert report["patched"] >= 30 and report["fired"]["For-Specialize"] > 0
    assert not (tmp_path / "counterexamples").exists()


def findings(lemmas, lemma, programs):
    code, out, _ = lemmas(
        "--calculus", "as-printed", "--lemma", lemma, "--programs", programs, "--json"
    )
    assert code == 1
    return json.loads(out)["lemmas"][0]["findings"]


def test_the_fault_of_for_specialize_is_found_shrunk_and_reproduced(lemmas, tmp_path):
    (found,) = findings(lemmas, "synthesis-soundness", 40)
    text = (tmp_path / found["program"]).read_text()
    assert len(text.splitlines()) <= 10 and "foreach" in text and "  for " in text
    assert text.startswith(f"// {found['command']}\n")
    code, out, _ = lemmas(*shlex.split(found["command"])[2:])
    assert code == 1 and found["reason"] in out
    assert (tmp_path / found["program"]).read_text() == text
    assert (
        lemmas(found["program"], "--lemma", "synthesis-soundness", "--state", found["state"])[0]
        == 0
    )


@pytest.mark.long
def test_the_forgotten_md_is_found(lemmas):
    assert "a patch that undoes a write" in [
        f["subject"] for f in findings(lemmas, "extension", 30)
    ]


def test_an_unsound_rule_is_named_and_reproduced(lemmas, root):
    case = root / "tests/cases/shared_bound.spy"
    code, out, _ = lemmas(
        case, "--calculus", "as-printed", "--lemma", "rule-soundness=For-Specialize"
    )
    assert code == 1 and "For-Specialize is unsound" in out
    command = out.partition("To reproduce: ")[2].splitlines()[0]
    assert lemmas(*shlex.split(command)[2:])[0] == 1


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Never", "not passed: no real case"),
        ("Raises", "the lemma `never` failed: ValueError: no such thing"),
        ("Hangs", "not passed: no real case"),
    ],
)
def test_a_lemma_without_a_real_case_has_not_passed(lemmas, name, said):
    code, out, _ = lemmas(
        "--lemma", f"mine.py:{name}", "--programs", 1, "--timeout", 0.5 if name == "Hangs" else 600
    )
    assert code == 3 and said in out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--lemma extention", "did you mean `extension`?"),
        ("--lemma rule-soundness=Pat", "has no rule `Pat`"),
        ("--lemma mine.py:Nevr", "did you mean `Never`?"),
        ("--lemma mine.py:Path", "is no `Lemma`"),
        ("--calculus printed", "unknown calculus"),
        ("--mutate Invv", "did you mean `Inv`?"),
        ("--effort 0", "--effort"),
        ("--effort nan", "effort"),
        ("--format gif", "gif"),
        ("--programs 0", "--programs"),
        ("--timeout nan", "--timeout"),
        ("--state s.json", "needs one FILE"),
        ("missing.spy", "missing.spy"),
        ("-o mine.py", "not a folder"),
        ("--scheduler nonsense://127.0.0.1", "no Dask scheduler answers"),
    ],
)
def test_bad_input_is_exit_2(lemmas, arguments, said):
    if "--scheduler" in arguments:
        pytest.importorskip("distributed")
    code, out, err = lemmas(*arguments.split())
    assert (code, out) == (2, "") and said in err


@pytest.mark.parametrize(("jobs", "how"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_an_interrupted_campaign_keeps_what_it_found(launch, tmp_path, jobs, how):
    process = launch(
        "-m",
        "spydersynth",
        "lemmas",
        "--lemma",
        "mine.py:FailsAndWaits",
        "-j",
        jobs,
        "--timeout",
        600,
    )
    deadline = time.monotonic() + 300
    while len(waiting := list(tmp_path.glob("waiting-*"))) < jobs:
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.05)
    os.killpg(process.pid, how)  # as a terminal does
    out, err = process.communicate(timeout=300)
    assert process.returncode == 130 and "Traceback" not in err
    assert "interrupted after" in out and "it is false" in out
    assert "procedure p" in (tmp_path / "counterexamples/odd-name.spy").read_text()
    for path in waiting:
        with pytest.raises(ProcessLookupError):
            os.kill(int(path.name.removeprefix("waiting-")), 0)


def test_a_worker_that_dies_is_reported(launch):
    process = launch("-m", "spydersynth", "lemmas", "--lemma", "mine.py:Dies", "--jobs", 2)
    assert "a worker process ended" in process.communicate()[1] and process.returncode == 3

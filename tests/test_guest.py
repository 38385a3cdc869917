"""The API inside other people's programs: interrupts, threads, forks and time-outs.

A test's own time-out only tells a hang from an end, and is far above any real need.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from spydersynth import Verdict, check, draw, parse, run, save, synthesize, verify
from spydersynth.calculus.solver.native.process import Process
from spydersynth.calculus.syntax.limits import RECURSION_LIMIT, deep_recursion

HEAD = "data a: int\ndata b: int\nb = a\n"
# Z3 goes on with this for minutes, whatever time-out it is given.
TOWER = (
    f"data a: int\na >= 2\nprocedure p({', '.join(f'n{k}: int' for k in range(21))}):\n"
    + "  requires n0 = a\n"
    + "".join(f"  requires n{k + 1} = n{k} * n{k}\n" for k in range(20))
    + "  a := n20\n"
)

INTERRUPTS = """
import gc, os, random, signal, sys, threading
import spydersynth

program = spydersynth.load(sys.argv[1])
expected, limit = spydersynth.synthesize(program).text, sys.getrecursionlimit()
random.seed(0)
for heard in range(40):
    timer = threading.Timer(random.uniform(0, 0.1), os.kill, (os.getpid(), signal.SIGINT))
    try:
        timer.start()
        while timer.is_alive():
            assert spydersynth.synthesize(program).text == expected
        timer.join()
        threading.Event().wait(60)
        sys.exit("an interrupt was lost")
    except KeyboardInterrupt:
        timer.join()
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
gc.collect()
assert spydersynth.synthesize(program).text == expected and sys.getrecursionlimit() == limit
print(heard + 1)
"""


def python(code, *arguments):
    command = [sys.executable, "-X", "dev", "-W", "ignore", "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout, done.stderr


def test_interrupts_are_each_heard_and_harm_nothing(root):
    assert python(INTERRUPTS, root / "examples/budget.spy") == (0, "40\n", "")


def test_an_interrupt_while_sympy_loads_does_not_break_it(root):
    code = """
import os, signal, sys, spydersynth
def hook(event, arguments):
    if event == "import" and arguments[0] == "sympy.solvers" and not heard:
        heard.append(os.kill(os.getpid(), signal.SIGINT))
heard = []
sys.addaudithook(hook)
try:
    spydersynth.synthesize(sys.argv[1])
except KeyboardInterrupt:
    print(spydersynth.synthesize(sys.argv[1]).ok)
"""
    assert python(code, root / "examples/picture.spy") == (0, "True\n", "")


def test_no_native_library_is_loaded_into_the_caller(root):
    code = "import sys, spydersynth as s; s.draw(s.synthesize(sys.argv[1]).outcomes[0]).render()\n"
    code += "print({'z3', 'pygraphviz'} & set(sys.modules))"
    assert python(code, root / "examples/weeks.spy") == (0, "set()\n", "")


@pytest.mark.parametrize("threaded", [False, True])
def test_the_time_out_holds_where_z3_ignores_it(threaded):
    code = f"""
import concurrent.futures, spydersynth as s
call = lambda: s.synthesize(s.parse({TOWER!r}), timeout=1)["p"].diagnostics[0].message
print(concurrent.futures.ThreadPoolExecutor().submit(call).result(60) if {threaded} else call())
print(s.synthesize(s.parse({HEAD + "procedure p(): a := 1"!r})).ok)
"""
    _, said, errors = python(code)
    assert "the time ran out" in said and said.endswith("True\n") and not errors


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_the_command_and_z3_with_it(tmp_path, number):
    (tmp_path / "tower.spy").write_text(TOWER)
    (tmp_path / "tell.py").write_text(
        "import os, threading\n"
        "from spydersynth.calculus.solver.native.process import Process\n"
        "from spydersynth.extend import BestFirst\n"
        "threading.Timer(1, print, [Process.current()._child.pid], {'flush': True}).start()\n"
    )
    command = [sys.executable, "-m", "spydersynth", "synth", "tower.spy"]
    command += ["--strategy", "tell.py:BestFirst"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        try:
            child = int(process.stdout.readline())
            process.send_signal(number)
            assert process.wait(60) == (130 if number == signal.SIGINT else -number)
        finally:
            process.kill()
    state = ["ps", "-o", "stat=", "-p", str(child)]
    for _ in range(600):
        if subprocess.run(state, capture_output=True).stdout.strip()[:1] in (b"", b"Z"):
            return
        threading.Event().wait(0.1)
    pytest.fail("Z3 is still running")


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "a >= 2\nprocedure p():\n" + "  a := a * a\n" * 16,
        HEAD + "procedure p():\n  a := 3\n" + "  a := a * a\n" * 30,
        HEAD + "procedure p():\n  a := 3\n" + f"  a := a * {'9' * 1000}\n" * 30,
    ],
    ids=["sixteen squarings", "thirty of a number", "long factors"],
)
def test_huge_values_are_patched_saved_and_checked(text, tmp_path):
    result = synthesize(parse(text))
    assert result.text == text + "  b := a;  // restores b = a\n"
    assert check(save(result, tmp_path)[2]).ok


def test_a_witness_may_have_more_digits_than_python_prints(cli):
    text = HEAD + "procedure p():\n  a := 1\n" + f"  a := a * 1{'0' * 999}\n" * 5
    outcome = verify(program := parse(text))["p"]
    assert outcome.verdict is Verdict.BROKEN and "(4,996 digits)" in str(outcome.diagnostics[1])
    assert run(program, "p", outcome.witness.state)["a"] == 10**4995
    done = cli("verify", "-", "--json", input=text.encode())
    report = json.loads(done.stdout, parse_int=str)
    assert report["procedures"][0]["witness"]["final"]["a"] == "1" + "0" * 4995


def test_threads_that_save_into_one_folder_do_not_mix_their_files(tmp_path):
    texts = [HEAD + f"procedure p{n % 2}(): a := {n}\n" for n in range(4)]
    results = [synthesize(parse(text)) for text in texts]
    alone = [
        {path.name: path.read_bytes() for path in save(result, tmp_path / str(n))}
        for n, result in enumerate(results)
    ]
    with ThreadPoolExecutor(4) as pool:
        for turn in range(4):
            folder = tmp_path / f"shared{turn}"
            list(pool.map(save, results, [folder] * 4))
            found = {path.name: path.read_bytes() for path in folder.iterdir()}
            assert any(own.items() <= found.items() for own in alone)
            assert all(any(file in own.items() for own in alone) for file in found.items())


def test_threads_patch_and_draw_as_one_does_and_leave_standard_error_alone(root, capfd):
    def figure(name):
        return draw(synthesize(root / f"examples/{name}.spy").outcomes[0]).render("svg")

    def noisily(name):
        os.write(2, b".")
        return figure(name)

    names = ["weeks", "budget", "clock", "ledger"]
    limit, expected = sys.getrecursionlimit(), list(map(figure, names))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(noisily, names * 2)) == expected * 2
    os.write(2, b"!")
    assert capfd.readouterr().err == "." * 8 + "!" and sys.getrecursionlimit() == limit


def test_the_recursion_limit_stays_up_until_the_last_caller_has_left():
    before, first, second = sys.getrecursionlimit(), deep_recursion(), deep_recursion()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert sys.getrecursionlimit() == RECURSION_LIMIT
    second.__exit__(None, None, None)
    assert sys.getrecursionlimit() == before


def test_a_thread_takes_its_process_with_it():
    with ThreadPoolExecutor(1) as pool:
        child = pool.submit(lambda: Process.current()._child).result()
    gc.collect()
    assert child.wait(60) is not None


def test_solvers_that_are_gone_are_let_go_of(request):
    gc.freeze()  # or each collection walks all that earlier tests have kept
    request.addfinalizer(gc.unfreeze)
    for _ in range(20):
        synthesize(parse(HEAD + "procedure p(): a := 1"))
        gc.collect()
    held = len(Process.current().held)
    for _ in range(20):
        synthesize(parse(HEAD + "procedure p(): a := 1"))
        gc.collect()
    assert len(Process.current().held) <= held


def test_forked_workers_do_not_share_their_parents_process(root):
    code = """
import multiprocessing, sys, spydersynth
def text(path): return spydersynth.synthesize(path).text
expected = text(sys.argv[1])
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(set(pool.map(text, sys.argv[1:] * 4)) == {expected} == {text(sys.argv[1])})
"""
    assert python(code, root / "examples/budget.spy") == (0, "True\n", "")

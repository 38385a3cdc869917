import gc
import io
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, chdir
from functools import cache
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import pytest

import spydersynth
from spydersynth.cli import main

LIMIT, LONG_LIMIT = 900, 7200
"""Seconds after which a test counts as hung. No test needs a tenth of that on an idle machine."""


def pytest_configure():
    # A shell starts a background job with SIGINT ignored, and every child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(100_000, 20, 3)  # as the command does


def pytest_collection_modifyitems(items):
    for item in items:
        seconds = LONG_LIMIT if item.get_closest_marker("long") else LIMIT
        item.add_marker(pytest.mark.timeout(seconds, method="thread"))  # deadlines use SIGALRM


@pytest.fixture(scope="session")
def root():
    """The folder of the checkout."""
    return Path(__file__).parents[1]


@pytest.fixture(params=[1, pytest.param(4, marks=pytest.mark.long)], ids=["short", "long"])
def scale(request):
    """A factor for the length of a random search: `make test-long` goes on where CI stops."""
    return request.param


@pytest.fixture
def deep_stack():
    """For tests at the limits of nesting, which the first releases of Python 3.12 cannot reach."""
    if (3, 12) <= sys.version_info < (3, 12, 3):
        pytest.skip("this Python allows native code too little recursion")


@pytest.fixture(scope="session")
def prototype():
    """The folder of the prototype's test inputs, which are not part of this project."""
    folder = os.environ.get("SPYDER_PROTOTYPE")
    if not folder:
        pytest.skip("SPYDER_PROTOTYPE does not name the prototype's inputs")
    return Path(folder)


@pytest.fixture(scope="session")
def synthesized(root):
    """`synthesize`, once for each file and options. A relative path starts at the checkout."""
    once = cache(spydersynth.synthesize)
    return lambda path, **options: once(root / path, **options)


@pytest.fixture(scope="session")
def cli():
    """Runs the command in this process, and answers as `subprocess.run` does.

    Input and output are bytes, unless `text=True`.
    """

    def run(*arguments, input=b"", text=False, cwd="."):
        command = ["spydersynth", *map(str, arguments)]
        data = input.encode() if isinstance(input, str) else input
        stdin, stdout, stderr = (io.TextIOWrapper(io.BytesIO(b), "utf-8") for b in (data, b"", b""))
        with ExitStack() as stack:
            # What the command sets for its whole process must not reach the next test.
            stack.callback(sys.set_int_max_str_digits, sys.get_int_max_str_digits())
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.getsignal(number))
            stack.enter_context(patch("gc.freeze"))
            stack.enter_context(chdir(cwd))
            stack.enter_context(
                patch.multiple(sys, argv=command, stdin=stdin, stdout=stdout, stderr=stderr)
            )
            ended = stack.enter_context(pytest.raises(SystemExit))
            main()
        written = [stream.detach().getvalue() for stream in (stdout, stderr)]
        output = [each.decode() for each in written] if text else written
        return subprocess.CompletedProcess(command, ended.value.code, *output)

    return run


@pytest.fixture(scope="session")
def cli_process():
    """Runs the command in a process of its own, with the options of `subprocess.run`.

    It is for tests of the environment, of what gets imported, and of a short `--timeout`, after
    which the command may end its process by force.
    """

    def run(*arguments, **options):
        command = [sys.executable, "-m", "spydersynth", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, timeout=LIMIT / 2, **options)

    return run


@pytest.fixture
def svg_text():
    def text(svg):
        elements = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
        return "".join(element.text or "" for element in elements)

    return text

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest


@pytest.fixture(scope="session")
def root():
    """The folder of the checkout."""
    return Path(__file__).parents[1]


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
def cli():
    """Runs the command in a process of its own. Its output is bytes, unless `text=True`."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "spydersynth", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, timeout=300, **options)

    return run


@pytest.fixture
def svg_text():
    def text(svg):
        elements = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
        return "".join(element.text or "" for element in elements)

    return text

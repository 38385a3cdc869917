import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def prototype():
    """The folder of the prototype's test inputs, which are not part of this project."""
    folder = os.environ.get("SPYDER_PROTOTYPE")
    if not folder:
        pytest.skip("SPYDER_PROTOTYPE does not name the prototype's inputs")
    return Path(folder)

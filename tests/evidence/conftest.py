import json

import pytest

from spydersynth import synthesize
from spydersynth.proofs.encoding import dumps
from spydersynth.proofs.proof_file import digest
from spydersynth.proofs.replay import check


@pytest.fixture(scope="session")
def saved(root):
    """The text of the proof of a shared case."""
    cases = root / "tests/cases"
    return lambda name, **choices: dumps(synthesize(cases / f"{name}.spy", **choices))


@pytest.fixture
def replayed(tmp_path):
    """The result of checking a text, or a document under a right digest."""

    def replay(content, **choices):
        if isinstance(content, dict):
            content = json.dumps(content | {"digest": digest(content)})
        path = tmp_path / "saved.proof.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return check(path, **choices)

    return replay

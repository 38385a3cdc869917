from pathlib import Path

import pytest

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.reader import parse

HERE = Path(__file__).parent
SAMPLES = sorted([*HERE.glob("samples/*.spy"), *HERE.parent.glob("cases/*.spy")])


@pytest.fixture(params=SAMPLES, ids=lambda path: path.stem)
def sample(request):
    """The path of each example program, in either dialect."""
    return request.param


@pytest.fixture(params=["layouts", "components", "tables"])
def showcase(request):
    """Texts that use all of each dialect."""
    return (HERE / "samples" / f"{request.param}.spy").read_text("utf-8")


@pytest.fixture
def refusal():
    """The diagnostic with which a text is refused."""

    def diagnostic(text):
        with pytest.raises(InputError) as caught:
            parse(text)
        return caught.value.diagnostic

    return diagnostic


@pytest.fixture
def refused_at_caret(refusal):
    """The message that refuses a text, which must point where the text has its `^`."""

    def message(text):
        found = refusal(text.replace("^", ""))
        lines = text[: text.index("^")].split("\n")
        assert (found.span.line, found.span.column) == (len(lines), len(lines[-1]) + 1), found
        return found.message

    return message

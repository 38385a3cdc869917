import pytest


@pytest.fixture(params=["cases", "samples", "table1", "more"])
def results(request, root, synthesized):
    """The results for one folder of programs, by name."""
    own = {"cases": root / "tests/cases", "samples": root / "tests/emit/samples"}
    folder = own.get(request.param) or request.getfixturevalue("prototype") / request.param
    return {path.stem: synthesized(path) for path in sorted(folder.glob("*.spy"))}

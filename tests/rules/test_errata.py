import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from papers.errata import __main__ as command
from papers.errata.witnesses import WITNESSES

PAPERS = Path(__file__).parents[2] / "papers"


@pytest.mark.parametrize("number", WITNESSES)
def test_each_witness_bears_its_erratum_out(number):
    done = CliRunner().invoke(command.main, [str(number)])
    assert done.exit_code == 0, done.output
    assert len(done.output.splitlines()) > 1


def test_a_witness_that_fails_is_reported(monkeypatch):
    monkeypatch.setitem(WITNESSES, 1, lambda: iter([("so it is", False)]))
    done = CliRunner().invoke(command.main, ["1"])
    assert (done.exit_code, done.output) == (1, "Erratum 1\n  NOT CONFIRMED: so it is\n")


def test_the_page_lists_the_witnesses_that_there_are():
    page = (PAPERS / "errata.md").read_text()
    rows = re.findall(r"(?m)^\| (\d+) \|.*\|(.*)\|$", page)
    assert [int(number) for number, files in rows if files.strip()] == list(WITNESSES)
    assert set(re.findall(r"`(\w+\.spy)`", page)) == {p.name for p in PAPERS.glob("errata/*.spy")}

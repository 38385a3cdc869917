"""Files as people save and paste them."""

import io
import re
import unicodedata

import pytest

from spydersynth.api.saving import encode
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.syntax.files import decode, read
from spydersynth.calculus.syntax.limits import MAX_FILE_BYTES
from spydersynth.calculus.syntax.reader import parse

FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(r"(?m)^ +", lambda blanks: "\t" * len(blanks[0]), text),
    "trailing blanks": lambda text: text.replace("\n", " \t\n"),
    "no last newline": str.rstrip,
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "invisible characters": lambda text: "\ufeff" + text.replace("\n", "\n\u200b") + "\x1a",
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "ligatures": lambda text: text.replace("fl", "ﬂ"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_tree(showcase, form):
    assert parse(FORMS[form](showcase)) == parse(showcase)


def test_typeset_operators():
    start = "data xs: int[]\nprocedure p(): for x in xs: if "
    assert parse(start + "¬(x ≤ 1) ∧ x ≥ −2 ∨ x ≠ 3 ⇒ true ⇔ true: x ← x × 2 − 1") == parse(
        start + "!(x <= 1) && x >= -2 || x != 3 ==> true <=> true: x <- x * 2 - 1"
    )


@pytest.mark.parametrize("name", ["größe", "合計", "योग", "$x", "done?", "_1", "val", "int"])
def test_names(name):
    assert parse(f"data {name}: int\n{name} > 0").data[0].name == name


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("cp1252", ""), ("utf-32-le", "\ufeff")]
    + [(each, mark) for each in ("utf-8", "utf-16-le", "utf-16-be") for mark in ("", "\ufeff")],
)
def test_an_encoding_is_recognised_and_kept(encoding, mark):
    text = "data größe: int; // 5 €\r\n"
    data = (mark + text).encode(encoding)
    source = decode(data, "f")
    assert source == Source("f", text, encoding, bom=bool(mark), guessed=encoding == "cp1252")
    assert encode(text, source) == data


def test_text_that_the_encoding_lacks_is_refused():
    with pytest.raises(InputError, match="cp1252"):
        encode("合", Source("f", "", "cp1252"))


def test_damaged_utf8_is_named_as_the_cause(refusal):
    assert (
        "not valid UTF-8" in refusal(decode("data größe: int //".encode() + b"\xff", "f")).message
    )


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("x\r\n".encode("utf-16"))))
    assert (source := read("-")).name == "<stdin>"
    assert source.text == "x\r\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"\0" * 64, "not text"),
        (b"\xef\xbb\xbf\xff", "marked as UTF-8"),
        (b"\xff\xfex\0y", "marked as UTF-16"),
        (b" " * (MAX_FILE_BYTES + 1), "at most 2,000,000 bytes"),
    ],
    ids=["image", "zeros", "bad utf-8", "cut utf-16", "too large"],
)
def test_a_file_that_is_no_text_is_refused(tmp_path, data, cause):
    (tmp_path / "f.spy").write_bytes(data)
    with pytest.raises(InputError, match=f"f.spy: error: .*{cause}"):
        read(tmp_path / "f.spy")


@pytest.mark.parametrize("name", ["missing.spy", "."])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot read the file"):
        read(tmp_path / name)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_diagnostic_quotes_its_line(refusal, newline):
    text = "data x: int\nprocedure p():\n\tx := y // \x1b\n".replace("\n", newline)
    assert str(refusal(text)) == (
        "<string>:3:7: error: unknown name `y`\n  \tx := y //  \n  \t     ^"
    )


def test_a_diagnostic_quotes_only_a_part_of_a_long_line(refusal):
    _, line, caret = str(refusal("1 + " * 200 + "y" + " + 1" * 200)).split("\n")
    assert len(line) < 120
    assert line[caret.index("^")] == "y"

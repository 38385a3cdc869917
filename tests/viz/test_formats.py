"""The files, as the programs that read them see them."""

import os
import re
import shutil
import struct
import subprocess
import sys
import time
from html import unescape
from io import BytesIO
from pathlib import Path
from unicodedata import normalize
from xml.etree import ElementTree

import pytest
from PIL import Image, ImageChops

from spydersynth import InputError, draw
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.rule import Rule
from spydersynth.rules.sound import SOUND
from spydersynth.viz.options import SUFFIXES

COMMENT = r'// <b>&amp; "q" \N </script> %#'
AWKWARD = f"""{COMMENT}
data a_b$c?: int;
data twice: int;
twice = 2 * a_b$c?
procedure do_$it?(n?: int): {COMMENT}
  a_b$c? := n?;
"""
SIGNS = r'<I>&lt;&"\N\\{%#}]^~'


class Awkward(Rule):
    name = SIGNS
    figure = f"""
        [{SIGNS}
        ---
        \x07{SIGNS}
        where {SIGNS}
    """


def visible(html):
    return unescape(re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]*>", "", html))


@pytest.fixture
def read(svg_text, pdf_text, request):
    """The text that a reader of a figure sees in one format."""

    def text(figure, format):
        content = figure.render(format)
        if format == "tex":
            return pdf_text(request.getfixturevalue("pdflatex")(content))
        if format == "dot":
            return svg_text(request.getfixturevalue("dot")(content))
        readers = {"svg": svg_text, "pdf": pdf_text, "html": lambda page: visible(page.decode())}
        return readers.get(format, bytes.decode)(content)

    return text


@pytest.mark.parametrize("format", ["txt", "svg", "pdf", "html", "tex", "dot"])
def test_names_and_signs_stay_text(outcome_of, read, format):
    text = re.sub(r"\s", "", read(draw(outcome_of(AWKWARD)), format))
    assert "twice:=2*a_b$c?" in text and "a_b$c?:=n?" in text
    text = re.sub(r"\s", "", read(draw(Calculus(SIGNS, [Awkward()])), format))
    assert text.replace("∼", "~").count(SIGNS) >= 4


def test_the_page_has_the_comments_as_text(outcome_of):
    assert visible(draw(outcome_of(AWKWARD)).render("html").decode()).count(COMMENT) == 2


def test_the_pdf_has_the_signs_of_the_judgment(weeks, pdf_text):
    assert set("⊢↪⟨⟩") <= set(pdf_text(draw(weeks).render("pdf")))


def shaded(figure):
    """The colour behind each piece of text that has one, as the SVG places them."""
    svg, found = ElementTree.fromstring(figure.render("svg")), {}
    shades = [each for each in svg.findall("{*}rect")[1:] if float(each.get("height")) > 2]
    for text in svg.findall("{*}text"):
        x, y = float(text.get("x")), float(text.get("y"))
        for shade in shades:
            left, top, height = (float(shade.get(key)) for key in ("x", "y", "height"))
            if top < y < top + height and x - 2 < left < x + float(text.get("textLength")):
                found.setdefault(text.text.strip(), []).append(shade.get("fill"))
    return found


def test_each_invariant_has_its_colour(budget):
    colours = shaded(draw(budget, show="code,legend", width=504))
    first, second, third, fourth = (colours[f"I{digit} ≜"][0] for digit in "₁₂₃₄")
    assert len({first, second, third, fourth}) == 4
    assert colours["w ← 7 * d ◃ I₁"] == [first]
    assert colours["t ← t.prev(0) + d ◃ I₂"] == [second]
    assert colours["totalFontColor ← black"] == [third]
    assert next(each for text, each in colours.items() if "w in weeks" in text)[0] == first


@pytest.mark.parametrize("view", ["completion", "search"])
def test_grey_has_no_colour(budget, impossible, view):
    subject = impossible if view == "search" else budget
    for grey in (True, False):
        figure = draw(subject, view=view, grey=grey)
        image = Image.open(BytesIO(figure.render("png")))
        assert (image.convert("L").convert("RGB").tobytes() == image.tobytes()) is grey
        for format in ("svg", "dot", "html"):
            colours = re.findall(r"#(\w\w)(\w\w)(\w\w)\b", figure.render(format).decode().lower())
            assert all(red == green == blue for red, green, blue in colours) is grey


def test_the_formats_put_each_word_in_one_place(budget, pdflatex, pdf_text):
    figure = draw(budget, width=240, font_size=7)

    def places(pdf, point):
        pattern = r'xMin="(.*?)" yMin=".*?" xMax=".*?" yMax="(.*?)">(Conditional|cola|Assertions)<'
        found = re.findall(pattern, pdf_text(pdf, "-bbox"))
        words = sorted((word, float(y) / point, float(x) / point) for x, y, word in found)
        return [
            at - origin
            for _, *place in words
            for at, origin in zip(place, words[0][1:], strict=True)
        ]

    ours, theirs = (
        places(figure.render("pdf"), 1),
        places(pdflatex(figure.render("tex")), 72 / 72.27),
    )
    assert len(ours) > 6 and ours == pytest.approx(theirs, abs=1)


def test_the_picture_has_its_ink_where_the_pdf_has(budget, tmp_path):
    figure = draw(budget, width=240, font_size=7)
    figure.save(tmp_path / "tree.pdf")
    command = [shutil.which("pdftoppm") or pytest.skip("no Poppler"), "-r", "300", "-png"]
    theirs = Image.open(BytesIO(subprocess.check_output([*command, tmp_path / "tree.pdf"])))
    ours = Image.open(BytesIO(figure.render("png")))
    assert ours.size == theirs.size
    blurred = [each.convert("L").reduce(12) for each in (ours, theirs)]
    assert ImageChops.difference(*blurred).getextrema()[1] < 50


def test_no_font_of_the_machine_is_opened(root):
    code = """
import sys, spydersynth as s
opened = []
sys.addaudithook(lambda event, arguments: event == "open" and opened.append(str(arguments[0])))
figure = s.draw(s.synthesize("examples/weeks.spy").outcomes[0])
sys.stdout.buffer.write(figure.render("svg") + figure.render("pdf") + figure.render("png"))
print(*(each for each in opened if each.endswith((".ttf", ".otf", ".pfb"))), file=sys.stderr)
"""
    runs = [
        subprocess.run([sys.executable, "-c", code], cwd=root, env=env, capture_output=True)
        for env in (None, {"FONTCONFIG_FILE": os.devnull, "PYTHONHASHSEED": "7", "LC_ALL": "C"})
    ]
    assert runs[0].stdout == runs[1].stdout != b""
    assert {Path(each).parent.name for each in runs[1].stderr.decode().split()} == {"fonts"}


def test_letters_that_a_format_lacks_are_spelled(outcome_of, read):
    program = (
        "data é: int;\ndata дни: int;\ndata 变: int;\n变 = дни + é\nprocedure p():\n  é := 1;\n"
    )
    figure = draw(outcome_of(program))
    assert "变 = дни + é" in read(figure, "svg")
    assert "[U+53D8] = дни + é" in read(figure, "pdf")
    assert "[U+53D8]=[U+0434][U+043D][U+0438]+e\u0301" in normalize(
        "NFD", re.sub(r"\s", "", read(figure, "tex"))
    )


def test_tex_has_each_sign_that_it_claims(pdflatex, pdf_text):
    # Poppler names the letters of Computer Modern, but knows some by other codes, or in parts.
    signs = "ΓΔΘΛΞΠΣΦΨ αβγδζηθικλνξπρστυχψ −×∗÷±∓⊕⊖⊗⊘⊙≍≡⊆⊇≤≥⪯⪰∼≈⊂⊃≪≫≺≻←→↑↓↔↗↘≃⇐⇒⇑⇓⇔↖↙∝∞∈∋△▽"
    signs += " ∀∃¬∅ℜℑ⊤⊥ℵ∪∩⊎∧∨⊢⊣⌊⌋⌈⌉{}⟨⟩|∥↕⇕≀⊔⊓⊑⊒§†‡¶♣♠ <>∂ℓ ßæœøÆŒØ“”‘’–— ✓≜□⊩↠⇝⊸"

    class Signs(Rule):
        name, figure = "Signs", signs

    printed = pdf_text(pdflatex(draw(Signs(), width=500).render("tex")))
    assert signs.replace(" ", "") in re.sub(r"\s", "", printed).replace("∆", "Δ")


def test_save_goes_by_suffix_and_repeats_itself_quietly(weeks, tmp_path, capfd):
    for format, suffix in SUFFIXES.items():
        path = draw(weeks).save(tmp_path / f"tree{suffix}")
        assert path.read_bytes() == draw(weeks).render(format)
    assert time.strftime("D:%Y").encode() not in (tmp_path / "tree.pdf").read_bytes()
    png = (tmp_path / "tree.png").read_bytes()
    assert png.startswith(b"\x89PNG") and struct.unpack(">I", png[16:20])[0] > 900
    assert capfd.readouterr() == ("", "")
    with pytest.raises(InputError, match="name ends in"):
        draw(weeks).save(tmp_path / "tree.gif")
    with pytest.raises(InputError, match="unknown format"):
        draw(weeks).render("gif")


each_third = pytest.mark.parametrize(
    ("first", "view"), list(enumerate(["completion", "hoare", "search"]))
)
"""Each view takes every third procedure of the table."""


@each_third
def test_latex_of_the_table_stays_on_the_page(table1, pdflatex, pdf_text, first, view):
    figures = [draw(outcome, view=view) for outcome in table1[first::3]]
    start, end, _ = figures[0].render("tex").partition(rb"\end{document}")
    pdf = pdflatex(start + b"".join(figure.render("fragment") for figure in figures[1:]) + end)
    boxes = re.findall(
        r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"', pdf_text(pdf, "-bbox")
    )
    left, top, right, bottom = ([float(box[side]) for box in boxes] for side in range(4))
    assert min(left) > 36 and max(right) < 595 - 36 and min(top) > 30 and max(bottom) < 792 - 36
    rule = "sequence" if view == "hoare" else "synth-base"
    printed = pdf_text(pdf).lower().count(rule)
    assert printed == sum(str(figure).lower().count(rule) for figure in figures) > 0


@each_third
def test_the_machines_own_graphviz_reads_the_table(weeks, table1, dot, svg_text, first, view):
    for outcome in (weeks, *table1[first::3]):
        figure = draw(outcome, view=view)
        drawn, ours = (svg_text(each) for each in (dot(figure.render("dot")), figure.render("svg")))
        assert sorted(re.sub(r"\s", "", drawn)) == sorted(re.sub(r"\s", "", ours))


def test_the_rules_compile(pdflatex, pdf_text):
    text = pdf_text(pdflatex(draw(SOUND).render("tex")))
    assert "[U+" not in text
    assert all(rule.name.lower() in text.lower() for rule in SOUND.rules)

"""The files, as the programs that read them see them."""

import re
import struct
from html import unescape

import pytest

import spydersynth
from spydersynth import InputError, draw
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.rule import Rule
from spydersynth.rules.sound import SOUND
from spydersynth.viz.formats.files import SUFFIXES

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
        readers = {"svg": svg_text, "pdf": pdf_text, "html": lambda page: visible(page.decode())}
        return readers.get(format, bytes.decode)(content)

    return text


@pytest.mark.parametrize("format", ["txt", "svg", "pdf", "html", "tex"])
def test_names_and_signs_stay_text(outcome_of, read, format):
    text = read(draw(outcome_of(AWKWARD)), format).replace(" ", "")
    assert "twice:=2*a_b$c?" in text and "a_b$c?:=n?" in text
    text = re.sub(r"\s", "", read(draw(Calculus(SIGNS, [Awkward()])), format))
    assert text.replace("∼", "~").count(SIGNS) >= 4


def test_the_page_has_the_comments_as_text(outcome_of):
    assert visible(draw(outcome_of(AWKWARD)).render("html").decode()).count(COMMENT) == 2


def test_the_pdf_has_the_signs_of_the_judgment(weeks, pdf_text):
    assert set("⊢↪⟨⟩") <= set(pdf_text(draw(weeks).render("pdf")))


def test_the_text_of_the_budget_is_legible_at_700_points(budget):
    svg = draw(budget).render("svg").decode()
    width = float(re.search(r'<svg width="([\d.]+)pt"', svg)[1])
    assert 'transform="scale(1 1)' in svg
    assert min(map(float, re.findall(r'font-size="([\d.]+)"', svg))) * 700 / width >= 6


def test_each_invariant_has_its_colour(budget):
    dot = draw(budget).render("dot").decode()
    cells = re.findall(r'<TD BGCOLOR="(#\w+)"[^>]*>(.*?)</TD>', dot)
    colours = {visible(text).strip(): colour for colour, text in cells}
    assert colours["w ← 7 * d"] == colours["w in weeks"] == colours["I₁"]
    assert colours["t ← t.prev(0) + d"] == colours["I₂"]
    assert colours["totalFontColor ← black"] == colours["I₃"]
    assert len({colours[name] for name in ("I₁", "I₂", "I₃", "I₄")}) == 4


def test_save_goes_by_suffix_and_repeats_itself_quietly(weeks, tmp_path, capfd):
    for format, suffix in SUFFIXES.items():
        path = draw(weeks).save(tmp_path / f"tree{suffix}")
        assert path.read_bytes() == draw(weeks).render(format)
    assert b"CreationDate" not in (tmp_path / "tree.pdf").read_bytes()
    png = (tmp_path / "tree.png").read_bytes()
    assert png.startswith(b"\x89PNG") and struct.unpack(">I", png[16:20])[0] > 1000
    assert capfd.readouterr() == ("", "")
    with pytest.raises(InputError, match="name ends in"):
        draw(weeks).save(tmp_path / "tree.gif")
    with pytest.raises(InputError, match="unknown format"):
        draw(weeks).render("gif")


@pytest.mark.parametrize("view", ["completion", "hoare", "search"])
def test_latex_of_the_table_stays_on_the_page(table1, pdflatex, pdf_text, view):
    figures = [draw(outcome, view=view) for outcome in table1]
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


def test_fragments_fit_a_narrow_figure(budget, pdflatex, pdf_text):
    fragments = [draw(budget, subtree=5, detail="full"), draw(SOUND.rules[0])]
    paper = rb"\documentclass[twocolumn]{article}\usepackage{amssymb,ebproof,graphicx,xcolor}"
    paper += rb"\begin{document}\begin{figure}" + b"".join(f.render("fragment") for f in fragments)
    assert "Captioned" in pdf_text(
        pdflatex(paper + rb"\caption{Captioned}\end{figure}\end{document}")
    )


def test_the_rules_compile(pdflatex, pdf_text):
    text = pdf_text(pdflatex(draw(SOUND).render("tex")))
    assert "[U+" not in text
    assert all(rule.name.lower() in text.lower() for rule in SOUND.rules)


def test_notebooks_display_programs_results_and_derivations(weeks, svg_text):
    for subject in (weeks.derivation, weeks.proof, draw(weeks)):
        assert "w ← 7 * d" in svg_text(subject._repr_svg_())
    result = spydersynth.synthesize(spydersynth.parse(AWKWARD))
    assert visible(result.program._repr_html_()) == AWKWARD
    assert "has the patches" in result.patched._repr_html_()
    assert result.text in visible(result._repr_html_()) and "<svg" in result._repr_html_()

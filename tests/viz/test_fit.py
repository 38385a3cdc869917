"""Figures at a given size, as Poppler and pdflatex measure them."""

import re

import pytest

from spydersynth import InputError, draw, parse, save, synthesize
from spydersynth.extend import SOUND

SIZES = [
    ("budget", 240, 640, {}),
    ("budget", 504, 400, {}),
    ("budget", 240, 320, {"show": "tree", "detail": "patches"}),
    ("tick", 504, 640, {"detail": "patches"}),
]
each_size = pytest.mark.parametrize(("name", "width", "height", "choices"), SIZES)


def paper(body, width=345, height=550, preamble=""):
    size = rf"\textwidth={width}pt \textheight={height}pt \oddsidemargin=0pt \topmargin=-30pt"
    start = rf"\documentclass{{article}}{preamble}{size}\pagestyle{{empty}}\begin{{document}}"
    return start.encode() + body + rb"\end{document}"


def floated(figure, caption=b""):
    return rb"\begin{figure}" + figure.render("fragment") + caption + rb"\end{figure}"


def box(figure):
    return [
        list(map(float, re.search(rb'viewBox="0 0 (.*?) (.*?)"', page).groups()))
        for page in figure.pages()
    ]


def branches(outcome_of, count):
    body = "".join(f"  if (a > {k}):\n    x := {k};\n" for k in range(count))
    return outcome_of(f"data x: int;\ndata y: int;\ny = 2 * x\nprocedure p(a: int):\n{body}")


@each_size
def test_the_pdf_fits(request, pdf_pages, name, width, height, choices):
    figure = draw(request.getfixturevalue(name), width=width, font_size=7, **choices)
    (page,) = pdf_pages(figure.render("pdf"))
    across, down = page.size
    assert across <= width * 72 / 72.27 and down <= height * 72 / 72.27
    assert all(x0 >= 0 and x1 <= across and y0 >= 0 and y1 <= down for x0, y0, x1, y1 in page.words)
    assert page.fonts == {7}


@each_size
@pytest.mark.parametrize("preamble", ["", r"\usepackage{xcolor}\AtBeginDocument{\Large\sffamily}"])
def test_the_fragment_fits(request, pdflatex, pdf_pages, name, width, height, choices, preamble):
    figure = draw(request.getfixturevalue(name), width=width, font_size=7, **choices)
    (page,) = pdf_pages(pdflatex(paper(floated(figure), width, height, preamble)))
    left, right = min(word[0] for word in page.words), max(word[2] for word in page.words)
    assert left >= 72 and right <= 72 + width * 72 / 72.27
    assert min(page.fonts) >= 6 and max(page.fonts) == pytest.approx(7, abs=0.05)


def test_the_default_fits_an_article_and_a_narrower_line_gets_advice(budget, pdflatex):
    figure = floated(draw(budget), rb"\caption{The budget}")
    pdflatex(paper(figure))
    with pytest.raises(
        AssertionError, match="spydersynth Warning: draw this figure again with --width"
    ):
        pdflatex(paper(figure, width=240))
    with pytest.raises(AssertionError, match="again with --height 300"):
        pdflatex(paper(figure, height=300))


@pytest.mark.parametrize("length", ["216pt", "3in", "7.62cm", "76.2 MM", "216", 216.0])
def test_units(weeks, length):
    assert box(draw(weeks, width=length, font_size="0.1in")) == box(
        draw(weeks, width=216, font_size=7.2)
    )


def test_save_and_fitted_change_only_what_they_are_given(weeks, tmp_path):
    figure, both = draw(weeks, width=200, grey=True), draw(weeks, width=200, font_size=6, grey=True)
    assert figure.save(tmp_path / "tree.svg", font_size=6).read_bytes() == both.render()
    assert figure.fitted(font_size=6).render() == both.render() != figure.render()


@pytest.mark.parametrize("view", ["completion", "hoare", "search"])
@pytest.mark.parametrize("side", ["width", "height"])
def test_a_refusal_names_a_size_that_will_do(budget, view, side):
    with pytest.raises(InputError, match=f"needs a {side} of .*, not 12pt") as refusal:
        draw(budget, view=view, **{side: 12})
    needed = float(re.search(r"of ([\d.]+)pt", str(refusal.value))[1])
    assert (
        max(size[side == "height"] for size in box(draw(budget, view=view, **{side: needed})))
        <= needed
    )
    with pytest.raises(InputError):
        draw(budget, view=view, **{side: 0.8 * needed})


def test_a_refusal_names_one_width_for_all_procedures_and_formats(tmp_path):
    names = ["x", "a_longer_name_than_that", "дни_недели"]
    text = "".join(f"data {name}: int;\n" for name in ("y", *names)) + f"y = {' + '.join(names)}\n"
    text += "".join(f"procedure p{n}():\n  {name} := 1;\n" for n, name in enumerate(names))
    result = synthesize(parse(text))
    with pytest.raises(InputError, match="not 40pt") as refusal:
        save(result, tmp_path, formats=["tex"], width=40)
    assert not list(tmp_path.iterdir())
    assert save(
        result, tmp_path, formats=["tex"], width=re.search(r"of (\d+pt)", str(refusal.value))[1]
    )


def test_further_pages_are_further_files(tick, tmp_path, svg_text):
    figure = draw(tick, width=240, height=300, font_size=7)
    assert figure.save(tmp_path / "tick.svg") == tmp_path / "tick.svg"
    names = ["tick.svg", *(f"tick.{n}.svg" for n in range(2, len(figure.pages()) + 1))]
    assert len(names) > 3 and {each.name for each in tmp_path.iterdir()} == set(names)
    paged = "".join(svg_text((tmp_path / name).read_bytes()) for name in names)
    whole = svg_text(draw(tick, width=240, font_size=7).render())
    assert all(paged.count(rule.name) == whole.count(rule.name) for rule in SOUND.rules)
    assert figure._repr_html_().count("<svg") == len(names) and figure._repr_svg_() is None
    with pytest.raises(InputError, match="call `save` or `pages`"):
        figure.render("pdf")


@pytest.mark.parametrize("inside", ["figure", "figure*", "center", ""])
def test_a_fragment_continues_in_further_floats(tick, pdflatex, pdf_text, inside):
    figure = draw(tick, width=240, height=400, font_size=7)
    body = figure.render("fragment")
    if inside == "center":
        body, inside = rb"\begin{center}%s\end{center}" % body, "figure"
    if inside:
        body = rb"\begin{%s}%s\caption{Captioned}\end{%s}" % (
            inside.encode(),
            body,
            inside.encode(),
        )
    text = pdf_text(pdflatex(paper(body, 240, 500)))
    assert text.count("\f") >= 3 and text.count("Captioned") == bool(inside)
    assert text.count("Synth-Base") == str(figure).count("Synth-Base")


def test_120_branches_compile_in_a_figure(outcome_of, pdflatex, pdf_text):
    figure = draw(branches(outcome_of, 120), detail="full")
    text = pdf_text(pdflatex(paper(floated(figure, rb"\caption{Captioned}"))))
    assert text.count("Conditional") == 120 and text.count("Captioned") == 1
    assert text.count("\f") > 18, "more floats than old versions of LaTeX keep waiting"

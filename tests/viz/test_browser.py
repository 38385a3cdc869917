"""The page and the SVG in Chromium."""

import re

from spydersynth import draw

CLICKS = """
const patches = [...document.querySelectorAll("#listing .patch")];
const patch = (text) => patches.find((each) => each.textContent.includes(text));
const chosen = () => document.querySelector(".step.chosen");
const shown = (step) => {
  const box = step.querySelector(":scope > .conclusion").getBoundingClientRect();
  return box.height > 0 && box.top >= 0 && box.bottom <= innerHeight;
};
const report = {};
patch("in weeks").click();
report.binding = chosen().id;
patch("7 * d").click();
const step = chosen();
for (const fold of document.querySelectorAll(".fold")) fold.click();
report.folded = !shown(step);
patch("7 * d").click();
report.patch = step.id;
report.unfolded = shown(step);
const links = [...document.querySelectorAll("a[href]")];
report.dangling = links.filter((a) => !document.querySelector(a.hash));
report.loaded = performance.getEntriesByType("resource").length;
return report;
"""

OVERLAPS = """
const overlaps = [];
let count = 0;
for (const svg of document.querySelectorAll("svg")) {
  const texts = [...svg.querySelectorAll("text")].filter((text) => text.textContent.trim());
  const boxes = texts.map((text) => text.getBBox());
  count += boxes.length;
  boxes.forEach((a, i) => boxes.slice(0, i).forEach((b, j) => {
    const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
    const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
    if (across > 3.5 && down > 4) overlaps.push([texts[i].textContent, texts[j].textContent]);
  }));
}
return {count, overlaps};
"""


def page(outcome, view):
    return draw(outcome, view=view).render("html").decode()


def test_choosing_a_patch_unfolds_the_step_that_made_it(weeks, browser):
    rules = [step.rule.name for step in weeks.derivation.walk()]
    completion, search = browser([page(weeks, "completion"), page(weeks, "search")], CLICKS)
    assert search == completion
    assert completion == {
        "binding": f"step-{rules.index('For-Extend') + 1}",
        "patch": f"step-{rules.index('Synth-Base') + 1}",
        "folded": True,
        "unfolded": True,
        "dangling": [],
        "loaded": 0,
    }


def test_svg_text_does_not_overlap_whatever_the_fonts(budget, browser):
    views = ("completion", "hoare", "search")
    svgs = "".join(draw(budget, view=view).render("svg").decode() for view in views)
    wider = re.sub(r'font-family="[^"]*"', 'font-family="monospace"', svgs)
    (report,) = browser([f'<!DOCTYPE html><meta charset="utf-8"><body>{svgs}{wider}'], OVERLAPS)
    assert report["count"] > 300 and report["overlaps"] == []


SIDEWAYS = """
const scrolling = [document.documentElement, ...document.querySelectorAll("main, aside")];
const lines = [...document.querySelectorAll(".conclusion")];
return {
  width: innerWidth,
  sideways: Math.max(...scrolling.map((each) => each.scrollWidth - each.clientWidth)),
  narrowest: Math.min(...lines.map((each) => each.parentElement.offsetWidth)) > 60,
  guides: document.querySelectorAll(".stacked").length > 0,
};
"""


def test_the_page_follows_its_window(tick, browser):
    views, widths = ("completion", "hoare", "completion", "search"), (1440, 1100, 500, 500)
    assert browser([page(tick, view) for view in views], SIDEWAYS, widths) == [
        {"width": width, "sideways": 0, "narrowest": True, "guides": view != "search"}
        for view, width in zip(views, widths, strict=True)
    ]

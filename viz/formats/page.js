"use strict";

function setOpen(step, open) {
  step.classList.toggle("closed", !open);
  step.querySelector(":scope > .fold")?.setAttribute("aria-expanded", open);
}

function choose(link) {
  const step = document.getElementById(link.slice(1));
  if (!step) return;
  for (const old of document.querySelectorAll(".chosen")) old.classList.remove("chosen");
  for (let outer = step; outer; outer = outer.parentElement.closest(".step")) setOpen(outer, true);
  step.classList.add("chosen");
  for (const patch of document.querySelectorAll(`#listing a[href="${link}"]`)) {
    patch.classList.add("chosen");
  }
  tie();
  (step.querySelector(":scope > .conclusion") ?? step).scrollIntoView({ block: "center" });
}

// A premise on top of another would seem to be that one's premise, so stacks get a guide.
function tie() {
  const all = [...document.querySelectorAll(".several")];
  const stacked = all.map((premises) => {
    const steps = [...premises.querySelectorAll(":scope > .step")];
    const first = premises.firstElementChild.getBoundingClientRect();
    return steps.some((step) => step.getBoundingClientRect().top > first.bottom);
  });
  all.forEach((premises, n) => premises.classList.toggle("stacked", stacked[n]));
}

tie();
addEventListener("resize", tie);

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  const fold = event.target.closest(".fold");
  if (link) {
    event.preventDefault();
    choose(link.getAttribute("href"));
  } else if (fold) {
    setOpen(fold.parentElement, fold.parentElement.classList.contains("closed"));
    tie();
  }
});

"use strict";

function setOpen(step, open) {
  step.classList.toggle("closed", !open);
  step.querySelector(":scope > .fold").setAttribute("aria-expanded", open);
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
  step.querySelector(":scope > .conclusion").scrollIntoView({ block: "center", inline: "nearest" });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  const fold = event.target.closest(".fold");
  if (link) {
    event.preventDefault();
    choose(link.getAttribute("href"));
  } else if (fold) {
    setOpen(fold.parentElement, fold.parentElement.classList.contains("closed"));
  }
});

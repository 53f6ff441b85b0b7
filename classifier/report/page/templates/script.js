"use strict";
const byId = id => document.getElementById(id);
const body = byId("branch-table")?.tBodies[0];  // the dossier of a lone lattice has no table
const squeezed = text => text.toLowerCase().replace(/\s+/g, "");

// Each comma-separated word must be there. An equation must match whole, so that "a = 1" skips a = 10.
function matches(row, query) {
  const equations = row.dataset.words.split(",").map(squeezed);
  const text = squeezed(row.dataset.words + " " + row.textContent);
  return query.split(",").map(squeezed).every(word => /=./.test(word) ? equations.includes(word) : text.includes(word));
}

function filter() {
  const verdict = byId("verdict").value, least = Number(byId("least").value);
  let passing = 0;
  for (const row of body.rows) {
    const passes = (!verdict || row.dataset.verdict === verdict) && Number(row.dataset.ranks) >= least
      && matches(row, byId("find").value);
    row.hidden = byId(row.dataset.branch).hidden = !passes;
    passing += passes;
  }
  byId("passing").value = `${passing} of ${body.rows.length} shown`;
}

function sort(heading) {
  const way = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
  const key = row => row.cells[heading.cellIndex].dataset.key ?? row.cells[heading.cellIndex].textContent;
  body.append(...[...body.rows].sort((a, b) => way * key(a).localeCompare(key(b), "en", {numeric: true})));
}

async function copy(button) {
  let done = true;
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
  } catch {  // browsers keep the clipboard from some pages that are opened as files
    const field = document.body.appendChild(document.createElement("textarea"));
    field.value = button.dataset.copy;
    field.style.position = "fixed";
    field.select();
    done = document.execCommand("copy");
    field.remove();
  }
  button.dataset.label ??= button.textContent;
  button.textContent = done ? "Copied" : "Not copied";
  setTimeout(() => { button.textContent = button.dataset.label; }, 1200);
}

function reveal(hash) {
  const target = byId(hash.slice(1));
  if (target?.matches(".branch")) {
    target.hidden = false;
    target.open = true;
  }
}

document.querySelector(".filters")?.addEventListener("input", filter);
document.addEventListener("click", event => {
  const target = event.target.closest("[data-copy], .sortable th, a[href]");
  if (target?.matches("a")) reveal(target.getAttribute("href"));
  else if (target?.matches("th")) sort(target);
  else if (target) copy(target);
});

// On paper nothing can be unfolded, so the candidates are printed whole.
let unfolded = [];
addEventListener("beforeprint", () => {
  const candidates = [...document.querySelectorAll("header, #densities.whole, #symmetries, .branch")].filter(part => !part.matches(".branch") || part.querySelector(".candidate"));
  unfolded = candidates.flatMap(branch => [branch, ...branch.querySelectorAll("details")]).filter(part => !part.open);
  for (const part of unfolded) part.open = true;
});
addEventListener("afterprint", () => { for (const part of unfolded) part.open = false; });
addEventListener("hashchange", () => reveal(location.hash));
if (body) filter();
reveal(location.hash);

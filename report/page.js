const { specs, config } = JSON.parse(document.getElementById("drawing").textContent);

function rowsOf(columns) {
  const names = Object.keys(columns);
  return names.length ? columns[names[0]].map((_, i) => Object.fromEntries(names.map((name) => [name, columns[name][i]]))) : [];
}

// Fields whose names start with _ are only for drawing.
function tooltipOf(columns) {
  return Object.keys(columns).filter((name) => !name.startsWith("_")).map((name) => {
    const title = name.replaceAll("_", " ");
    if (!columns[name].some((value) => typeof value === "number")) return { field: name, type: "nominal", title };
    const format = name.endsWith("year") ? "d" : /probability|proportion|rate$|difference/.test(name) ? ".1%" : ",.4~r";
    return { field: name, type: "quantitative", title, format };
  });
}

async function drawChart(place, figure, section) {
  const spec = structuredClone(specs[figure.spec]);
  const sets = Object.entries(figure.data).map(([name, key]) => [name, section.data[key]]);
  spec.datasets = Object.fromEntries(sets.map(([name, columns]) => [name, rowsOf(columns)]));
  spec.layer = spec.layer.filter((layer) => !layer.data.name || spec.datasets[layer.data.name].length);
  for (const layer of spec.layer) {
    // A tooltip's fields would split an area into pieces, and the line over it has the same values.
    if (!layer.data.name || layer.mark.type === "area") continue;
    const tooltip = tooltipOf(section.data[figure.data[layer.data.name]]);
    if (tooltip.length) layer.encoding.tooltip = tooltip;
  }
  const subtitle = [section.name, figure.panel].filter(Boolean).join(": ");
  Object.assign(spec, {
    title: { text: figure.title, subtitle, limit: place.clientWidth - 40 },
    width: place.clientWidth,
    height: spec.height ? spec.height.step * (spec.datasets[sets[0][0]].length + 2) : 220,
    autosize: { type: "fit-x", contains: "padding" },
  });
  await vegaEmbed(place, spec, {
    mode: "vega-lite",
    renderer: "svg",
    config,
    scaleFactor: { png: 2 },
    downloadFileName: `${subtitle} ${figure.title}`.replace(/[^\p{L}\p{N}]+/gu, "-"),
    actions: { export: true, source: false, compiled: false, editor: false },
  });
}

// A section's charts are drawn when it is first opened, one section at a time so that the page stays responsive.
let queue = Promise.resolve();
function draw(details) {
  if (!details.open || details.dataset.state) return;
  details.dataset.state = "waiting";
  queue = queue.then(async () => {
    await new Promise((resume) => setTimeout(resume));
    if (!details.open) return delete details.dataset.state;
    const section = JSON.parse(details.closest(".section").querySelector(":scope > script").textContent);
    const places = [...details.querySelectorAll(":scope > .charts .chart")];
    await Promise.all(places.map((place) => drawChart(place, section.figures[place.dataset.figure], section)));
    details.dataset.state = "drawn";
  }).catch(console.error);
}

function openFromAddress(hash) {
  const details = document.getElementById(hash.slice(1));
  if (!details?.matches("details")) return;
  if (details.matches(".population")) for (const other of document.querySelectorAll(".on-request > [open]")) other.open = other === details;
  for (let each = details; each; each = each.parentElement.closest("details")) each.open = true;
  details.scrollIntoView();
}

// Rows without a value go last in either direction.
function sortBy(heading) {
  const direction = heading.getAttribute("aria-sort") === "descending" || (!heading.cellIndex && !heading.hasAttribute("aria-sort")) ? 1 : -1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const compare = (a, b) => {
    if (a.dataset.sort === undefined) return direction * a.textContent.localeCompare(b.textContent);
    if (!a.dataset.sort || !b.dataset.sort) return !a.dataset.sort - !b.dataset.sort;
    return direction * (a.dataset.sort - b.dataset.sort);
  };
  const body = heading.closest("table").tBodies[0];
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[heading.cellIndex], b.cells[heading.cellIndex])));
}

const [search, esu, band] = ["search", "esu", "band"].map((id) => document.getElementById(id));
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function filterRows() {
  const words = folded(search.value).split(/\s+/);
  const rows = [...document.querySelectorAll("#overview tbody tr")];
  for (const row of rows) {
    const isChosen = [esu, band].every((list) => !list.value || list.value === row.dataset[list.id]);
    row.hidden = !(isChosen && words.every((word) => folded(row.dataset.words).includes(word)));
  }
  const count = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = count < rows.length ? `${count} of ${rows.length} populations` : "";
}

async function printOne(section) {
  await queue;
  section.querySelector("details.listing:not(.more)")?.setAttribute("open", "");
  section.classList.add("chosen");
  document.body.classList.add("one");
  print();
}

const on = (selector, event, act) => document.querySelectorAll(selector).forEach((each) => each.addEventListener(event, () => act(each)));
on(".section, .more", "toggle", draw);
on("#overview a, a.opens", "click", (link) => openFromAddress(link.hash));
// With only a few populations, the data manager's part opens whole.
on("#data", "toggle", (part) => {
  const sections = part.querySelectorAll(".section");
  if (part.open && sections.length <= 3) sections.forEach((section) => (section.open = true));
});
on("#overview thead th", "click", sortBy);
on("#filters > *", "input", filterRows);
on("button.print", "click", (button) => printOne(button.closest(".section")));
on("#esus button", "click", (button) => {
  esu.value = button.dataset.esu;
  filterRows();
  document.getElementById("populations").scrollIntoView();
});
addEventListener("afterprint", () => document.querySelectorAll(".one, .chosen").forEach((each) => each.classList.remove("one", "chosen")));
document.querySelectorAll(".section").forEach(draw);
openFromAddress(location.hash);

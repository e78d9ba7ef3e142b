import { Grid } from "./blocks.js";
import { arrange, element, framePart, refill } from "./dom.js";

/** @type {Map<string, {node: HTMLElement, grid: Grid}>} */
const drawnSections = new Map();

/** @param {Section} section */
function sectionFor({ id, title }) {
  let drawn = drawnSections.get(id);
  if (!drawn) {
    const grid = new Grid();
    drawn = { grid, node: element("section", { id }, title && element("h2", {}, title), grid.node) };
    drawnSections.set(id, drawn);
  }
  return drawn;
}

/**
 * Draws the page, or brings it up to date.
 * @param {Page} page
 */
export function drawPage(page) {
  document.title = `${page.title} · Ballast`;
  if (page.home) framePart("brand").setAttribute("href", page.home);
  refill(framePart("menu"),
    page.home && element("a", { href: page.home, "data-focus": "home" }, "All sessions"),
    ...page.sections.map(({ id, title }) => title && element("a", { href: `#${id}`, "data-focus": id }, title)));
  refill(framePart("heading"),
    element("h1", {}, page.title),
    ...(page.badges ?? []).map(({ text, tone }) => element("span", { class: `badge ${tone ?? ""}` }, text)),
    page.subtitle && element("p", {}, page.subtitle));
  drawFooter(page.version);
  drawSections(framePart("sections"), page.sections);
}

/** @param {string} [version] */
export function drawFooter(version = "") {
  framePart("footer").textContent = `Ballast ${version} · Research software that trades on ` +
    "paper only. Past results promise nothing. Times are in UTC. Charts by uPlot.";
}

/**
 * @param {HTMLElement} parent
 * @param {Section[]} sections
 */
export function drawSections(parent, sections) {
  arrange(parent, sections.map((section) => sectionFor(section).node));
  for (const section of sections) sectionFor(section).grid.show(section.blocks);
}

// The blocks that a reader cannot change, and that so are simply drawn anew.
import { element, scroller } from "./dom.js";
import { formatReturn } from "./format.js";
import { swatch } from "./pens.js";

/**
 * @param {Stat[]} stats
 * @param {"stats" | "chips"} kind
 */
function drawStats(stats, kind) {
  return element("dl", { class: kind }, ...stats.map((stat) => element("div", {},
    element("dt", {}, stat.pen && swatch(stat.pen), stat.label),
    element("dd", { class: stat.tone, "data-key": stat.key, "data-value": stat.value }, stat.text),
    stat.note && element("dd", { class: "note" }, stat.note))));
}

/** @param {NonNullable<Block["facts"]>} facts */
function drawFacts(facts) {
  return element("dl", { class: "facts" }, ...facts.flatMap((fact) => [
    element("dt", {}, fact.label),
    element("dd", {}, fact.text),
  ]));
}

/** @param {NonNullable<Block["notice"]>} notice */
function drawNotice({ tone = undefined, lines, command }) {
  return element("div", { class: `notice ${tone ?? ""}` },
    ...lines.map((line) => element("p", {}, line)),
    command && element("code", {}, command));
}

/**
 * Shades each return by its size among its kind: blue for a gain and orange for a loss.
 * @param {NonNullable<Block["calendar"]>} calendar
 */
function drawCalendar({ months, years, rows }) {
  const typical = (/** @type {Values} */ returns) => {
    const sizes = returns.flatMap((r) => (r ? [Math.abs(r)] : [])).sort((a, b) => a - b);
    return sizes[Math.floor(0.95 * sizes.length)] ?? 1;
  };
  const monthly = typical(rows.flatMap((row) => row.slice(0, -1)));
  const yearly = typical(rows.flatMap((row) => row.slice(-1)));
  const cell = (/** @type {number | null} */ share, /** @type {number} */ i) => {
    if (share === null) return element("td");
    const node = element("td", { class: share < 0 ? "loss" : "gain" }, formatReturn(share));
    const heat = Math.min(Math.abs(share) / (i < months.length ? monthly : yearly), 1);
    node.style.setProperty("--heat", heat.toFixed(2));
    return node;
  };
  const box = scroller("Returns by month and year");
  box.append(element("table", { class: "calendar" },
    element("thead", {}, element("tr", {}, element("td"),
      ...[...months, "Year"].map((name) => element("th", { scope: "col" }, name)))),
    element("tbody", {}, ...rows.map((row, i) => element("tr", {},
      element("th", { scope: "row", class: "words" }, years[i]), ...row.map(cell))))));
  return box;
}

/**
 * @param {HTMLElement} body
 * @returns {Widget}
 */
export function figureWidget(body) {
  return {
    show({ stats, chips, facts, notice, calendar }) {
      if (stats) body.replaceChildren(drawStats(stats, "stats"));
      if (chips) body.replaceChildren(drawStats(chips, "chips"));
      if (facts) body.replaceChildren(drawFacts(facts));
      if (notice) body.replaceChildren(drawNotice(notice));
      if (calendar) body.replaceChildren(drawCalendar(calendar));
    },
  };
}

import { button, element, refill, scroller } from "./dom.js";
import { swatch } from "./pens.js";

/**
 * Returns what a cell shows.
 * @param {Cell} cell
 * @param {number} reach the size of the table's largest signed value
 */
function cellContent(cell, reach) {
  const value = cell.value ?? 0;
  const kind = cell.signed ? `signed ${value < 0 ? "below" : "above"}` : "meter";
  const bar = (cell.bar || cell.signed) && element("span", { class: kind }, element("span"));
  if (bar) bar.style.setProperty("--share", String(cell.signed ? Math.abs(value) / reach : value));
  return [
    cell.pen && swatch(cell.pen),
    bar,
    element(cell.link ? "a" : "span", { class: cell.tone, href: cell.link }, cell.text),
    cell.note && element("small", {}, cell.note),
  ];
}

/**
 * Orders two cells by their figures, or else by their words.
 * @param {Cell} a
 * @param {Cell} b
 */
function compareCells(a, b) {
  if (a.value === undefined && b.value === undefined) return a.text.localeCompare(b.text);
  return (a.value ?? -Infinity) - (b.value ?? -Infinity);
}

/** @implements {Widget} */
export class TableWidget {
  /** @type {Table} */
  table = { columns: [] };
  /** @type {{column: number, sign: number} | undefined} */
  order;
  /** @type {Set<string>} the names of the rows ticked for comparison */
  ticked = new Set();
  controls = element("div", { class: "controls" });

  /**
   * @param {HTMLElement} body
   * @param {Block} block
   */
  constructor(body, block) {
    this.box = scroller(block.title ?? "Table");
    body.append(this.box, this.controls);
  }

  /** @param {Block} block */
  show({ table }) {
    // An update brings the first page, which must not snatch a later one from its reader.
    if (table && (this.table.pager?.page ?? 1) === 1) this.table = table;
    this.draw();
  }

  draw(problem = "") {
    const { columns, rows = [], empty } = this.table;
    const { order } = this;
    const sorted = order
      ? rows.toSorted((a, b) => order.sign * compareCells(a[order.column], b[order.column]))
      : rows;
    const reach = rows.flat().reduce((most, { signed, value = 0 }) => Math.max(most, signed ? Math.abs(value) : 0), 1e-9);
    refill(this.box, rows.length === 0 ? element("p", { class: "empty" }, empty) : element("table", {},
      element("thead", {}, element("tr", {}, ...columns.map((_, i) => this.heading(i)))),
      element("tbody", {}, ...sorted.map((row) => this.row(row, reach)))));
    this.drawControls(problem);
  }

  /** @param {number} i */
  heading(i) {
    const { key, title, hint, words } = this.table.columns[i];
    const sign = this.order?.column === i ? this.order.sign : 0;
    const firstSign = words ? 1 : -1;
    const sort = () => {
      this.order = sign === -firstSign ? undefined : { column: i, sign: -sign || firstSign };
      this.draw();
    };
    const sortable = !this.table.pager && (this.table.rows?.length ?? 0) > 1;
    return element("th", {
      scope: "col",
      class: words && "words",
      title: hint,
      "aria-sort": sign !== 0 && (sign > 0 ? "ascending" : "descending"),
    }, sortable ? button(key, sort, {}, title) : title);
  }

  /**
   * @param {Cell[]} cells
   * @param {number} reach
   */
  row(cells, reach) {
    const { columns, compare } = this.table;
    return element("tr", {}, ...cells.map((cell, i) => element(i === 0 ? "th" : "td", {
      scope: i === 0 && "row",
      class: columns[i].words && "words",
      "data-key": columns[i].key,
      "data-value": cell.value,
    }, i === 0 && compare && this.tickBox(cell.text), ...cellContent(cell, reach))));
  }

  /** @param {string} name */
  tickBox(name) {
    const box = element("input", {
      type: "checkbox", "aria-label": `Compare ${name}`, checked: this.ticked.has(name),
    });
    box.addEventListener("change", () => {
      if (!this.ticked.delete(name)) this.ticked.add(name);
      this.drawControls("");
    });
    return box;
  }

  /** @param {string} problem */
  drawControls(problem) {
    const { pager, compare } = this.table;
    if (compare) {
      const query = new URLSearchParams([...this.ticked].map((name) => ["session", name]));
      const few = this.ticked.size < 2;
      refill(this.controls,
        element("span", {}, few ? "Tick two or more to compare them." : `${this.ticked.size} ticked`),
        button("compare", () => location.assign(`${compare}?${query}`), { disabled: few }, "Compare"));
    } else if (pager && pager.pages > 1) {
      const { page, pages } = pager;
      const turns = Object.entries({ Newest: 1, Newer: page - 1, Older: page + 1, Oldest: pages });
      refill(this.controls,
        element("span", { role: "status", class: problem && "bad" }, problem || `Page ${page} of ${pages}`),
        ...turns.map(([label, to]) => {
          const idle = to === page || to < 1 || to > pages; // not "disabled", which drops the focus
          const turn = () => idle || this.turnTo(`${pager.address}?page=${to}`);
          return button(label, turn, { "aria-disabled": String(idle) }, label);
        }));
    }
  }

  /** @param {string} address */
  async turnTo(address) {
    try {
      const response = await fetch(address);
      if (!response.ok) throw new Error(await response.text());
      this.table = await response.json();
      this.draw();
    } catch (error) {
      this.draw(`Cannot load that page: ${error instanceof Error ? error.message : error}`);
    }
  }
}

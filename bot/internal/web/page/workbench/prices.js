/** @import { Controls } from "./controls.js" */
import { button, element, framePart, refill } from "../script/dom.js";
import { fold, selectOf, textBox } from "./controls.js";
import { FileBox } from "./files.js";

/** The PricesPanel asks where the prices come from, and tells how they were read. */
export class PricesPanel {
  summary = element("p", { class: "summary" });
  warnings = element("div", { class: "remarks" });
  details = element("div", { class: "stack" });
  reading = element("div", { id: "reading", class: "stack" },
    this.summary, this.warnings, fold("How they were read", this.details));

  /**
   * @param {Controls} controls
   * @param {Start} start
   */
  constructor(controls, start) {
    this.controls = controls;
    const files = new FileBox(controls, "prices", "Drop files of prices, or choose them", "drop");
    files.catchDrops(document.body);
    const { form } = controls.draft;
    let before = form.source;
    files.onAdded = () => {
      before = form.source;
      this.choose("files");
    };
    files.onHandedOver = () => form.files.length === 0 && this.choose(before);
    /** @type {Record<string, HTMLElement>} */
    this.panes = {
      sample: element("p", { class: "help" }, "Made-up funds, to try things on. Type your tickers, or drop a file anywhere."),
      tickers: this.tickersPane(start.feeds),
      files: controls.frame("prices", "CSV, Excel, Parquet or JSON", files.button, {
        body: files.node,
        help: "use adjusted closes, or the dividends are missing. A file of one fund gives it its name, which you can type over",
      }),
    };
    this.radios = Object.entries({ sample: "Sample", tickers: "Tickers", files: "Files" }).map(([value, label]) => {
      const input = element("input", { type: "radio", name: "source", value });
      input.addEventListener("change", () => {
        this.choose(value);
        controls.draft.changed(value === "tickers" ? value : "prices");
      });
      return { input, node: element("label", {}, input, label) };
    });
    const choice = element("div", { class: "segments", role: "radiogroup", "aria-label": "Source of prices" },
      ...this.radios.map(({ node }) => node));
    framePart("prices").append(element("div", { class: "stack" }, choice, ...Object.values(this.panes), this.reading));
    this.showSource();
  }

  /** @param {string[]} feeds */
  tickersPane(feeds) {
    const { controls } = this;
    // Half a ticker is another's, so nothing is downloaded before Enter.
    const input = textBox("input", { placeholder: "VTI, VXUS, BND" });
    const load = button("load", () => controls.draft.changed("tickers"), { class: "button" }, "Load");
    const body = element("div", { class: "joined" }, input, load);
    return element("div", { class: "stack" },
      controls.bind("tickers", "Tickers", input, { body, patient: true }),
      controls.bind("feed", "Download from", selectOf(feeds.map((name) => [name, name[0].toUpperCase() + name.slice(1)])),
        { help: "only the tickers leave this machine" }));
  }

  /** @param {string} source */
  choose(source) {
    this.controls.draft.chooseSource(source);
    this.controls.syncAll();
    this.showSource();
  }

  showSource() {
    const { source } = this.controls.draft.form;
    for (const { input } of this.radios) input.checked = input.value === source;
    for (const [name, pane] of Object.entries(this.panes)) pane.hidden = name !== source;
  }

  /** @param {Prices | undefined} prices */
  show(prices) {
    this.reading.hidden = !prices;
    if (!prices) return;
    const { summary, assets, warnings = [], notes = [] } = prices;
    const mostNamed = 30;
    const names = assets.slice(0, mostNamed).map(({ name, detail }) => element("span", { class: "chip", title: detail }, name));
    refill(this.summary, element("span", { class: "names" }, ...names, assets.length > mostNamed && "…"), summary);
    refill(this.warnings, ...warnings.map((warning) => this.controls.remark(warning, "warning")));
    refill(this.details, ...notes.map((note) => this.controls.remark(note, "note")),
      element("dl", { class: "assets" }, ...assets.flatMap(({ name, detail }) =>
        [element("dt", {}, name), element("dd", {}, detail)])));
  }
}

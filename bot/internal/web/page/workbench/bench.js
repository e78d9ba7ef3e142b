import { button, framePart } from "../script/dom.js";
import { drawSections } from "../script/layout.js";
import { showCommands } from "./command.js";
import { Controls } from "./controls.js";
import { Draft } from "./draft.js";
import { OrdersPanel } from "./orders.js";
import { Outcome } from "./outcome.js";
import { PortfolioCards } from "./portfolios.js";
import { PricesPanel } from "./prices.js";
import { askServer, otherTabs, saveAs } from "./server.js";
import { countFoldedSettings, drawSettings } from "./settings.js";

/** The wait after a key, in milliseconds, so that a held key does not start a job for each repeat. */
const typingPause = 50;

/** The Bench asks the server about each change of the form, and keeps the page in step with the answers. */
export class Bench {
  results = new Outcome();
  luck = new Outcome();
  orders = new Outcome();
  /** The draft's backtest key for which each of the first two is good. */
  answered = { results: "", luck: "" };
  request = new AbortController();
  timer = 0;
  report = button("report", () => this.saveReport(), { class: "button", id: "save-report" }, "Download the report");

  /** @param {Start} start */
  constructor(start) {
    this.notices = start.notices ?? [];
    this.draft = new Draft(start);
    this.controls = new Controls(this.draft);
    this.pricesPanel = new PricesPanel(this.controls, start);
    drawSettings(this.controls, start.fields);
    this.cards = new PortfolioCards(this.controls, start);
    this.ordersPanel = new OrdersPanel(this.controls, start);
    framePart("outcome-actions").append(this.report);
    this.draft.onChange = (typing) => this.follow(typing);
    otherTabs.addEventListener("message", () => {
      this.draft.uploads++;
      this.follow(false);
    });
  }

  /** Draws the first result. After a reload with a bad entry, that is the last good one. */
  async open() {
    const { form, good } = this.draft;
    const { signal } = this.request;
    if (good && JSON.stringify(good) !== JSON.stringify(form)) {
      this.results.pending = true;
      this.showState();
      const answer = await askServer("results", good, signal);
      if (!answer.problems) this.results.good ??= answer;
    }
    if (!signal.aborted) this.follow(false);
  }

  /** @param {boolean} typing */
  follow(typing) {
    this.request.abort();
    clearTimeout(this.timer);
    this.cards.nameWeights();
    const key = this.draft.backtestKey();
    this.results.pending = key !== this.answered.results;
    this.luck.pending = key !== this.answered.luck;
    if (!this.draft.hasHoldings()) this.orders = new Outcome();
    this.orders.pending = this.draft.hasHoldings();
    this.showState();
    const form = structuredClone(this.draft.form);
    this.timer = setTimeout(() => this.ask(form, key), typing ? typingPause : 0);
  }

  /**
   * Asks for what is out of date, the quickest first.
   * @param {Form} form
   * @param {string} key
   */
  async ask(form, key) {
    this.request = new AbortController();
    const { signal } = this.request;
    const { edited } = this.draft;
    if (this.results.pending) {
      const answer = await askServer("results", form, signal);
      if (signal.aborted) return;
      this.results.take(answer, edited.startsWith("orders.") ? "" : edited);
      this.answered.results = this.results.isOld() ? "" : key;
      if (!this.results.isOld()) this.draft.good = form;
      this.draft.save();
      this.pricesPanel.show(answer.prices);
      this.cards.show(answer.portfolios ?? [], form);
      this.draw();
    }
    if (this.orders.pending) {
      const answer = await askServer("orders", form, signal);
      if (signal.aborted) return;
      this.orders.take(answer, edited.startsWith("orders.") ? edited : "");
      this.showState();
    }
    if (this.luck.pending) {
      const answer = this.results.isOld() ? { problems: this.results.problems } : await askServer("luck", form, signal);
      if (signal.aborted) return;
      this.luck.take(answer, "");
      this.answered.luck = this.luck.isOld() ? "" : key;
      this.draw();
    }
  }

  async saveReport() {
    if (!this.results.isCurrent() || this.report.getAttribute("aria-busy") === "true") return;
    this.report.setAttribute("aria-busy", "true");
    const { file, problems = [] } = await askServer("report", this.draft.good ?? this.draft.form);
    this.report.setAttribute("aria-busy", "false");
    if (file) saveAs("report.html", file);
    framePart("outcome-remarks").append(...problems.map((problem) => this.controls.remark(problem, "bad")));
    if (!file) framePart("outcome-remarks").dataset.shown = ""; // so that the next change clears them
  }

  draw() {
    drawSections(framePart("figures"), this.results.good?.sections ?? []);
    const failed = this.luck.isOld() && !this.results.isOld();
    const lines = failed ? this.luck.problems.map(({ text }) => `This cannot be judged: ${text}.`) : ["Working…"];
    const standIn = [{ id: "luck", title: "Could the difference be luck?", blocks: [{ id: "waiting", notice: { lines } }] }];
    drawSections(framePart("chance"), !this.results.good ? [] : failed ? standIn : this.luck.good?.sections ?? standIn);
    this.showState();
  }

  showState() {
    const { results, orders, controls } = this;
    controls.showRemarks([...results.problems, ...orders.problems], [...results.warnings, ...orders.warnings]);
    countFoldedSettings(controls);
    results.mark(framePart("figures"), framePart("chance"));
    framePart("chance").setAttribute("aria-busy", String(this.luck.pending));
    framePart("made-up").hidden = this.draft.good?.source !== "sample";
    results.tellState(framePart("state"), controls);
    results.tellRemarks(framePart("outcome-remarks"), controls);
    this.report.setAttribute("aria-disabled", String(!results.isCurrent()));
    this.ordersPanel.show(orders);
    showCommands(results, orders, this.notices);
  }
}

/** @import { Controls } from "./controls.js" */
import { button, element, framePart, refill } from "../script/dom.js";
import { formatValue } from "../script/format.js";
import { fold, sentence, textBox } from "./controls.js";

/** @param {number} index */
export function portfolioLetter(index) {
  return String.fromCharCode(65 + index);
}

/**
 * Draws weights as one bar and in words.
 * @param {Understood} understood
 */
function drawWeights({ weights, remark }) {
  const held = weights?.filter(({ share }) => share > 0) ?? [];
  const parts = held.map(({ name, share }) => {
    const part = element("span", { title: name });
    part.style.flexGrow = String(share);
    return part;
  });
  const words = held.map(({ name, share }) =>
    element("span", {}, `${name} `, element("b", {}, formatValue(share, "share", 5))));
  return [
    held.length > 0 && element("div", { class: "split" }, ...parts),
    held.length > 0 && element("p", { class: "shares" }, ...words),
    remark && element("p", { class: "help" }, remark),
  ];
}

/** The PortfolioCards stand side by side, each with a way to run it and its weights. */
export class PortfolioCards {
  /** @type {HTMLElement[]} where each card tells what was understood */
  readings = [];
  /** @type {Map<string, string | undefined>} weights that were typed without names, and the same with them */
  named = new Map();
  adder = button("add", () => this.add(), { class: "button", id: "add-portfolio" }, "Add a portfolio");

  /**
   * @param {Controls} controls
   * @param {Start} start
   */
  constructor(controls, start) {
    this.controls = controls;
    this.start = start;
    framePart("portfolio-actions").append(this.adder);
    this.draw();
  }

  add() {
    const { draft } = this.controls;
    const { portfolios } = draft.form;
    const unused = this.start.ways.find((way) => !portfolios.some(({ strategy }) => strategy === way.name));
    const strategy = unused?.weighted ? unused.name : "bah";
    portfolios.push({ strategy, weights: portfolios[0].weights, options: "" });
    this.draw();
    const id = `portfolio.${portfolios.length - 1}.strategy`;
    this.controls.reveal(id);
    draft.changed(id);
  }

  /** @param {number} index */
  remove(index) {
    const { draft } = this.controls;
    const { form } = draft;
    form.portfolios.splice(index, 1);
    if (form.follow === index) draft.confirmed = ""; // so that orders for another aim do not just appear
    form.follow = form.follow === index ? 0 : form.follow - Number(form.follow > index);
    this.draw();
    this.adder.focus();
    draft.changed("");
  }

  draw() {
    const { portfolios } = this.controls.draft.form;
    this.readings = portfolios.map(() => element("div", { class: "understood" }));
    this.adder.disabled = portfolios.length >= this.start.most_portfolios;
    refill(framePart("portfolio-cards"), ...portfolios.map((portfolio, i) => this.card(portfolio, i)));
  }

  waySelect() {
    const { ways } = this.start;
    const option = (/** @type {Way} */ way) => element("option", { value: way.name }, way.label);
    return element("select", {}, ...[...new Set(ways.map(({ family }) => family))].flatMap((family) => {
      const options = ways.filter((way) => way.family === family).map(option);
      return family ? [element("optgroup", { label: family }, ...options)] : options;
    }));
  }

  /**
   * @param {Portfolio} portfolio
   * @param {number} index
   */
  card(portfolio, index) {
    const { controls } = this;
    const id = `portfolio.${index}`;
    const letter = portfolioLetter(index);
    const way = this.start.ways.find(({ name }) => name === portfolio.strategy) ?? this.start.ways[0];
    const select = this.waySelect();
    const remove = controls.draft.form.portfolios.length > 1 && button(`${id}.remove`, () => this.remove(index),
      { class: "remove", "aria-label": `Remove portfolio ${letter}` }, "×");
    const head = element("div", { class: "head" }, element("span", { class: "letter", "aria-hidden": "true" }, letter), select, remove);
    select.addEventListener("input", () => { portfolio.options = ""; }); // they were the other strategy's
    const strategy = controls.bind(`${id}.strategy`, `How to run portfolio ${letter}`, select, { body: head, help: way.summary });
    select.addEventListener("input", () => this.draw());
    const weights = way.weighted &&
      controls.bind(`${id}.weights`, "Weights", textBox("textarea", { placeholder: "Equal, or as VTI 60, BND 40" }));
    const options = way.parameters.length > 0 && fold("Options",
      controls.bind(`${id}.options`, "As key=value, key=value", textBox("input")),
      element("dl", { class: "assets" }, ...way.parameters.flatMap((parameter) => [
        element("dt", {}, `${parameter.name}=${parameter.default}`), element("dd", {}, sentence(parameter.help)),
      ])));
    const card = element("div", { class: "card portfolio", role: "group", "aria-label": `Portfolio ${letter}` },
      strategy, weights, this.readings[index], options);
    card.style.setProperty("--pen", `var(--pen-${index})`);
    return card;
  }

  /** Writes out weights such as 60/40 once the user has moved on, since other prices may come in another order. */
  nameWeights() {
    const { draft } = this.controls;
    draft.form.portfolios.forEach(({ weights }, i) => {
      const id = `portfolio.${i}.weights`;
      const named = this.named.get(weights);
      if (!named || draft.edited === id) return;
      draft.put(id, named);
      this.controls.slots.get(id)?.sync();
    });
  }

  /**
   * @param {Understood[]} understood
   * @param {Form} form that was understood
   */
  show(understood, form) {
    this.named = new Map(understood.map(({ named }, i) => [form.portfolios[i].weights, named]));
    this.readings.forEach((node, i) => refill(node, ...(understood[i] ? drawWeights(understood[i]) : [])));
  }
}

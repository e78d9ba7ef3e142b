/** @import { Controls } from "./controls.js" */
/** @import { Outcome } from "./outcome.js" */
import { button, element, framePart, refill } from "../script/dom.js";
import { drawSections } from "../script/layout.js";
import { fold, textBox } from "./controls.js";
import { FileBox } from "./files.js";
import { portfolioLetter } from "./portfolios.js";
import { saveAs } from "./server.js";
import { atHand, settingField } from "./settings.js";

/**
 * Returns what the user is asked to check. Prices may move without a new check.
 * @param {Answer} answer
 */
function heldIn({ figures }) {
  return JSON.stringify([figures?.holdings?.map(({ account, asset, quantity }) => [account, asset, quantity]), figures?.cash_before]);
}

/** The OrdersPanel takes the holdings, shows what was understood, and then gives the orders. */
export class OrdersPanel {
  follow = element("select");

  /**
   * @param {Controls} controls
   * @param {Start} start
   */
  constructor(controls, start) {
    this.controls = controls;
    this.ways = start.ways;
    const { draft } = controls;
    const files = new FileBox(controls, "orders.holdings", "Drop your broker’s export, or choose it", "drop");
    files.catchDrops(framePart("orders"));
    const typed = textBox("textarea", { placeholder: "Or type quantities, as VTI 120, BND 40" });
    this.follow.addEventListener("input", () => {
      draft.form.follow = this.follow.selectedIndex;
      draft.changed("orders.follow");
    });
    const field = atHand(controls, start.fields);
    this.download = controls.bind("orders.download", "Download the holdings’ prices too", element("input", { type: "checkbox" }),
      { help: "this sends their tickers to the source, and leaves the backtest as it is" });
    const chief = element("div", { class: "pair wide" },
      controls.bind("orders.holdings", "What you hold", typed, { body: element("div", { class: "stack" }, files.node, typed) }),
      element("div", { class: "stack" },
        element("div", { class: "pair" },
          controls.frame("orders.follow", "Aim at", this.follow, {}), field("orders.cash", "Cash to add", "-500 takes out")),
        field("orders.whole-shares", "Whole shares only"), field("orders.buy-only", "Sell nothing"), this.download));
    const rest = start.fields.filter(({ id, group }) => group === "Orders" && !controls.slots.has(id));
    framePart("orders-form").append(chief,
      fold("Accounts, names and columns", element("div", { class: "pair wide" }, ...rest.map((other) => settingField(controls, other)))));
  }

  /** @param {Outcome} outcome */
  show(outcome) {
    const { draft } = this.controls;
    const { good } = outcome;
    const labels = draft.form.portfolios.map(({ strategy }, i) =>
      `${this.ways.find(({ name }) => name === strategy)?.label} (${portfolioLetter(i)})`);
    if (labels.join("") !== this.follow.textContent) refill(this.follow, ...labels.map((label) => element("option", {}, label)));
    this.follow.selectedIndex = draft.form.follow;
    this.download.hidden = draft.form.source !== "tickers";

    const confirmed = good !== undefined && draft.confirmed === heldIn(good);
    const [held, trades] = good?.sections ?? [];
    drawSections(framePart("orders-held"), held ? [held] : []);
    drawSections(framePart("orders-trades"), confirmed ? [trades] : []);
    outcome.mark(framePart("orders-held"), framePart("orders-trades"));
    outcome.tellState(framePart("orders-state"), this.controls);
    outcome.tellRemarks(framePart("orders-remarks"), this.controls);

    const act = () => {
      if (!good || !outcome.isCurrent()) return;
      if (confirmed) saveAs("orders.csv", good.file ?? "");
      draft.confirmed = heldIn(good);
      draft.save();
      this.show(outcome);
    };
    refill(framePart("orders-actions"), good && button("act", act, {
      class: "button primary", id: confirmed ? "save-orders" : "confirm-holdings", "aria-disabled": String(!outcome.isCurrent()),
    }, confirmed ? "Download the orders as CSV" : "That is right: show the orders"));
  }
}

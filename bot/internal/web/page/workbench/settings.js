/** @import { Controls } from "./controls.js" */
import { element, framePart } from "../script/dom.js";
import { fold, selectOf, textBox } from "./controls.js";
import { FileBox } from "./files.js";

/**
 * Makes the field of a setting from its declaration. A label of our own stands in for the help.
 * @param {Controls} controls
 * @param {Field} field
 * @param {{label?: string, example?: string, choices?: string[]}} wording
 */
export function settingField(controls, field, { label, example, choices = field.choices } = {}) {
  const input = field.switch ? element("input", { type: "checkbox" })
    : textBox(field.repeats && !label ? "textarea" : "input", { placeholder: example ?? field.default });
  const body = element("div", {}, input);
  if (choices) {
    input.setAttribute("list", `choices-${field.id}`);
    body.append(element("datalist", { id: `choices-${field.id}` }, ...choices.map((value) => element("option", { value }))));
  }
  if (field.takes_file) body.append(new FileBox(controls, field.id, "Add a file", "attach").node);
  if (label) input.title = field.help;
  const help = label ? "" : field.help + (field.repeats ? "; one to a line" : "");
  return controls.bind(field.id, label ?? field.flag, input, { body, help });
}

/**
 * Splits --deposit, as -500/monthly, into a direction, an amount and a period.
 * @param {Controls} controls
 */
function depositField(controls) {
  const { draft } = controls;
  const direction = selectOf([["", "Pay in"], ["-", "Take out"]], { "aria-label": "Pay in or take out" });
  const amount = textBox("input", { placeholder: "0", inputmode: "decimal" });
  const period = selectOf(["weekly", "monthly", "quarterly", "yearly"].map((name) => [name, name]),
    { "aria-label": "How often" });
  period.value = "monthly";
  const row = element("div", { class: "joined" }, direction, amount, period);
  row.addEventListener("input", (event) => {
    if (amount.value.startsWith("-")) {
      direction.value = "-";
      amount.value = amount.value.slice(1);
    }
    draft.put("deposit", amount.value.trim() && `${direction.value}${amount.value.trim()}/${period.value}`);
    draft.changed("deposit", event.target === amount);
  });
  const sync = () => {
    const [, sign = direction.value, digits = "", every = period.value] = /^(-?)(.*)\/(\w+)$/.exec(draft.get("deposit")) ?? [];
    direction.value = sign;
    amount.value = digits;
    period.value = every;
  };
  const body = element("div", {}, row, new FileBox(controls, "deposit", "Add a file of dated amounts", "attach").node,
    element("p", { class: "remark warning of-files" },
      "The file’s amounts come on top of the one above. “Take out” does not apply to them: write a withdrawal with a minus sign."));
  return controls.frame("deposit", "Money in and out", amount, { sync, body });
}

/** @param {Controls} controls */
function calendarField(controls) {
  const periods = ["yearly", "quarterly", "monthly", "weekly", "year-end", "quarter-end", "month-end", "week-end", ""];
  const label = (/** @type {string} */ name) => (name.endsWith("ly") ? name : `at ${name || "every price"}`);
  return controls.bind("rebalance", "Rebalance", selectOf(periods.map((name) => [name, label(name)])));
}

/**
 * Returns the fields that have no place yet, by group.
 * @param {Controls} controls
 * @param {Field[]} fields
 */
function otherSettings(controls, fields) {
  const rest = fields.filter(({ id, group }) => !controls.slots.has(id) && group !== "Orders");
  return [...new Set(rest.map(({ group }) => group))].map((group) =>
    fold(group, ...rest.filter((field) => field.group === group).map((field) => settingField(controls, field))));
}

/**
 * Returns a maker of fields with a label of our own.
 * @param {Controls} controls
 * @param {Field[]} fields
 */
export function atHand(controls, fields) {
  return (/** @type {string} */ id, /** @type {string} */ label, example = "") => {
    const field = fields.find((other) => other.id === id);
    return field !== undefined && settingField(controls, field, { label, example });
  };
}

/**
 * @param {Controls} controls
 * @param {Field[]} fields
 */
export function drawSettings(controls, fields) {
  const field = atHand(controls, fields);
  const pair = (/** @type {(HTMLElement | false)[]} */ ...two) => element("div", { class: "pair" }, ...two);
  const chief = element("div", { class: "stack" },
    pair(field("balance", "Start with", "10000"), field("currency", "Currency", "as the prices")),
    depositField(controls),
    field("invest-deposits", "Invest each deposit at once"),
    pair(calendarField(controls), field("fee", "Fee on a trade", "0.1%")),
    pair(field("cash-rate", "Cash earns", "0%"), field("order-fee", "Fee on an order", "0")),
    pair(field("from", "From", "the first day"), field("to", "To", "the last day")));
  const more = fold("More settings", ...otherSettings(controls, fields));
  more.id = "more";
  framePart("money").append(chief, more);
}

/**
 * Counts on each fold the settings in it that have a value, so that none acts unseen.
 * @param {Controls} controls
 */
export function countFoldedSettings({ draft, slots }) {
  const given = [...slots].filter(([id]) => draft.get(id) || draft.form.attached[id]?.length);
  for (const summary of document.querySelectorAll("summary")) {
    const count = given.filter(([, { node }]) => summary.parentElement?.contains(node)).length;
    summary.dataset.count = count ? `${count} set` : "";
  }
}

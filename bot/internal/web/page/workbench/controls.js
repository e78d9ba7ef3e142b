/** @import { Draft } from "./draft.js" */
/** @import { FileBox } from "./files.js" */
import { button, element, refill } from "../script/dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */
/** @typedef {{node: HTMLElement, input: HTMLElement, box: HTMLElement, sync: () => void}} Slot */

/**
 * Makes a sentence of a message, which starts in lower case and has no full stop. A first word that may be a
 * name stays as it is.
 * @param {string} text
 */
export function sentence(text) {
  const start = /^[a-z]+ /.test(text) ? text[0].toUpperCase() : text.slice(0, 1);
  return start + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}

/**
 * @param {[value: string, label: string][]} options
 * @param {Parameters<typeof element>[1]} attributes
 */
export function selectOf(options, attributes = {}) {
  return element("select", attributes, ...options.map(([value, label]) => element("option", { value }, label)));
}

/**
 * @param {"input" | "textarea"} tag
 * @param {Parameters<typeof element>[1]} attributes
 */
export function textBox(tag, attributes = {}) {
  const kind = tag === "input" ? { type: "text" } : { rows: 1 };
  return element(tag, { ...kind, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });
}

/**
 * @param {string} summary
 * @param {...(Node | false)} children
 */
export function fold(summary, ...children) {
  return element("details", {}, element("summary", {}, summary), element("div", { class: "folded" }, ...children));
}

/** Controls ties the page's fields to the draft, and shows remarks beside them. */
export class Controls {
  /** @type {Map<string, Slot>} */
  slots = new Map();
  /** @type {Map<string, FileBox>} */
  fileBoxes = new Map();

  /** @param {Draft} draft */
  constructor(draft) {
    this.draft = draft;
  }

  /**
   * Frames an input with its label and a place for remarks.
   * @param {string} id
   * @param {string} label
   * @param {HTMLElement} input
   * @param {{sync?: () => void, body?: HTMLElement, help?: string}} parts
   */
  frame(id, label, input, { sync = () => {}, body = input, help = "" }) {
    input.id = `field-${id}`;
    input.dataset.focus = id;
    input.setAttribute("aria-describedby", `remarks-${id}${help && ` help-${id}`}`);
    const box = element("div", { id: `remarks-${id}`, class: "remarks", "aria-live": "polite" });
    const title = element("label", { for: input.id }, label);
    const isSwitch = input.getAttribute("type") === "checkbox";
    const node = element("div", { class: isSwitch ? "field switch" : "field", "data-field": id },
      ...(isSwitch ? [body, title] : [title, body]),
      help !== "" && element("p", { class: "help", id: `help-${id}` }, sentence(help)), box);
    this.slots.set(id, { node, input, box, sync });
    sync();
    return node;
  }

  /**
   * Makes a field of an input that holds the whole text.
   * @param {string} id
   * @param {string} label
   * @param {Input} input
   * @param {{body?: HTMLElement, help?: string, patient?: boolean}} parts a patient field waits for Enter
   */
  bind(id, label, input, parts = {}) {
    const tick = input instanceof HTMLInputElement && input.type === "checkbox" ? input : undefined;
    const typed = !tick && !(input instanceof HTMLSelectElement);
    input.addEventListener("input", () => {
      this.draft.put(id, tick ? (tick.checked ? "true" : "") : input.value);
      if (!parts.patient) this.draft.changed(id, typed);
    });
    if (parts.patient) input.addEventListener("change", () => this.draft.changed(id));
    const sync = () => {
      if (tick) tick.checked = this.draft.get(id) === "true";
      else if (input.value !== this.draft.get(id)) input.value = this.draft.get(id);
    };
    return this.frame(id, label, input, { ...parts, sync });
  }

  syncAll() {
    for (const slot of this.slots.values()) slot.sync();
  }

  /**
   * Unfolds a field, and puts the focus on it.
   * @param {string} id
   */
  reveal(id) {
    const input = this.slots.get(id)?.input;
    for (let node = input?.parentElement; node; node = node.parentElement) {
      if (node instanceof HTMLDetailsElement) node.open = true;
    }
    input?.focus();
  }

  /**
   * @param {Fix} fix
   * @param {string | undefined} beside the field of its remark, which keeps the focus when the button goes
   */
  applyFix({ field, text, file }, beside) {
    if (file !== undefined) this.fileBoxes.get("prices")?.handOver(file, field);
    if (text !== undefined) {
      this.draft.put(field, text);
      this.syncAll();
      this.draft.changed(field);
    }
    if (text === undefined || beside) this.reveal(text === undefined ? field : beside ?? field);
  }

  /**
   * @param {Remark} remark
   * @param {"bad" | "warning" | "note"} tone
   */
  remark({ field, text, fixes = [] }, tone) {
    const offers = fixes.map((fix) =>
      button(fix.label, () => this.applyFix(fix, field), { class: "fix" }, fix.label));
    return element("div", { class: `remark ${tone}` }, element("p", {}, sentence(text)),
      offers.length > 0 && element("div", { class: "fixes" }, ...offers));
  }

  /** @param {Remark} remark */
  isPlaced(remark) {
    return this.slots.get(remark.field ?? "")?.node.isConnected ?? false;
  }

  /**
   * Shows each remark that has a field beside it.
   * @param {Remark[]} problems
   * @param {Remark[]} warnings
   */
  showRemarks(problems, warnings) {
    for (const [id, { input, box }] of this.slots) {
      const own = (/** @type {Remark[]} */ remarks) => remarks.filter((remark, i) => remark.field === id &&
        remarks.findIndex((other) => other.field === id && other.text === remark.text) === i);
      // Prices that have yet to be given are asked for, and are no mistake.
      const awaited = id === "prices" ? this.draft.form.files.length === 0 : id === "tickers" && !this.draft.get(id);
      input.setAttribute("aria-invalid", String(own(problems).length > 0 && !awaited));
      const shown = JSON.stringify([own(problems), own(warnings)]);
      if (shown === box.dataset.shown) continue; // or it would be read aloud again
      box.dataset.shown = shown;
      refill(box, ...own(problems).map((problem) => this.remark(problem, awaited ? "note" : "bad")),
        ...own(warnings).map((warning) => this.remark(warning, "warning")));
    }
  }
}

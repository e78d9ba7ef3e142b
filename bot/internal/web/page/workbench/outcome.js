/** @import { Controls } from "./controls.js" */
import { button, element, refill } from "../script/dom.js";
import { fold } from "./controls.js";

/** An Outcome is the last good answer to one question, and what has gone wrong since. */
export class Outcome {
  /** @type {Answer | undefined} */
  good;
  /** @type {Remark[]} */
  problems = [];
  /** @type {Remark[]} of the last answer, good or not */
  warnings = [];
  pending = false;

  /**
   * @param {Answer} answer
   * @param {string} edited the field that gets the problems which name none
   */
  take(answer, edited) {
    this.pending = false;
    this.problems = (answer.problems ?? []).map((problem) => ({ ...problem, field: problem.field ?? edited }));
    this.warnings = answer.warnings ?? [];
    if (this.problems.length === 0) this.good = answer;
  }

  isOld() {
    return this.problems.length > 0;
  }

  isCurrent() {
    return this.good !== undefined && !this.pending && !this.isOld();
  }

  /**
   * Marks the parts of the page that show the answer.
   * @param {HTMLElement[]} parts
   */
  mark(...parts) {
    for (const part of parts) {
      part.classList.toggle("old", this.isOld());
      part.setAttribute("aria-busy", String(this.pending));
    }
  }

  /**
   * Says beside a heading that the answer is old, and leads to the cause.
   * @param {HTMLElement} node
   * @param {Controls} controls
   */
  tellState(node, controls) {
    const placed = this.problems.find((problem) => controls.isPlaced(problem));
    const state = this.pending ? "pending" : `${this.isOld()} ${placed?.field} ${Boolean(this.good)}`;
    if (node.dataset.state === state) return;
    node.dataset.state = state;
    refill(node,
      this.pending && element("span", { class: "working", "aria-hidden": "true" }, "Working…"),
      !this.pending && this.isOld() && element("span", { class: "badge warning" }, this.good ? "Old result" : "No result"),
      !this.pending && placed &&
        button("cause", () => controls.reveal(placed.field ?? ""), { class: "link" }, "An entry needs your attention"));
  }

  /**
   * Shows the remarks that stand beside no field.
   * @param {HTMLElement} node
   * @param {Controls} controls
   */
  tellRemarks(node, controls) {
    const loose = (/** @type {Remark[]} */ remarks) => remarks.filter((remark) => !controls.isPlaced(remark));
    const problems = loose(this.problems);
    const warnings = loose(this.good?.warnings ?? []);
    const notes = this.good?.notes ?? [];
    const shown = JSON.stringify([problems, warnings, notes]);
    if (node.dataset.shown === shown) return;
    node.dataset.shown = shown;
    refill(node,
      ...problems.map((problem) => controls.remark(problem, "bad")),
      ...warnings.map((warning) => controls.remark(warning, "warning")),
      notes.length > 0 && fold(notes.length === 1 ? "1 note" : `${notes.length} notes`,
        ...notes.map((note) => controls.remark(note, "note"))));
  }
}

/** @import { Outcome } from "./outcome.js" */
import { button, element, framePart, refill } from "../script/dom.js";
import { saveAs } from "./server.js";

/**
 * @param {string} id
 * @param {string} title
 * @param {string} text
 * @param {boolean} old
 */
function commandBlock(id, title, text, old) {
  // A line is not to break within a flag, at its hyphens.
  const code = element("code", { id }, ...text.split(/(\s+)/).map((word, i) => (i % 2 ? word : element("span", {}, word))));
  const copy = button(id, async () => {
    getSelection()?.selectAllChildren(code); // which is all that a page without a clipboard can do
    const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
    if (copied) copy.textContent = "Copied";
  }, { class: "link", "aria-label": `Copy: ${title}` }, "Copy");
  return element("div", { class: "line" },
    element("div", { class: "heading" }, element("h3", {}, title), old && element("span", { class: "badge warning" }, "Old"), copy),
    element("pre", {}, code));
}

/**
 * Shows the commands that give the page's figures, and offers their settings as a file.
 * @param {Outcome} results
 * @param {Outcome} orders
 * @param {string[]} notices
 */
export function showCommands(results, orders, notices) {
  const answers = [results.good, orders.good].filter((answer) => answer !== undefined);
  const lines = [...new Set(answers.flatMap((answer) => answer.config_command?.split("\n") ?? []))];
  const old = results.isOld() || orders.isOld();
  refill(framePart("command-lines"),
    element("p", { class: "help" }, "These give the same figures to the last digit. Run them in a folder with the files that you dropped."),
    ...notices.map((notice) => element("div", { class: "remark warning" }, notice)),
    results.good && commandBlock("backtest-command", "The backtest", results.good.command ?? "", results.isOld()),
    orders.good && commandBlock("advise-command", "Today’s orders", orders.good.command ?? "", orders.isOld()),
    results.good && commandBlock("config-command", "With the saved settings", lines.join("\n"), old));
  const ready = results.isCurrent() && (!orders.good || orders.isCurrent());
  const save = () => ready && saveAs("ballast.toml",
    [lines.map((line) => `# ${line}\n`).join(""), ...answers.map(({ config }) => config)].join("\n"));
  refill(framePart("command-actions"),
    button("save", save, { class: "button", id: "save-config", "aria-disabled": String(!ready) }, "Save the settings"));
}

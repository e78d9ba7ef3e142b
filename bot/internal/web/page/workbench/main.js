import { element, framePart } from "../script/dom.js";
import { drawFooter } from "../script/layout.js";
import { followTheme } from "../script/theme.js";
import { Bench } from "./bench.js";

/** @type {Start} */
const pageStart = JSON.parse(framePart("data").textContent);
const bench = new Bench(pageStart);

framePart("menu").append(...Object.entries({
  "#portfolios": "Portfolios", "#outcome": "Results", "#orders": "Orders", "#command": "Command",
  "/sessions/": "Sessions",
}).map(([href, title]) => element("a", { href }, title)));
drawFooter(pageStart.version);
followTheme(() => bench.draw());
bench.open();

/** @import { Controls } from "./controls.js" */
import { button, element, refill } from "../script/dom.js";
import { textBox } from "./controls.js";
import { removeUpload, renameUpload, uploadFile } from "./server.js";

/** A FileBox shows the uploads of one field, and takes more. */
export class FileBox {
  picker = element("input", { type: "file", multiple: true, hidden: true });
  list = element("ul", { class: "files" });
  status = element("div", { class: "remarks", "aria-live": "polite" });
  onAdded = () => {};
  onHandedOver = () => {};

  /**
   * @param {Controls} controls
   * @param {string} id
   * @param {string} prompt
   * @param {"drop" | "attach"} kind
   */
  constructor(controls, id, prompt, kind) {
    this.controls = controls;
    this.id = id;
    controls.fileBoxes.set(id, this);
    this.button = button(`add ${id}`, () => this.picker.click(), { class: kind }, prompt);
    this.node = element("div", { "data-files": id }, this.button, this.picker, this.list, this.status);
    this.picker.addEventListener("change", async () => {
      await this.add([...this.picker.files ?? []]);
      this.picker.value = "";
    });
    this.catchDrops(this.node);
    this.draw();
  }

  /**
   * Takes the files that are dropped anywhere on a part of the page.
   * @param {HTMLElement} area
   */
  catchDrops(area) {
    area.addEventListener("dragover", (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      this.button.classList.add("over");
    });
    area.addEventListener("dragleave", () => this.button.classList.remove("over"));
    area.addEventListener("drop", (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      event.stopPropagation();
      this.button.classList.remove("over");
      this.add([...event.dataTransfer.files]);
    });
  }

  /**
   * A file takes the place of one of its name, as today's export does of last month's.
   * @param {File[]} files
   */
  async add(files) {
    const { draft } = this.controls;
    /** @type {HTMLElement[]} */
    const remarks = [];
    for (const file of files) {
      refill(this.status, this.controls.remark({ text: `Reading ${file.name}` }, "note"));
      const replaces = draft.filesOf(this.id).find((name) => name === file.name || draft.dropped[name] === file.name);
      if (replaces) await this.forget(replaces);
      const { name, problems = [] } = await uploadFile(file);
      remarks.push(...problems.map(({ text }) => this.controls.remark({ text: `${file.name}: ${text}` }, "bad")));
      if (name === undefined) continue;
      if (replaces) remarks.push(this.controls.remark({ text: `${name} has replaced the earlier file of that name` }, "note"));
      if (name !== file.name) {
        remarks.push(this.controls.remark({ text: `${file.name} is taken, so the command calls this one ${name}` }, "note"));
      }
      draft.filesOf(this.id).push(name);
      draft.dropped[name] = file.name;
      draft.uploads++;
    }
    refill(this.status, ...remarks);
    this.draw();
    this.onAdded();
    draft.changed(this.id);
  }

  /** @param {string} name */
  forget(name) {
    const names = this.controls.draft.filesOf(this.id);
    names.splice(names.indexOf(name), 1);
    return removeUpload(name);
  }

  /** @param {string} name */
  remove(name) {
    this.forget(name);
    refill(this.status);
    this.draw();
    this.button.focus();
    this.controls.draft.changed(this.id);
  }

  /**
   * Moves an upload to another field.
   * @param {string} name
   * @param {string} id
   */
  handOver(name, id) {
    const { draft, fileBoxes } = this.controls;
    const names = draft.filesOf(this.id);
    if (!names.includes(name)) return;
    draft.filesOf(id).push(...names.splice(names.indexOf(name), 1));
    this.draw();
    fileBoxes.get(id)?.draw();
    this.onHandedOver();
    draft.changed(id);
  }

  /**
   * Lets a file's name be typed over, since a file of one fund gives the fund its name.
   * @param {string} name
   */
  nameBox(name) {
    const { draft } = this.controls;
    const [extension] = /(\.[^.]+(\.(gz|bz2|xz|zst))?)?$/i.exec(name) ?? [""];
    const input = textBox("input", {
      value: name, "aria-label": `Name of ${name}`, title: "Type to rename it",
      "data-focus": `name ${draft.filesOf(this.id).indexOf(name)}`,
    });
    input.addEventListener("change", async () => {
      const typed = input.value.trim();
      const stem = typed.toLowerCase().endsWith(extension.toLowerCase()) ? typed.slice(0, typed.length - extension.length) : typed;
      const wanted = stem ? stem + extension : name;
      const { problems = [] } = await renameUpload(name, wanted);
      refill(this.status, ...problems.map((problem) => this.controls.remark(problem, "bad")));
      const names = draft.filesOf(this.id);
      if (problems.length === 0 && names.includes(name)) names[names.indexOf(name)] = wanted;
      this.draw();
      draft.uploads++;
      draft.changed(this.id);
    });
    return input;
  }

  draw() {
    refill(this.list, ...this.controls.draft.filesOf(this.id).map((name) => element("li", {},
      this.id === "prices" ? this.nameBox(name) : element("span", {}, name),
      button(name, () => this.remove(name), { class: "remove", "aria-label": `Remove ${name}` }, "×"))));
  }
}

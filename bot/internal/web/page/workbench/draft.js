const draftKey = "ballast-workbench";

/** A Draft is the form as it stands. The tab keeps it across a reload, and forgets it when it is closed. */
export class Draft {
  /** The field that was changed last, which a problem without a field is put beside. */
  edited = "";
  /** Counts the uploads, since a file may be replaced by another of its name. */
  uploads = 0;
  /** @type {Record<string, string>} the name that each upload was dropped with, by the one that it got */
  dropped = {};
  /** The holdings that the user has said are right. */
  confirmed = "";
  /** @type {Form | undefined} the form of the last good result */
  good;
  /** @type {(typing: boolean) => void} called after each change, with whether more typing is likely to follow */
  onChange = () => {};

  /** @param {Start} start */
  constructor(start) {
    this.sample = start.sample;
    /** @type {Form} */
    this.form = structuredClone(start.last ?? start.sample);
    try {
      Object.assign(this, JSON.parse(sessionStorage.getItem(draftKey) ?? "{}"));
    } catch {
      // Without storage, the server still has the last form that it was sent.
    }
    this.form.files ??= [];
    this.form.settings ??= {};
    this.form.attached ??= {};
  }

  save() {
    const { form, edited, confirmed, good, dropped } = this;
    try {
      sessionStorage.setItem(draftKey, JSON.stringify({ form, edited, confirmed, good, dropped }));
    } catch {
      // as above
    }
  }

  /**
   * Returns the object that holds a field's text, and its key there.
   * @param {string} id
   * @returns {[Record<string, any>, string]}
   */
  locate(id) {
    const [kind, index, part] = id.split(".");
    if (kind === "portfolio") return [this.form.portfolios[Number(index)] ?? {}, part];
    return ["tickers", "feed", "orders.download"].includes(id) ? [this.form, id] : [this.form.settings, id];
  }

  /**
   * @param {string} id
   * @returns {string}
   */
  get(id) {
    const [holder, key] = this.locate(id);
    return holder[key] ?? "";
  }

  /**
   * @param {string} id
   * @param {string} text
   */
  put(id, text) {
    const [holder, key] = this.locate(id);
    holder[key] = text;
    this.save();
  }

  /** @param {string} id */
  changed(id, typing = false) {
    this.edited = id;
    this.save();
    this.onChange(typing);
  }

  /**
   * Returns the names of a field's uploads, to be changed in place.
   * @param {string} id
   */
  filesOf(id) {
    return id === "prices" ? this.form.files : (this.form.attached[id] ??= []);
  }

  /**
   * Changes the source of the prices. The sample's weights name its funds, so they come and go with it.
   * @param {string} source
   */
  chooseSource(source) {
    const { weights } = this.sample.portfolios[0];
    for (const portfolio of this.form.portfolios) {
      if (source !== "sample" && this.form.source === "sample" && portfolio.weights === weights) portfolio.weights = "";
      if (source === "sample" && portfolio.weights === "") portfolio.weights = weights;
    }
    this.form.source = source;
  }

  /** Returns a text that changes whenever the backtest may. */
  backtestKey() {
    return this.uploads + JSON.stringify(this.form, (key, value) =>
      (key === "follow" || key.startsWith("orders.") ? undefined : value));
  }

  hasHoldings() {
    return Boolean(this.get("orders.holdings").trim() || this.get("orders.cash").trim() ||
      this.form.attached["orders.holdings"]?.length);
  }
}

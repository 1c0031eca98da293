/** Runs that a reader keeps, drawn faintly for comparison with the next. */
/** @import {Drawn, Panel} from "../types.js" */
/** @typedef {{label: string, marks: Map<string, Drawn[]>}} Trace Its marks are filed under their panels' keys. */
import { tr } from "../words.js";
import { button, element } from "./dom.js";

const MAX_TRACES = 6;

/** @param {Drawn} drawn @returns {Drawn} */
export const faded = (drawn) => ({
  ...drawn,
  mark: { ...drawn.mark, opacity: 0.3 * drawn.mark.opacity, hollow: true },
});

export class Traces {
  /** @param {() => Trace} present @param {() => void} onChange */
  constructor(present, onChange) {
    /** @type {Trace[]} */
    this.kept = [];
    this.list = element("p", { class: "pestdyn-hint", role: "status" });
    this.onChange = onChange;
    this.keeper = button(tr("Keep this run"), () => this.hold([...this.kept, present()].slice(-MAX_TRACES)));
    this.clearer = button(tr("Clear the kept runs"), () => (this.keeper.focus(), this.hold([])));
    this.clearer.hidden = true;
  }

  /** @param {Trace[]} kept */
  hold(kept) {
    this.kept = kept;
    this.clearer.hidden = !kept.length;
    const labels = kept.map(({ label }, i) => (kept.length > 1 ? `(${i + 1}) ${label}` : label)).join("; ");
    const warning = kept.length === MAX_TRACES ? ` ${tr("Keeping another will drop the first.")}` : "";
    this.list.textContent = kept.length ? tr("Faint: {labels}.", { labels }) + warning : "";
    this.onChange();
  }

  /** @param {Panel[]} panels */
  beneath(panels) {
    return panels.map(({ key }, i) => this.kept.flatMap(({ marks }) => marks.get(key ?? String(i)) ?? []));
  }
}

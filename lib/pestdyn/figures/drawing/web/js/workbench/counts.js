/** The part of the page where a reader pastes counts, says what the columns are, and reads the misfit. */
/** @import {Change, Picture, Recognised} from "./page.js" */
/** @import {Setup} from "./setup.js" */
import { element, say } from "../drawing/dom.js";
import { formatNumber } from "../numbers.js";
import { tr } from "../words.js";
import { holdOnly, labelled, menu, numberField, part, row, table } from "../drawing/fields.js";

/** For under the plot, where it can be watched while a slider moves. @param {Picture} picture */
export function misfitInWords({ counts }) {
  const { series = [], misfits = [], notes = [] } = counts?.result ?? {};
  const each = series
    .slice(0, 4)
    .map(({ name, t }, k) => `${name} ${formatNumber(t.length ? misfits[k].squares : NaN, 4)}`);
  const sentence = each.length ? tr("Sum of squares: {misfits}.", { misfits: each.join("; ") }) : "";
  return counts?.failure || notes.length ? `${sentence} ${tr("See the note under your counts.")}` : sentence;
}

export class Counts {
  /** @param {Change} change */
  constructor(change) {
    this.change = change;
    this.box = element("textarea", {
      rows: 4,
      spellcheck: "false",
      wrap: "off",
      "aria-describedby": "workbench-counts-notice",
    });
    this.box.addEventListener("input", (event) => {
      // Mending a cell keeps what the reader has said of the columns; other counts begin afresh.
      const isOther =
        /** @type {InputEvent} */ (event).inputType === "insertFromPaste" || !this.box.value.trim();
      change(
        { counts: this.box.value, ...(isOther && { roles: [], clock: [], decimal: "" }) },
        { coversCounts: true },
      );
    });
    /** @type {{roles: string[], clock: number[], names: string[]}} */
    this.read = { roles: [], clock: [0, 1], names: [] };
    /** @type {ReturnType<typeof menu>[]} */
    this.menus = [];
    this.columns = row();
    this.decimal = menu(tr("Decimal mark"), (decimal) => change({ decimal }));
    this.clock = [tr("Time in the sheet at t = 0"), tr("Time in the sheet for one unit of t")].map(
      (label, k) =>
        numberField(label, (value) => {
          if (k && value <= 0) return tr("It must be above {value}.", { value: 0 });
          change(
            { clock: this.read.clock.map((old, place) => (place === k ? value : old)) },
            { coversCounts: true },
          );
        }),
    );
    this.options = row(...this.clock.map(({ root }) => root), this.decimal.root);
    this.notice = element("p", { class: "pestdyn-notice", role: "status", id: "workbench-counts-notice" });
    this.misfit = table(tr("Misfit"));
    this.meaning = element(
      "p",
      { class: "pestdyn-hint" },
      tr(
        "The typical miss is the root of the mean square. R² is 1 for a perfect fit, and below 0 if the counts' own mean would do better.",
      ),
    );
    const label = tr("Paste columns from a spreadsheet: the times, and the counts of one or more states");
    this.root = part(
      tr("Your counts"),
      labelled(label, this.box),
      this.notice,
      this.columns,
      this.options,
      this.misfit.root,
      this.meaning,
    );
  }

  /** @param {string} name @param {number} place */
  roleMenu(name, place) {
    return menu(name, (role) => {
      const roles = this.read.roles.map((old, k) =>
        k === place ? role : old === "t" && role === "t" ? "" : old,
      );
      this.change(
        { roles, ...(roles.indexOf("t") !== this.read.roles.indexOf("t") && { clock: [] }) },
        { coversCounts: true },
      );
    });
  }

  /** @param {Setup} setup @param {Recognised} model @param {Picture} picture */
  show(setup, { states }, { counts }) {
    const read = counts?.result;
    const names = read?.names ?? [];
    if (names.join("\n") !== this.read.names.join("\n"))
      this.menus = names.map((name, place) => this.roleMenu(name, place));
    this.read = read ?? { roles: [], clock: [0, 1], names };
    const roles = [
      ["t", tr("the time")],
      ...states.map((name) => [name, tr("counts of {name}", { name })]),
      ["", tr("not used")],
    ];
    this.menus.forEach((one, k) => one.show(roles, this.read.roles[k]));
    holdOnly(
      this.columns,
      this.menus.map(({ root }) => root),
    );
    this.options.hidden = !counts;
    this.clock.forEach((field, k) => field.show(this.read.clock[k]));
    this.decimal.show(
      [
        ["", tr("as it seems")],
        [".", tr("point: 2.5")],
        [",", tr("comma: 2,5")],
      ],
      setup.decimal,
    );
    say(this.notice, read?.notes.join(" ") ?? counts?.failure ?? "");
    this.meaning.hidden = !read?.series.length;
    this.misfit.show(
      [tr("column"), tr("state"), tr("counts"), tr("typical miss"), tr("sum of squares"), "R²"],
      (read?.series ?? []).map(({ name, row, t }, k) => {
        const { typical, squares, explained } = read?.misfits[k] ?? {};
        return [
          name,
          states[row],
          String(t.length),
          ...[typical, squares, explained].map((x) => formatNumber(t.length ? Number(x) : NaN, 4)),
        ];
      }),
    );
  }
}

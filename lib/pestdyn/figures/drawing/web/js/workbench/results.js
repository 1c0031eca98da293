/** The run and the equilibria in numbers and words. */
/** @import {Complex} from "../analysis/eigenvalues.js" */
/** @import {Change, Picture, Recognised} from "./page.js" */
/** @import {Setup} from "./setup.js" */
import { element, say } from "../drawing/dom.js";
import { formatNumber } from "../numbers.js";
import { quoted, tr } from "../words.js";
import { numberField, part, row, table } from "../drawing/fields.js";
import { MAX_TIME } from "./setup.js";

const formatTime = (/** @type {number} */ t) => formatNumber(t, t < 1e4 ? 4 : 7);

/** @param {Complex[]} eigenvalues */
function spectrum(eigenvalues) {
  const shown = eigenvalues.filter(([, im]) => im >= 0);
  // A slope that is infinite at zero comes back as its value just beside zero.
  const real = (/** @type {number} */ re) => formatNumber(Math.abs(re) > 1e13 ? re * Infinity : re, 4);
  const texts = shown.slice(0, 8).map(([re, im]) => real(re) + (im ? ` ± ${formatNumber(im, 4)}i` : ""));
  return [...texts, ...(shown.length > 8 ? ["…"] : [])].join("; ");
}

/** @param {Picture["events"][number]} event */
function happened({ text, count, times }) {
  const list = times.map(formatTime).join("; ") + (count > times.length ? "; …" : "");
  return element(
    "li",
    {},
    tr("{event} happens {count} time(s), at t = {list}.", { event: quoted(text), count, list }),
  );
}

export class Results {
  /** @param {Change} change */
  constructor(change) {
    this.since = numberField(tr("Summarise from t ="), (since) =>
      since >= 0 && since <= MAX_TIME
        ? change({ since }, { holdsAxes: true })
        : tr("It must be a time within the run."),
    );
    this.summary = table(tr("The run in numbers"));
    this.events = element("ul");
    this.remark = element("p", { class: "pestdyn-hint" });
    this.equilibria = table(tr("Equilibria"));
    this.note = element("p", { class: "pestdyn-hint" });
    this.parts = [
      part(tr("Equilibria"), this.equilibria.root, this.note),
      part(tr("The run in numbers"), this.summary.root, this.remark, this.events, row(this.since.root)),
    ];
  }

  /** @param {Setup} setup @param {Recognised} model @param {Picture} picture */
  show(setup, { states, discrete, hasDelay, hasChance, tallies }, { rows, summary, events, equilibria }) {
    const timed = (/** @type {number[]} */ [value, t]) =>
      `${formatNumber(value, 4)} (t\xa0=\xa0${formatTime(t)})`;
    const end = formatNumber(rows[0][rows[0].length - 1], 6);
    this.since.show(setup.since);
    this.summary.show(
      [
        tr("state"),
        tr("at t = {time}", { time: end }).replaceAll(" ", "\xa0"),
        tr("lowest"),
        tr("highest"),
        tr("mean"),
        tr("mean time between peaks"),
      ],
      summary.map(({ last, low, high, mean, gap }, i) => [
        states[i],
        formatNumber(last, 5),
        timed(low),
        timed(high),
        formatNumber(mean, 4),
        formatNumber(gap, 4),
      ]),
    );
    say(
      this.remark,
      summary.length
        ? hasChance
          ? tr("Every peak counts here, even a small one that is only chance.")
          : ""
        : tr("The run ends before the summary begins."),
    );
    this.events.replaceChildren(...events.map(happened));

    const { points, note } = equilibria;
    this.equilibria.show(
      [...states, tr("stability"), tr("eigenvalues")],
      points
        .slice(0, 100)
        .map(({ state, eigenvalues, description }) => [
          ...state.map((x) => formatNumber(x, 5)),
          description,
          spectrum(eigenvalues),
        ]),
    );
    const rule = discrete
      ? tr("A map's equilibrium is stable if every eigenvalue is smaller than 1 in size.")
      : tr("An equilibrium is stable if every eigenvalue has a negative real part.");
    const notes = [
      points.length ? rule : !note && tr("No equilibria."),
      points.length > 100 && tr("Only the first 100 are listed."),
      points.length &&
        hasDelay &&
        tr("With a delay there are endless eigenvalues, and only the leading ones are given."),
      note,
      tallies.length &&
        tr(
          "{names}: a running total is not at rest while it grows. Take its line out to see the other states' equilibria.",
          { names: tallies.join(", ") },
        ),
    ];
    say(this.note, notes.filter(Boolean).join(" "));
  }
}

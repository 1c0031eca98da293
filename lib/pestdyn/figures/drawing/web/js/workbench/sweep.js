/** A bifurcation diagram: what the run keeps visiting, and the equilibria, for many values of one parameter. */
/** @import {Equilibrium} from "../analysis/equilibria.js" */
/** @import {Setup} from "./setup.js" */
/** @typedef {{setup: Setup, parameter: string, range: number[], state: string, until: number}} SweepJob */
/** @typedef {{plot: import("./marks.js").Plot, notes: string[], isFinished: boolean}} Diagram */
import { findEquilibria } from "../analysis/equilibria.js";
import { makeAxis, roomFor, showable } from "../drawing/axes.js";
import { evenlySpaced, extent, formatNumber } from "../numbers.js";
import { noteInWords, simulate } from "../solving/simulation.js";
import { tr } from "../words.js";
import { colourOf, drawn, equilibriumDots, labelOf, plot } from "./marks.js";
import { equationsOf, numbersOf, reportTimes } from "./model.js";
import { Path, turningPoints } from "./path.js";
import { attempt } from "./work.js";

export const SWEEP_SECONDS = 15;
const MOST_VISITS = 150;

/** Every place from 0 to a power of two, coarsely at first, so that an unfinished diagram is still whole. @param {number} last */
function coarseToFine(last) {
  const coarseness = (/** @type {number} */ place) => place & -place || last;
  return Array.from({ length: last + 1 }, (_, place) => place).sort((a, b) => coarseness(b) - coarseness(a));
}

class Sweep {
  /** @param {SweepJob} job */
  constructor(job) {
    this.job = job;
    this.equations = equationsOf(job.setup.equations, job.setup.signed);
    this.row = this.equations.states.indexOf(job.state);
    /** @type {{value: number, visits: number[], points: Equilibrium[], failure: string, doubt: string}[]} */
    this.done = [];
  }

  /** @param {number} value */
  visit(value) {
    const [{ equations, row }, { setup, parameter, until }] = [this, this.job];
    const { start, values } = numbersOf(equations, setup);
    values[equations.parameters.indexOf(parameter)] = value;
    const path = new Path(start.length, 0.8 * until);
    const { states, failure, notes } = simulate(
      equations,
      values,
      start,
      reportTimes(equations, until),
      setup.seed,
      path,
    );
    const [column, { peaks, troughs }] = [path.columns[row], turningPoints(path.columns[row])];
    const turns = [...peaks, ...troughs].sort((a, b) => a - b).map((i) => column[i]);
    const visits = equations.discrete
      ? [...states[row].subarray(Math.ceil(0.8 * until))]
      : turns.length
        ? turns
        : column.slice(-1);
    const doubt = notes.find(([kind]) => ["stopped", "grazed", "instant"].includes(kind));
    const found = equations.rules.length
      ? null
      : attempt(() => findEquilibria(equations, values), 0.5).result;
    return {
      value,
      visits: failure ? [] : visits.slice(-MOST_VISITS),
      points: found?.points ?? [],
      failure:
        failure &&
        noteInWords([
          failure,
          "",
          path.t.at(-1) ?? (states[0].findIndex(Number.isNaN) - 1) * (equations.discrete ? 1 : until / 1000),
          0,
        ]),
      doubt: doubt ? noteInWords(doubt) : "",
    };
  }

  /** @param {"failure" | "doubt"} kind */
  remark(kind) {
    const cases = this.done.filter((one) => one[kind]).sort((a, b) => a.value - b.value);
    if (!cases.length) return "";
    const blanks = {
      count: cases.length,
      name: this.job.parameter,
      value: formatNumber(cases[0].value, 4),
      why: cases[0][kind],
    };
    return kind === "failure"
      ? tr("{count} value(s) have no run. At {name} = {value}: {why}", blanks)
      : tr("{count} run(s) need a caution. At {name} = {value}: {why}", blanks);
  }

  /** @returns {Diagram} */
  diagram(isFinished = false, caution = "") {
    const [{ done, row, equations }, { setup, parameter, range, state }] = [this, this.job];
    const [x, y] = [
      done.flatMap(({ value, visits }) => visits.map(() => value)),
      done.flatMap(({ visits }) => visits),
    ];
    const resting = done.flatMap(({ value, points }) =>
      points.map((point) => ({ ...point, state: [value, point.state[row]] })),
    );
    const log = setup.log && !equations.signed[row];
    const reach = extent(showable(Float64Array.from(y), log));
    const near = resting
      .map(({ state }) => state[1])
      .filter((at) => !(Math.abs(at) > 3 * Math.max(...reach.map(Math.abs))));
    const [low, high] = roomFor(extent(reach, showable(Float64Array.from(near), log)), log);
    const sparse = equilibriumDots(resting, (place) => place, 2.5).map((dots) => {
      const isUnstable = dots.mark.marker === "open";
      return {
        ...dots,
        mark: {
          ...dots.mark,
          marker: "circle",
          colour: isUnstable ? "enemy" : dots.mark.marker === "circle" ? "ink" : "gold",
        },
      };
    });
    const label = equations.discrete ? tr("generations") : tr("peaks and troughs");
    const visits = drawn(
      "dots",
      { x, y },
      { colour: colourOf(0), size: equations.discrete ? 1.6 : 5, opacity: 0.7, label },
    );
    const axes = [
      makeAxis(labelOf(setup, parameter), range[0], range[1]),
      makeAxis(labelOf(setup, state), low, high, log),
    ];
    const notes = [caution, this.remark("failure"), this.remark("doubt")].filter(Boolean);
    return { plot: plot("bifurcation", axes[0], axes[1], [visits, ...sparse]), notes, isFinished };
  }
}

/** @param {SweepJob} job @param {(diagram: Diagram) => void} report Called as the diagram fills in. */
export function sweep(job, report) {
  const [own, began] = [new Sweep(job), performance.now()];
  const values = evenlySpaced(job.range[0], job.range[1], own.equations.discrete ? 513 : 129);
  let reported = began;
  for (const place of coarseToFine(values.length - 1)) {
    const left = SWEEP_SECONDS - (performance.now() - began) / 1000;
    if (left <= 0) break;
    const value = values[place];
    const { result, failure } = attempt(
      () => own.visit(value),
      Math.min(left + 1, 3),
      tr("The run took too long."),
    );
    own.done.push(result ?? { value, visits: [], points: [], failure, doubt: "" });
    if (performance.now() - reported > 700) reported = (report(own.diagram()), performance.now());
  }
  const blanks = { seconds: SWEEP_SECONDS, count: own.done.length, all: values.length };
  const cut = tr(
    "The diagram was stopped at its limit of {seconds} seconds, after {count} of {all} values.",
    blanks,
  );
  report(own.diagram(true, own.done.length < values.length ? cut : ""));
}

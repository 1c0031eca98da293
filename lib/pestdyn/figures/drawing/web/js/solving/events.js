/** When a model's events are due, and what they do: the twin of events.py. */
/** @import {Note, Solution, Stepping, Watcher} from "./types.js" */

export const CEILING = 1e150;
export const SAME_TIME = 1e-12;
const MAX_EVENTS = 100000;

/** A solver cannot go on. Its message is the kind of note that says why. */
export class SolverError extends Error {}

/** The first note of each kind on each subject. @extends {Map<string, Note>} */
export class Notes extends Map {
  /** @param {string} kind @param {string} subject @param {number} time */
  add(kind, subject, time) {
    if (!this.has(kind + subject)) this.set(kind + subject, [kind, subject, time, 0]);
  }
}

/**
 * Runs a solver, which reports each row in turn.
 * @param {number[]} start @param {number} length
 * @param {(report: (states: ArrayLike<number>) => void, notes: Notes) => void} solver @returns {Solution}
 */
export function collectRows(start, length, solver) {
  const states = start.map((density) => new Float64Array(length).fill(NaN).fill(density, 0, 1));
  const notes = new Notes();
  let [reached, failure] = [0, ""];
  try {
    solver((row) => {
      for (let i = 0; i < states.length; i++) states[i][reached] = row[i];
      reached++;
    }, notes);
  } catch (error) {
    if (!(error instanceof SolverError)) throw error;
    failure = error.message;
  }
  return { states, reached: Math.max(1, reached), failure, notes: [...notes.values()] };
}

/** Formulas read `input`, in which the time comes first and the states next. */
export class Events {
  /** @param {Stepping} model @param {Float64Array} input @param {number} end @param {Notes} notes @param {Watcher} [watcher] */
  constructor(model, input, end, notes, watcher) {
    this.watcher = watcher;
    this.model = model;
    this.input = input;
    this.end = end;
    this.notes = notes;
    this.rules = model.rules.map((rule) => {
      const timing = new Float64Array(3);
      if (rule.timed) rule.timing(input, timing);
      const [interval, first, last] = timing;
      if (rule.timed && (Math.min(last, end) - first) / interval > MAX_EVENTS)
        throw new SolverError("piled_up");
      return { ...rule, interval, first, last, done: 0, wasTrue: false, times: /** @type {number[]} */ ([]) };
    });
    /** @type {typeof this.rules} */
    this.fired = [];
    this.anyHappened = false;
  }

  /** @param {Events["rules"][number]} rule */
  dueAt({ timed, interval, first, last, done }) {
    const time = first + interval * done;
    return timed && time <= last * (1 + SAME_TIME) ? time : Infinity;
  }

  get nextTime() {
    return Math.min(...this.rules.map(this.dueAt));
  }

  /** Each rule's condition, worked out directly. */
  conditions() {
    const output = new Float64Array(3);
    return this.rules.map((rule) => (rule.timing(this.input, output), output[0]));
  }

  /** @param {number} t */
  timed(t) {
    const due = this.rules.filter((rule) => this.dueAt(rule) <= t * (1 + SAME_TIME));
    for (const rule of due) rule.done++;
    return due;
  }

  /** @param {number} t @param {ArrayLike<number>} conditions */
  triggered(t, conditions) {
    return this.rules.filter((rule, index) => {
      const wasTrue = rule.wasTrue;
      rule.wasTrue = !rule.timed && conditions[index] !== 0;
      if (wasTrue || !rule.wasTrue) return false;
      rule.times.push(t);
      if (t === 0 && !this.anyHappened) this.notes.add("already", rule.text, t);
      if (this.pilesUp(rule.times)) throw new SolverError("piled_up");
      return true;
    });
  }

  /** @param {number[]} times */
  pilesUp(times) {
    const last = times.length - 1;
    if (last < 5) return false;
    if (times[last] - times[last - 5] < 1e-7 * this.end || last >= MAX_EVENTS) return true;
    const gap = (/** @type {number} */ i) => times[i] - times[i - 1];
    let first = last;
    while (first > Math.max(1, last - 499) && gap(first - 1) > gap(first)) first--;
    return last - first > 4 && gap(last) < 1e-4 * gap(first);
  }

  /** Changes the states in `input`. @param {Events["rules"]} due */
  apply(due) {
    const [{ input, model }, output] = [this, new Float64Array(1)];
    if (due.length) this.watcher?.point(input[0], input.subarray(1));
    for (const [row, assign] of due.flatMap((rule) => rule.changes)) {
      assign(input, output);
      if (!(Math.abs(output[0]) < CEILING)) throw new SolverError(model.counts ? "uncountable" : "blew_up");
      const isStopped = output[0] < 0 && !model.signed[row];
      if (isStopped && output[0] < -1e-9 * input[1 + row])
        this.notes.add("stopped", model.states[row], input[0]);
      input[1 + row] = isStopped ? 0 : output[0];
    }
    for (const rule of due) this.watcher?.event(input[0], rule.text);
    if (due.length) this.watcher?.point(input[0], input.subarray(1));
    this.fired.push(...due);
    this.anyHappened ||= due.length > 0;
    return due.length > 0;
  }

  /** @param {number} t */
  close(t) {
    for (const rule of this.fired)
      if (rule.wasTrue && rule.movesItself) this.notes.add("still", rule.text, t);
    this.fired = [];
  }
}

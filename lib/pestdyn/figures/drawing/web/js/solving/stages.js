/**
 * Life stages of fixed length: the twin of stages.py, with rates that tracing.py has written out.
 * @typedef {{lines: string[], stages: string[], start: number[], lasts: string[], routes: number[][],
 *   totals: Record<string, string[]>, values: Record<string, number>, step: number}} StageModel
 */
/** @import {Compiled} from "../language/compiler.js" */
import { checkClock } from "../clock.js";
import { compile } from "../language/compiler.js";
import { read } from "../language/parser.js";
import { Factors } from "../linear.js";
import { InputError, tr } from "../words.js";

const MAX_STEPS = 200000;

/** @type {WeakMap<StageModel, Compiled>} */
const compiled = new WeakMap();

/** The average of exp(-x) from 0 to a hazard. @param {number} hazard */
const meanSurvival = (hazard) => (hazard > 1e-300 ? -Math.expm1(-hazard) / hazard : 1);

/** How many are due to leave a stage at each coming step, on a ring. */
class Calendar {
  /** @param {number} density @param {number} lasts @param {number} loss Times are in steps. */
  constructor(density, lasts, loss) {
    const clipped = (/** @type {number} */ age) => Math.min(Math.max(age, 0), lasts);
    const weights = Float64Array.from({ length: Math.floor(lasts) + 3 }, (_, slot) => {
      const [oldest, youngest] = [clipped(lasts - slot + 0.5), clipped(lasts - slot - 0.5)];
      return (oldest - youngest) * Math.exp(-loss * youngest) * meanSurvival(loss * (oldest - youngest));
    });
    const sum = weights.reduce((a, b) => a + b);
    this.due = weights.map((weight) => (weight / sum) * density);
    this.lasts = lasts;
    this.today = 0;
  }

  takeDue() {
    const leaving = this.due[this.today];
    return ((this.due[this.today] = 0), leaving);
  }

  total() {
    let sum = 0;
    for (let slot = 0; slot < this.due.length; slot++) sum += this.due[slot];
    return sum;
  }

  /** @param {number} entering @param {number} wait */
  book(entering, wait) {
    const { due, today } = this;
    const late = entering * (wait - Math.floor(wait));
    due[(today + Math.floor(wait)) % due.length] += entering - late;
    due[(today + Math.floor(wait) + 1) % due.length] += late;
  }

  /** @param {number} survival @param {number} born */
  advance(survival, born) {
    for (let slot = 0; slot < this.due.length; slot++) this.due[slot] *= survival;
    this.book(born, this.lasts + 0.5);
    this.today = (this.today + 1) % this.due.length;
  }
}

export class Stages {
  /** @param {StageModel} model @param {Record<string, number>} values */
  constructor(model, values) {
    const { stages, lines } = model;
    const numbered = (/** @type {string} */ letter, /** @type {unknown[]} */ all) =>
      all.map((_, k) => letter + k);
    const given = ["t", ...numbered("n", stages), ...numbered("p", Object.keys(model.values))];
    const trees = () => lines.map((line) => read(line));
    this.rates = compiled.get(model) ?? compile(trees(), [...given, ...numbered("v", lines)]);
    compiled.set(model, this.rates);
    // Each line's value lands where later lines read it.
    this.memory = new Float64Array(given.length + lines.length);
    this.memory.set(
      Object.keys(model.values).map((name) => values[name]),
      1 + stages.length,
    );
    this.results = this.memory.subarray(given.length);
    this.loss = this.memory.subarray(-2 * stages.length, -stages.length);
    this.births = this.memory.subarray(-stages.length);
    this.lasts = model.lasts.map((name) => (name ? values[name] : 0));
    this.model = model;
  }

  /** Fills `loss` and `births`. @param {ArrayLike<number>} x @param {number} t */
  flows(x, t) {
    this.memory[0] = t;
    this.memory.set(x, 1);
    this.rates(this.memory, this.results);
  }

  /** The densities that the rates at x would keep up for ever. @param {number[]} x */
  sustained(x) {
    this.flows(x, 0);
    const [{ loss }, entering] = [this, [...this.births]];
    return this.lasts.map((time, row) => {
      if (!time) return entering[row] && entering[row] / loss[row];
      const survivors = entering[row] * Math.exp(-loss[row] * time);
      this.model.routes.forEach((shares, later) => (entering[later] += shares[row] * survivors));
      return entering[row] * time * meanSurvival(loss[row] * time);
    });
  }

  /** By Newton's method on the logarithms of the stages that can be filled. */
  equilibrium(guess = this.model.start) {
    for (let pass = 0; pass < guess.length && guess.includes(0); pass++)
      guess = this.sustained(guess).map((x, i) => guess[i] || (x === Infinity ? 1 : x || 0));
    const present = [...guess.keys()].filter((row) => guess[row] > 0);
    const mismatch = (/** @type {number[]} */ x) => {
      const held = this.sustained(x);
      return Float64Array.from(present, (row) => Math.log(held[row] / x[row]));
    };
    const slopes = new Factors(present.length);
    for (const factor of [1, 10, 0.1, 100, 0.01, 1e3, 1e-3, 1e4, 1e6]) {
      const x = guess.map((density) => factor * density);
      for (let iteration = 0; iteration < 80; iteration++) {
        const errors = mismatch(x);
        if (errors.every((error) => Math.abs(error) < 1e-11)) return x;
        present.forEach((row, j) => {
          const moved = mismatch(x.map((density, i) => (i === row ? density * Math.exp(1e-7) : density)));
          moved.forEach((error, i) => (slopes.entries[i * present.length + j] = (error - errors[i]) / 1e-7));
        });
        slopes.factorise();
        const longest = Math.max(1, ...slopes.solve(errors).map(Math.abs));
        present.forEach((row, j) => (x[row] *= Math.exp(-errors[j] / longest)));
      }
    }
    throw new InputError(tr("No equilibrium was found with all the species that are there at the start."));
  }

  /** A column for each stage. @param {number[]} start @param {number} until @param {number} step */
  run(start, until, step) {
    const steps = Math.max(1, Math.ceil(until / step - 1e-9));
    const [{ loss, births, lasts }, h, size] = [this, until / steps, start.length];
    if (steps > MAX_STEPS || lasts.some((time) => time && (time < h || time > h * MAX_STEPS)))
      throw new InputError(tr("The stages are too short or too long for this figure's step."));
    this.flows(start, 0);
    const calendars = lasts.map((time, row) =>
      time ? new Calendar(start[row], time / h, loss[row] * h) : null,
    );
    const routes = this.model.routes.flatMap((shares, to) =>
      shares.flatMap((share, from) => (share ? [[from, to, share]] : [])),
    );
    const [x, leaving, arriving, moved, average] = [0, 1, 2, 3, 4].map(() => Float64Array.from(start));
    const columns = start.map(() => new Float64Array(steps + 1));
    for (let k = 0; k <= steps; k++) {
      if (k % 256 === 255) checkClock();
      for (let i = 0; i < size; i++) leaving[i] = calendars[i]?.takeDue() ?? 0;
      arriving.fill(0);
      for (const route of routes) arriving[route[1]] += route[2] * leaving[route[0]];
      for (let i = 0; i < size; i++) {
        calendars[i]?.book(arriving[i], lasts[i] / h);
        moved[i] = calendars[i]?.total() ?? x[i] + arriving[i];
        columns[i][k] = k ? (x[i] + moved[i]) / 2 : x[i];
      }
      this.flows(moved, (k + 0.5) * h);
      for (let i = 0; i < size; i++)
        average[i] = moved[i] * meanSurvival(loss[i] * h) + (births[i] * h) / (2 + loss[i] * h);
      this.flows(average, (k + 0.5) * h);
      for (let i = 0; i < size; i++) {
        const [survival, born] = [
          Math.exp(-loss[i] * h),
          births[i] && births[i] * h * meanSurvival(loss[i] * h),
        ];
        calendars[i]?.advance(survival, born);
        x[i] = moved[i] * survival + born;
      }
    }
    if (!x.every(Number.isFinite)) throw new InputError(tr("A density grows too large to follow."));
    return columns;
  }
}

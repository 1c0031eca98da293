/** One step at a time through smooth equations: by Dormand and Prince's pair 5(4), or implicitly while they are stiff. */
/** @import {Curve, Field} from "./types.js" */
import { SolverError } from "./events.js";
import { ImplicitStep } from "./stiff.js";

export const TOLERANCE = 1e-10;
export const FAINT = 1e-6;
const FAINTEST = 1e-30;
const NEGLIGIBLE = 1e-20;
const MAX_FORCED = 500;
// Changing method pays once this many steps suggest it, if the run would otherwise take this many.
const EVIDENCE = 25;
const TOO_MANY = 3000;

// The last row of weights is the step itself.
export const STAGE_TIMES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
export const STAGE_WEIGHTS = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
export const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
const CURVE_WEIGHTS = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];

export class Stepper {
  /** @param {boolean[]} logged @param {number} span */
  constructor(logged, span) {
    this.logged = logged;
    this.span = span;
    this.length = 0.731e-6 * span;
    this.faint = FAINTEST;
    this.forced = 0;
    this.isStiff = false;
    this.evidence = 0;
    this.t = 0;
    this.peaks = logged.map(() => 0);
    this.y = logged.map(() => 0);
    this.scales = logged.map(() => 1);
    this.slopes = STAGE_TIMES.map(() => new Float64Array(logged.length));
    /** @type {Field} */
    this.field = () => null;
  }

  /** @param {Field} field @param {number} t @param {number[]} y */
  restart(field, t, y) {
    [this.field, this.t, this.y] = [field, t, y];
    field(t, y, this.slopes[0]);
  }

  /** @param {number[]} weights @param {number} i */
  weighted(weights, i) {
    let sum = 0;
    for (let j = 0; j < weights.length; j++) sum += weights[j] * this.slopes[j][i];
    return sum;
  }

  /** The size against which each coordinate's error is judged. @param {number[]} after */
  rescale(after) {
    const { y, peaks } = this;
    for (let i = 0; i < y.length; i++) {
      peaks[i] = Math.max(peaks[i], Math.abs(y[i]));
      const floor = peaks[i] > NEGLIGIBLE ? this.faint * peaks[i] : NEGLIGIBLE;
      this.scales[i] = this.logged[i] ? 1 : Math.max(Math.abs(y[i]), Math.abs(after[i]), floor);
    }
    return this.scales;
  }

  /** Leaves the step in `after`, and returns its error in tolerances. @param {number} h @param {number[]} after */
  attempt(h, after) {
    const { t, y } = this;
    for (let stage = 1; stage < 7; stage++) {
      for (let i = 0; i < y.length; i++) after[i] = y[i] + h * this.weighted(STAGE_WEIGHTS[stage], i);
      this.field(t + h * STAGE_TIMES[stage], after, this.slopes[stage]);
    }
    const scales = this.rescale(after);
    let worst = 0;
    for (let i = 0; i < y.length; i++)
      worst = Math.max(worst, Math.abs(h * this.weighted(ERROR_WEIGHTS, i)) / scales[i]);
    return Number.isNaN(worst) ? Infinity : worst / TOLERANCE;
  }

  /** The last step's length times the fastest rate of decay, from its last two stages, which share a time. */
  stiffness() {
    const { slopes, scales } = this;
    let [rise, run] = [0, 0];
    for (let i = 0; i < scales.length; i++) {
      rise = Math.max(rise, Math.abs(slopes[6][i] - slopes[5][i]) / scales[i]);
      const gap = this.weighted(STAGE_WEIGHTS[6], i) - this.weighted(STAGE_WEIGHTS[5], i);
      run = Math.max(run, Math.abs(gap) / scales[i]);
    }
    return rise / run;
  }

  /** @param {boolean} favoursTheOther */
  weigh(favoursTheOther) {
    this.evidence = Math.max(0, this.evidence + (favoursTheOther ? 1 : -0.25));
    if (this.evidence > EVIDENCE) [this.isStiff, this.evidence] = [!this.isStiff, 0];
  }

  /** Moves towards a time, and gives the curve of the step. @param {number} goal @param {number} longest @returns {Curve} */
  step(goal, longest) {
    const { t, y, slopes } = this;
    const [after, shortest] = [y.slice(), 1e-14 * Math.max(t, 1e-3 * this.span)];
    const implicit = this.isStiff
      ? new ImplicitStep(this.field, t, y, slopes[0], (end) => this.rescale(end))
      : null;
    let h;
    for (;;) {
      h = Math.min(Math.max(this.length, shortest), longest, goal - t);
      const error = (implicit ?? this).attempt(h, after);
      const proposal = h * Math.min(5, Math.max(0.1, 0.9 * error ** -0.2));
      this.length = error <= 1 && h < this.length ? Math.max(this.length, proposal) : proposal;
      if (error <= 1) break;
      if (h > shortest) continue;
      if (++this.forced > MAX_FORCED / 2) this.faint = FAINT;
      if (this.forced > MAX_FORCED || error === Infinity) throw new SolverError("blew_up");
      break;
    }
    if (h > 1e3 * shortest) this.forced = 0;
    [this.t, this.y] = [h === goal - t ? goal : t + h, after];
    this.weigh(
      implicit ? h * implicit.fastest < 0.5 : h * TOO_MANY < this.span - t && this.stiffness() > 0.5,
    );
    if (implicit) return (this.field(this.t, after, slopes[0]), implicit.curve(h));
    const terms = new Float64Array(4 * y.length);
    for (let i = 0; i < y.length; i++) {
      const change = (terms[4 * i] = after[i] - y[i]);
      terms[4 * i + 1] = h * slopes[0][i] - change;
      terms[4 * i + 2] = change - h * slopes[6][i] - terms[4 * i + 1];
      terms[4 * i + 3] = h * this.weighted(CURVE_WEIGHTS, i);
    }
    slopes[0].set(slopes[6]);
    const length = h;
    return (time) => {
      const x = (time - t) / length;
      return y.map((first, i) => {
        const inner = terms[4 * i + 2] + (1 - x) * terms[4 * i + 3];
        return first + x * (terms[4 * i] + (1 - x) * (terms[4 * i + 1] + x * inner));
      });
    };
  }
}

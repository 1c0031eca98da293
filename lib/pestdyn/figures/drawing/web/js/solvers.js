/** Stepping maps and integrating differential equations, by the same rules as solvers.py. */
/** @import {Stepping} from "./types.js" */
/** @typedef {{states: Float64Array[], reached: number, failure: string | null}} Solution */
import { compile } from "./numbers.js";

const CEILING = 1e150;
const TOLERANCE = 1e-10;
const MAX_STEPS = 200000;

// Dormand and Prince's pair of orders 5 and 4. The last row of weights is the step itself.
const STAGE_TIMES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const STAGE_WEIGHTS = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

/** @param {number[]} start @param {number} length */
function startedColumns(start, length) {
  return start.map((density) => new Float64Array(length).fill(NaN).fill(density, 0, 1));
}

/**
 * @param {Stepping} model @param {number[]} values @param {number[]} start
 * @param {number} length @param {number[]} draws @returns {Solution}
 */
export function iterate(model, values, start, length, draws) {
  const { memory, noises } = model;
  const step = compile(model.body);
  const input = Float64Array.of(0, ...memory.map((i) => start[i]), ...Array(noises).fill(0), ...values);
  const next = new Float64Array(memory.length);
  const states = startedColumns(start, length);
  for (let row = 1; row < length; row++) {
    input[0] = row - 1;
    for (let k = 0; k < noises; k++) input[1 + memory.length + k] = draws[(row - 1) * noises + k];
    step(input, next);
    let total = 0;
    for (let i = 0; i < next.length; i++) total += input[1 + i] = next[i] < 0 ? 0 : next[i];
    if (!(total < CEILING)) return { states, reached: row, failure: "blew_up" };
    for (let i = 0; i < states.length; i++) states[i][row] = input[1 + i];
  }
  return { states, reached: length, failure: null };
}

/**
 * @param {Stepping} model @param {number[]} values @param {number[]} start
 * @param {Float64Array} times @param {number} floor The absolute tolerance of states that are not logarithms.
 * @returns {Solution}
 */
function integrateWithFloor(model, values, start, times, floor) {
  const { logged } = model;
  const size = start.length;
  const growth = compile(model.body);
  const absent = start.map((density, i) => logged[i] && density === 0);
  const input = Float64Array.of(0, ...start, ...values);
  const density = (/** @type {number} */ y, /** @type {number} */ i) =>
    absent[i] ? 0 : logged[i] ? Math.exp(Math.min(y, 350)) : Math.max(y, 0);

  /** @param {number} t @param {Float64Array} y @param {Float64Array} rates */
  function ratesAt(t, y, rates) {
    input[0] = t;
    for (let i = 0; i < size; i++) input[1 + i] = density(y[i], i);
    growth(input, rates);
    for (let i = 0; i < size; i++) if (absent[i] || (!logged[i] && y[i] <= 0 && rates[i] < 0)) rates[i] = 0;
  }

  const y = Float64Array.from(start, (x, i) => (logged[i] ? Math.log(x || 1) : x));
  const trial = new Float64Array(size);
  const slopes = STAGE_TIMES.map(() => new Float64Array(size));

  /** Leaves the step in `trial`, and returns its error in tolerances. @param {number} t @param {number} h */
  function attempt(t, h) {
    for (let stage = 1; stage < 7; stage++) {
      for (let i = 0; i < size; i++) {
        let slope = 0;
        for (let j = 0; j < stage; j++) slope += STAGE_WEIGHTS[stage][j] * slopes[j][i];
        trial[i] = y[i] + h * slope;
      }
      ratesAt(t + h * STAGE_TIMES[stage], trial, slopes[stage]);
    }
    let worst = 0;
    for (let i = 0; i < size; i++) {
      let error = 0;
      for (let j = 0; j < 7; j++) error += ERROR_WEIGHTS[j] * slopes[j][i];
      const scale = Math.max(Math.abs(y[i]), Math.abs(trial[i]));
      const allowed = logged[i] ? TOLERANCE * (1 + scale / 100) : floor + TOLERANCE * scale;
      worst = Math.max(worst, Math.abs(h * error) / allowed);
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  const states = startedColumns(start, times.length);
  const longest = model.timed ? times[times.length - 1] / 1000 : Infinity;
  let [t, h, steps] = [0, Math.min(times[1], longest) / 100, 0];
  ratesAt(0, y, slopes[0]);
  for (let row = 1; row < times.length; row++) {
    while (t < times[row]) {
      const step = Math.min(h, longest, times[row] - t);
      if (++steps > MAX_STEPS) return { states, reached: row, failure: "gave_up" };
      if (t + step === t) return { states, reached: row, failure: "blew_up" };
      const error = attempt(t, step);
      const proposal = step * Math.min(5, Math.max(0.1, 0.9 * error ** -0.2));
      // A step cut short to land on a row says nothing against the longer one.
      h = error <= 1 && step < h ? Math.max(h, proposal) : proposal;
      if (error > 1) continue;
      t = step === times[row] - t ? times[row] : t + step;
      y.set(trial);
      slopes[0].set(slopes[6]);
    }
    if (!y.every((value, i) => density(value, i) < CEILING))
      return { states, reached: row, failure: "blew_up" };
    for (let i = 0; i < size; i++) states[i][row] = density(y[i], i);
  }
  return { states, reached: times.length, failure: null };
}

/** @param {Stepping} model @param {number[]} values @param {number[]} start @param {Float64Array} times */
export function integrate(model, values, start, times) {
  // Nearly relative error control follows a rare stage through a deep trough, but cannot land on zero.
  const scale = Math.max(...start) || 1;
  const solution = integrateWithFloor(model, values, start, times, 1e-30 * scale);
  if (!solution.failure || model.logged.every(Boolean)) return solution;
  return integrateWithFloor(model, values, start, times, TOLERANCE * scale);
}

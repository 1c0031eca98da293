/** Differential equations on rings round a release, linked by random movement: the twin of diffusion.py. */
/** @import {Equations} from "../language/equations.js" */
import { checkClock } from "../clock.js";
import { compileForCells } from "../language/compiler.js";
import { InputError, tr } from "../words.js";
import { ERROR_WEIGHTS, STAGE_TIMES, STAGE_WEIGHTS } from "./stepper.js";

const MAX_STEPS = 20000;

/**
 * The densities at each time, with each state's rings in turn.
 * @param {Equations} equations @param {number[]} values
 * @param {{D: number[], inside: number[], outside: number[], radius: number, extent: number, rings: number}} plain
 * @param {Float64Array} times
 */
export function spread(
  { states, parameters, formulas },
  values,
  { D, inside, outside, radius, extent, rings },
  times,
) {
  const [width, size, until] = [extent / rings, states.length * rings, times[times.length - 1]];
  const longest = Math.min(until / 100, (0.5 * width ** 2) / Math.max(...D));
  const tooLong = new InputError(tr("At these settings the spread needs too many steps."));
  if (!(until <= MAX_STEPS * longest && longest > 0)) throw tooLong;
  const areas = Float64Array.from({ length: rings }, (_, k) => (k + 0.5) * width ** 2);
  const covered = areas.map(
    (area, k) => (Math.min((k + 1) * width, radius) ** 2 - Math.min(k * width, radius) ** 2) / 2 / area,
  );
  const byState = (/** @type {Float64Array} */ all) =>
    states.map((_, i) => all.subarray(i * rings, (i + 1) * rings));
  const [x, clock] = [new Float64Array(size), new Float64Array(rings)];
  const inputs = [...byState(x), ...values.map((value) => new Float64Array(rings).fill(value)), clock];
  const kernels = formulas.map((tree) => compileForCells(tree, [...states, ...parameters, "t"]));

  /** @param {number} t @param {Float64Array} y @param {Float64Array} output */
  function rates(t, y, output) {
    for (let i = 0; i < size; i++) x[i] = Math.max(y[i], 0);
    clock.fill(t);
    byState(output).forEach((change, state) => {
      const own = inputs[state];
      kernels[state](inputs, change);
      for (let k = 1; k < rings && D[state]; k++) {
        const inward = D[state] * k * (own[k] - own[k - 1]);
        change[k - 1] += inward / areas[k - 1];
        change[k] -= inward / areas[k];
      }
    });
  }

  let y = x.map((_, i) => {
    const [state, share] = [Math.floor(i / rings), covered[i % rings]];
    return share * inside[state] + (1 - share) * outside[state];
  });
  const [slopes, frames, floor] = [
    STAGE_TIMES.map(() => new Float64Array(size)),
    [y],
    1e-9 * (Math.max(...inside, ...outside) || 1),
  ];
  /** @param {Float64Array} target @param {number[]} weights @param {number} h */
  const addSlopes = (target, weights, h) =>
    weights.forEach((weight, j) => {
      for (let i = 0, slope = slopes[j]; i < size; i++) target[i] += h * weight * slope[i];
    });
  rates(0, y, slopes[0]);
  for (let t = 0, length = longest / 100, steps = 0; frames.length < times.length; checkClock()) {
    if (++steps > 2 * MAX_STEPS) throw tooLong;
    const [goal, after, errors] = [times[frames.length], y.slice(), new Float64Array(size)];
    const h = Math.min(length, longest, goal - t);
    for (let stage = 1; stage < 7; stage++) {
      after.set(y);
      addSlopes(after, STAGE_WEIGHTS[stage], h);
      rates(t + h * STAGE_TIMES[stage], after, slopes[stage]);
    }
    addSlopes(errors, ERROR_WEIGHTS, h);
    let squares = 0;
    for (let i = 0; i < size; i++)
      squares += (errors[i] / (floor + 1e-6 * Math.max(Math.abs(y[i]), Math.abs(after[i])))) ** 2;
    const error = Number.isNaN(squares) ? Infinity : Math.sqrt(squares / size);
    if (error > 1 || h < goal - t) length = h * Math.min(5, Math.max(0.2, 0.9 * error ** -0.2));
    if (error > 1) continue;
    [t, y] = [h === goal - t ? goal : t + h, after];
    slopes[0].set(slopes[6]);
    if (t === goal) frames.push(y.map((density) => Math.max(density, 0)));
  }
  return frames.map(byState);
}

/** The farthest distance at which a profile crosses a level. @param {Float64Array} profile @param {number} level @param {number} width */
export function front(profile, level, width) {
  const ring = profile.findLastIndex(
    (x, k) => k + 1 < profile.length && x > level !== profile[k + 1] > level,
  );
  return ring < 0
    ? NaN
    : width * (ring + 0.5 + (profile[ring] - level) / (profile[ring] - profile[ring + 1]));
}

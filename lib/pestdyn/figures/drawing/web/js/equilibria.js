/** Equilibria and their stability, by the same search as roots.py and the same rules as equilibria.py. */
/** @import {Resting} from "./types.js" */
import { eigenvalues, solve } from "./algebra.js";
import { compile } from "./numbers.js";

const MAX_ITERATIONS = 60;
const LONGEST_STEP = 3;
const CONVERGED = 1e-7;
const SAME_ROOT = 1e-5;
const TINY = 1e-13;
const NEUTRAL = 1e-7;
const ROOT_ERROR = 3e-7;

/** A function of the densities alone. @param {string} body @param {number} outputs @param {number[]} values */
function withValues(body, outputs, values) {
  const [compiled, output] = [compile(body), new Float64Array(outputs)];
  return (/** @type {number[]} */ densities) => {
    compiled(densities.concat(values), output);
    return output;
  };
}

/**
 * Newton's method on the logarithms of the populations that are present, and on signed states as they are.
 * @param {(densities: number[]) => Float64Array} system @param {number[]} densities @param {boolean[]} signed
 */
function newton(system, densities, signed) {
  const size = densities.length;
  const present = densities.flatMap((x, i) => (x > 0 || signed[i] ? [i] : []));
  for (let iteration = 0; iteration < MAX_ITERATIONS + (signed.includes(true) ? 40 : 0); iteration++) {
    const result = system(densities);
    const step = solve(present.map((i) => [...present.map((j) => result[size * (i + 1) + j]), result[i]]));
    if (!step) return null;
    let [length, longest] = [0, 0];
    present.forEach((i, k) => {
      length = Math.max(
        length,
        Math.abs(step[k]) / (signed[i] ? Math.abs(densities[i]) + TINY / CONVERGED : 1),
      );
      longest = Math.max(longest, signed[i] ? 0 : Math.abs(step[k]));
    });
    if (!Number.isFinite(length)) return null;
    present.forEach((i, k) => {
      const taken = step[k] * Math.min(1, LONGEST_STEP / longest);
      densities[i] = signed[i] ? densities[i] - taken : densities[i] * Math.exp(-taken);
    });
    if (length < CONVERGED) return densities.map((x, i) => (signed[i] && Math.abs(x) < 100 * TINY ? 0 : x));
  }
  return null;
}

/** @param {Resting} model @param {number[]} values */
function findRoots(model, values) {
  const { signed } = model;
  // Python searches twice, to find the scale of the densities. A slider needs speed, so the model's start gives it.
  const centre = Object.values(model.start).map((x) => Math.abs(x) || 1);
  const size = centre.length;
  const system = withValues(model.newton, size * (size + 1), values);
  const checks = withValues(model.checks, 3 * size, values);

  /** Whether every equation balances, and no population is too rare or common to matter. @param {number[]} root */
  function isSound(root) {
    const [checked, slopes] = [checks(root), system(root)];
    const isFelt = (/** @type {number} */ j) =>
      root.some(
        (x, i) =>
          (x > 0 || signed[i]) && Math.abs(slopes[size * (i + 1) + j]) > 1e-12 * checked[2 * size + i],
      );
    return root.every(
      (x, i) => Math.abs(checked[i]) <= CONVERGED * checked[size + i] && (!x || signed[i] || isFelt(i)),
    );
  }

  /** @type {number[][]} */
  const roots = [];
  const searchFrom = (/** @type {number[]} */ start) => {
    const root = newton(system, start, signed);
    const isKnown = (/** @type {number[]} */ old) =>
      old.every((x, i) => Math.abs((root ?? [])[i] - x) <= SAME_ROOT * Math.abs(x));
    if (root && !roots.some(isKnown) && isSound(root)) roots.push(root);
  };
  for (let face = 0; face < 2 ** size; face++) {
    const isPresent = (/** @type {number} */ i) => (face >> i) & 1;
    if (signed.some((free, i) => free && !isPresent(i))) continue;
    const starts = model.offsets.map((offset, row, all) =>
      centre.map(
        (x, i) =>
          isPresent(i) * x * Math.exp(offset[i]) * (signed[i] && (all.at(row - 1) ?? [])[i] < 0 ? -1 : 1),
      ),
    );
    const canRest = (/** @type {number} */ i) =>
      [-1, 1].every((way) => starts.some((start) => way * checks(start)[i] >= 0));
    if (centre.every((_, i) => isPresent(i) || canRest(i))) starts.forEach(searchFrom);
  }
  const firstFound = [...roots];
  firstFound.forEach((a, k) => {
    for (const b of firstFound.slice(k + 1)) {
      if (a.every((x, i) => x > 0 === b[i] > 0)) searchFrom(a.map((x, i) => (x + b[i]) / 2));
    }
  });
  const rounded = (/** @type {number} */ x) => Number(x.toPrecision(6));
  return roots.sort((a, b) => a.map((x, i) => rounded(x) - rounded(b[i])).find(Boolean) ?? 0);
}

/** Points all round a root, with no population quite absent. @param {Resting} model @param {number[]} root */
function surroundings(model, root) {
  const moved = (/** @type {number} */ k, /** @type {number} */ way) =>
    root.map((x, i) => {
      const own = i === k ? way : 0;
      return x ? x * (1 + ROOT_ERROR * own) : (model.signed[i] && own < 0 ? -1e-30 : 1e-30) * 1e3 ** own;
    });
  return [moved(0, 0), ...[1, -1].flatMap((way) => root.map((_, k) => moved(k, way)))];
}

/** One row of a RestPoints table for each equilibrium. @param {Resting} model @param {number[]} values */
export function findEquilibria(model, values) {
  const { order, discrete } = model;
  const jacobian = withValues(model.jacobian, order * order, values);
  const spectrumOf = (/** @type {number[]} */ slopes) =>
    eigenvalues(Array.from({ length: order }, (_, i) => slopes.slice(i * order, (i + 1) * order)));
  const checks = withValues(model.checks, 3 * model.signed.length, values);
  const slopesAt = (/** @type {number[]} */ point) => {
    const limit = [...jacobian(point.map((x) => x || 1e-30))];
    return [...jacobian(point)]
      .map((x, i) => (Number.isFinite(x) ? x : limit[i]))
      .map((x) => (Math.abs(x) < 1e-22 ? 0 : x));
  };

  /** Whether a threshold passes through a root, and its sides disagree or a rate jumps there. @param {number[][]} points */
  function isUndecided(points) {
    const spectra = points
      .map(slopesAt)
      .filter((slopes) => slopes.every(Number.isFinite))
      .map(spectrumOf);
    const growth = spectra.map((all) =>
      Math.max(...all.map((z) => (discrete ? Math.hypot(...z) - 1 : z[0]))),
    );
    const margin = 1e-4 * Math.max(...spectra.flat().map((z) => Math.hypot(...z)));
    const jumps = points.some((point) => {
      const checked = checks(point);
      return point.some((_, i) => Math.abs(checked[i]) > Math.max(1e-3 * checked[point.length + i], 1e-9));
    });
    return jumps || (Math.min(...growth) < -margin && Math.max(...growth) > margin);
  }

  return findRoots(model, values).flatMap((densities) => {
    const states = Object.fromEntries(Object.keys(model.start).map((name, i) => [name, densities[i]]));
    const points = model.thresholds ? surroundings(model, densities) : [densities];
    const slopes = slopesAt(points[0]);
    if (!slopes.every(Number.isFinite)) return [];
    if (model.thresholds && isUndecided(points))
      return [{ ...states, neutral: 0, stable: 0, unstable: 0, growth: NaN, turn: 0 }];
    const spectrum = spectrumOf(slopes);
    const scale = discrete ? 1 : Math.max(...spectrum.map((z) => Math.hypot(...z)));
    const [leading] = spectrum
      .map((z) => z.map((part) => (Math.abs(part) > 1e-13 * scale ? part : 0)))
      .map(([re, im]) => ({
        growth: discrete ? Math.log(Math.max(Math.hypot(re, im), 1e-300)) : re,
        turn: Math.abs(discrete ? Math.atan2(im, re) : im),
        modulus: Math.hypot(re, im),
      }))
      .sort((a, b) => b.growth - a.growth);
    const { growth, turn } = leading;
    const movedBy = (/** @type {number} */ k) => {
      const nearby = [...jacobian(points[0].map((x, i) => (i === k ? x * (1 + ROOT_ERROR) : x)))];
      const moved = spectrumOf(nearby.map((x, i) => (Number.isFinite(x) ? x : slopes[i])));
      return Math.abs(Math.max(...moved.map(([re]) => re)) - growth);
    };
    const neutral =
      Math.abs(growth) <= NEUTRAL * (discrete ? 1 : leading.modulus) ||
      (!discrete && !turn && densities.some((_, k) => Math.abs(growth) < movedBy(k)));
    const verdict = {
      neutral: +neutral,
      stable: +(!neutral && growth < 0),
      unstable: +(!neutral && growth > 0),
    };
    return [{ ...states, ...verdict, growth, turn }];
  });
}

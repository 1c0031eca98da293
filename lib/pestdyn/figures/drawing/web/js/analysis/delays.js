/** The stability of an equilibrium when rates depend on the past: the twin of delays.py. */
/** @import {Complex} from "./eigenvalues.js" */
import { complexEigenvalues, eigenvalues } from "./eigenvalues.js";

const MAX_ORDER = 600;

const sum = (/** @type {number[]} */ values) => values.reduce((total, x) => total + x, 0);
const radius = (/** @type {number[][]} */ matrix) =>
  Math.max(...eigenvalues(matrix).map((z) => Math.hypot(...z)));

/** Times from 0 back to -length, their barycentric weights, and the matrix that differentiates on them. @param {number} count @param {number} length */
function chebyshev(count, length) {
  const times = Array.from(
    { length: count + 1 },
    (_, k) => (length * (Math.cos((Math.PI * k) / count) - 1)) / 2,
  );
  const weights = times.map((_, k) => (-1) ** k * (k % count ? 1 : 0.5));
  const differences = times.map((own, i) => {
    const row = times.map((time, j) => (i === j ? 0 : weights[j] / weights[i] / (own - time)));
    return row.fill(-sum(row), i, i + 1);
  });
  return { times, weights, differences };
}

/**
 * The rightmost root, with its conjugate if it has one; null if the delays are too long to tell.
 * @param {number[][]} now @param {{lag: number, slopes: number[][]}[]} every @returns {Complex[] | null}
 */
export function leadingRoots(now, every) {
  const delayed = every.filter(({ slopes }) => slopes.flat().some(Boolean));
  if (!delayed.length) return eigenvalues(now);
  const [size, longest] = [now.length, Math.max(...delayed.map(({ lag }) => lag))];
  /** A matrix from each entry of the present's, and the sum over the past of its entries, weighted by their lags.
   * @param {(own: number, isDiagonal: number) => number} present @param {(slope: number, lag: number) => number} past */
  const combined = (present, past) =>
    now.map((row, i) =>
      row.map(
        (x, j) =>
          present(x, Number(i === j)) + sum(delayed.map(({ lag, slopes }) => past(slopes[i][j], lag))),
      ),
    );
  const drive = combined((x, isDiagonal) => (isDiagonal ? Math.max(x, 0) : Math.abs(x)), Math.abs);
  const count = 20 + Math.ceil(radius(drive) * longest);
  if (!(size * count <= MAX_ORDER)) return null;

  const { times, weights, differences } = chebyshev(count, longest);
  const shares = new Map(
    delayed.map(({ lag }) => {
      const raw = times.map(
        (time, k) => weights[k] / (Math.abs(time + lag) < 1e-14 * lag ? 1e-200 : -lag - time),
      );
      return [lag, raw.map((x) => x / sum(raw))];
    }),
  );
  const first = times.map((_, k) =>
    combined(
      (x) => (k ? 0 : x),
      (slope, lag) => slope * (shares.get(lag)?.[k] ?? 0),
    ),
  );
  const matrix = differences.flatMap((row, k) =>
    now.map((_, i) =>
      k ? row.flatMap((x) => now.map((_, j) => (i === j ? x : 0))) : first.flatMap((block) => block[i]),
    ),
  );

  /** @param {Complex} z */
  function isARoot([re, im]) {
    const real = combined(
      (x, isDiagonal) => x - isDiagonal * re,
      (slope, lag) => slope * Math.exp(-re * lag) * Math.cos(im * lag),
    );
    const imaginary = combined(
      (_, isDiagonal) => -isDiagonal * im,
      (slope, lag) => -slope * Math.exp(-re * lag) * Math.sin(im * lag),
    );
    const sizes = combined(
      (x, isDiagonal) => Math.abs(x) + isDiagonal * Math.hypot(re, im),
      (slope, lag) => Math.abs(slope) * Math.exp(-re * lag),
    );
    const least = Math.min(...complexEigenvalues(real, imaginary).map((z) => Math.hypot(...z)));
    return least <= 1e-5 * radius(sizes) + 1e-12 / longest;
  }

  const candidates = eigenvalues(matrix).sort((a, b) => b[0] - a[0]);
  if (candidates.some(([re]) => Number.isNaN(re))) return null;
  const leading = candidates.find((z) => z[0] * longest > -300 && isARoot(z));
  return !leading ? null : leading[1] ? [leading, [leading[0], -leading[1]]] : [leading];
}

/** Eigenvalues, by the shifted QR algorithm in complex numbers. */
/** @typedef {[real: number, imaginary: number]} Complex */
import { checkClock } from "../clock.js";

const MAX_ITERATIONS = 300;

/** The eigenvalues of a 2 by 2 matrix, the one nearer to `d` last. @param {Complex[]} entries @returns {Complex[]} */
function ofPair([a, b, c, d]) {
  const [x, y] = [(a[0] - d[0]) / 2, (a[1] - d[1]) / 2];
  const [u, v] = [b[0] * c[0] - b[1] * c[1], b[0] * c[1] + b[1] * c[0]];
  const [re, im] = [x * x - y * y + u, 2 * x * y + v];
  const large = Math.sqrt((Math.hypot(re, im) + Math.abs(re)) / 2);
  if (!large) return [0, 1].map(() => [d[0] + x, d[1] + y]);
  const root = re >= 0 ? [large, im / (2 * large)] : [im / (2 * large), large];
  const way = root[0] * x + root[1] * y < 0 ? -1 : 1;
  const [p, q] = [x + way * root[0], y + way * root[1]];
  const square = p * p + q * q;
  return [
    [d[0] + p, d[1] + q],
    [d[0] - (u * p + v * q) / square, d[1] - (v * p - u * q) / square],
  ];
}

class Matrix {
  /** @param {number[][]} real @param {number[][]} imaginary */
  constructor(real, imaginary) {
    this.re = real.map((row) => Float64Array.from(row));
    this.im = real.map((row, i) => Float64Array.from(imaginary[i] ?? row.map(() => 0)));
  }

  /** @param {number} i @param {number} j @returns {Complex} */
  at(i, j) {
    return [this.re[i][j], this.im[i][j]];
  }

  /** @param {number} i @param {number} j */
  size(i, j) {
    return Math.abs(this.re[i][j]) + Math.abs(this.im[i][j]);
  }

  /** Changes the units of each state, so that hosts in tens and spores in billions keep their digits. */
  balance() {
    const { re, im } = this;
    for (let pass = 0, isEven = false; pass < 50 && !isEven; pass++) {
      isEven = true;
      re.forEach((_, i) => {
        let [across, down] = [0, 0];
        for (let j = 0; j < re.length; j++)
          if (j !== i) [across, down] = [across + this.size(i, j), down + this.size(j, i)];
        const factor = 2 ** Math.trunc(Math.log2(across / down) / 2);
        if (factor === 1 || !(factor > 0 && factor < Infinity)) return;
        isEven = false;
        for (const part of [re, im]) {
          for (let j = 0; j < re.length; j++) part[i][j] /= factor;
          for (let j = 0; j < re.length; j++) part[j][i] *= factor;
        }
      });
    }
  }

  /**
   * Turns rows and columns k and k + 1 of a block by the rotation that takes (x, y) to (r, 0).
   * @param {number} k @param {Complex} x @param {Complex} y @param {number} first @param {number} last
   * @param {number} left Columns before this, and rows after `lowest`, hold only zeros there. @param {number} lowest
   */
  rotate(k, x, y, first, last, left, lowest) {
    if (!(y[0] || y[1])) return;
    const [{ re, im }, length] = [this, Math.hypot(...x, ...y)];
    const [a, b, c, d] = [...x, ...y].map((part) => part / length);
    const [upperRe, upperIm, lowerRe, lowerIm] = [re[k], im[k], re[k + 1], im[k + 1]];
    for (let j = left; j <= last; j++) {
      const p = upperRe[j],
        q = upperIm[j],
        r = lowerRe[j],
        s = lowerIm[j];
      upperRe[j] = a * p + b * q + c * r + d * s;
      upperIm[j] = a * q - b * p + c * s - d * r;
      lowerRe[j] = a * r - b * s - c * p + d * q;
      lowerIm[j] = a * s + b * r - c * q - d * p;
    }
    if (left < k) lowerRe[left] = lowerIm[left] = 0;
    for (let i = first; i <= lowest; i++) {
      const p = re[i][k],
        q = im[i][k],
        r = re[i][k + 1],
        s = im[i][k + 1];
      re[i][k] = a * p - b * q + c * r - d * s;
      im[i][k] = a * q + b * p + c * s + d * r;
      re[i][k + 1] = a * r + b * s - c * p - d * q;
      im[i][k + 1] = a * s - b * r - c * q + d * p;
    }
  }

  /** @returns {Complex[]} */
  eigenvalues() {
    let last = this.re.length - 1;
    if (last > 1) this.balance();
    for (let j = 0; j < last; j++, checkClock())
      for (let i = last; i > j + 1; i--)
        this.rotate(i - 1, this.at(i - 1, j), this.at(i, j), 0, last, j, last);
    const found = [];
    for (let iteration = 1; last >= 0; iteration++, checkClock()) {
      // Repeated eigenvalues leave rounding errors below the diagonal that no further step removes.
      const slack = Number.EPSILON * 10 ** Math.min(6, Math.floor(iteration / 8));
      const isJoined = (/** @type {number} */ k) =>
        this.size(k, k - 1) > slack * (this.size(k, k) + this.size(k - 1, k - 1)) + 1e-300;
      let first = last;
      while (first > 0 && isJoined(first)) first--;
      const corner = [last - 1, last];
      const pair =
        first < last
          ? ofPair(corner.flatMap((i) => corner.map((j) => this.at(i, j))))
          : [this.at(last, last)];
      if (last - first < 2 || iteration > MAX_ITERATIONS) {
        found.push(...(last - first < 2 ? pair : pair.map(() => /** @type {Complex} */ ([NaN, NaN]))));
        [last, iteration] = [last - pair.length, 0];
        continue;
      }
      // An odd shift now and then breaks the symmetry of a cycle of ages.
      const [re, im] = pair[1].map((part) => part + (iteration % 10 ? 0 : 0.75 * this.size(last, last - 1)));
      const [x, y] = this.at(first, first);
      this.rotate(first, [x - re, y - im], this.at(first + 1, first), first, last, first, first + 2);
      for (let k = first + 1; k < last; k++)
        this.rotate(k, this.at(k, k - 1), this.at(k + 1, k - 1), first, last, k - 1, Math.min(k + 2, last));
    }
    return found;
  }
}

/** @param {number[][]} real @param {number[][]} imaginary */
export const complexEigenvalues = (real, imaginary) => new Matrix(real, imaginary).eigenvalues();

/** Those of a real matrix, which are real or come in pairs. @param {number[][]} matrix @returns {Complex[]} */
export function eigenvalues(matrix) {
  // An absent population's row or column holds its eigenvalue exactly, even where that is repeated or zero.
  const lone = matrix.findIndex(
    (row, i) =>
      row.every((x, j) => j === i || x === 0) || matrix.every((other, j) => j === i || other[i] === 0),
  );
  if (lone >= 0) {
    const rest = matrix.filter((_, i) => i !== lone).map((row) => row.filter((_, j) => j !== lone));
    return [[matrix[lone][lone], 0], ...eigenvalues(rest)];
  }
  const [waiting, paired] = [complexEigenvalues(matrix, []), /** @type {Complex[]} */ ([])];
  for (let z; (z = waiting.pop());) {
    const [re, im] = z;
    const gaps = waiting.map(([x, y]) => Math.hypot(x - re, y + im));
    const nearest = Math.min(...gaps);
    if (nearest < Math.abs(im)) {
      waiting.splice(gaps.indexOf(nearest), 1);
      paired.push([re, im], [re, -im]);
    } else paired.push([re, 0]);
  }
  return paired;
}

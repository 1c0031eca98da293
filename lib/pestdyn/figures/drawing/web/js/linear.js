/** Solving small linear systems by elimination, in memory that can be used again. */

export class Factors {
  /** @param {number} size */
  constructor(size) {
    this.size = size;
    /** The matrix row by row, and then its factors. */
    this.entries = new Float64Array(size * size);
    this.pivots = new Int32Array(size);
  }

  /** Returns the size of the determinant. */
  factorise() {
    const { size, entries: a, pivots } = this;
    let determinant = 1;
    for (let j = 0; j < size; j++) {
      let best = j;
      for (let i = j + 1; i < size; i++)
        if (Math.abs(a[i * size + j]) > Math.abs(a[best * size + j])) best = i;
      pivots[j] = best;
      for (let k = j; k < size && best !== j; k++) {
        const held = a[j * size + k];
        a[j * size + k] = a[best * size + k];
        a[best * size + k] = held;
      }
      const pivot = a[j * size + j];
      determinant *= pivot;
      for (let i = j + 1; i < size && pivot; i++) {
        const factor = (a[i * size + j] /= pivot);
        for (let k = j + 1; k < size; k++) a[i * size + k] -= factor * a[j * size + k];
      }
    }
    return Math.abs(determinant);
  }

  /** Replaces b with the x for which A x = b. @param {Float64Array} b */
  solve(b) {
    const { size, entries: a, pivots } = this;
    for (let j = 0; j < size; j++) {
      const held = b[pivots[j]];
      b[pivots[j]] = b[j];
      b[j] = held;
      for (let i = j + 1; i < size; i++) b[i] -= a[i * size + j] * held;
    }
    for (let i = size - 1; i >= 0; i--) {
      for (let k = i + 1; k < size; k++) b[i] -= a[i * size + k] * b[k];
      b[i] /= a[i * size + i];
    }
    return b;
  }
}

/** @param {number[]} a @param {ArrayLike<number>} b */
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);

/**
 * The shortest x that comes closest to A x = b, for a singular A. Its rows are rotated until they are perpendicular.
 * @param {number[][]} rows Which it overwrites. @param {number[]} b Likewise.
 */
export function leastSquares(rows, b) {
  for (let sweep = 0, hasTurned = true; sweep < 30 && hasTurned; sweep++) {
    hasTurned = false;
    rows.forEach((p, i) => {
      for (let j = i + 1; j < rows.length; j++) {
        const q = rows[j];
        const [pp, qq, pq] = [dot(p, p), dot(q, q), dot(p, q)];
        if (Math.abs(pq) <= 1e-15 * (pp + qq)) continue;
        const angle = Math.atan2(2 * pq, pp - qq) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        p.forEach((x, k) => ([p[k], q[k]] = [c * x + s * q[k], c * q[k] - s * x]));
        [b[i], b[j], hasTurned] = [c * b[i] + s * b[j], c * b[j] - s * b[i], true];
      }
    });
  }
  const squares = rows.map((row) => dot(row, row));
  const shares = squares.map((square, i) => (square > 1e-18 * Math.max(...squares) ? b[i] / square : 0));
  return rows.map((_, k) => rows.reduce((sum, row, i) => sum + shares[i] * row[k], 0));
}

/** Linear algebra for the small matrices of population models. */
/** @typedef {[real: number, imaginary: number]} Complex */

/**
 * Solves A x = b, given the rows of A with b appended, which it overwrites.
 * Returns null if A is singular once its rows and columns are brought to one scale.
 * @param {number[][]} rows
 */
export function solve(rows) {
  const size = rows.length;
  for (const row of rows) {
    let scale = 1e-300;
    for (let j = 0; j < size; j++) scale = Math.max(scale, Math.abs(row[j]));
    for (let j = 0; j <= size; j++) row[j] /= scale;
  }
  let determinant = 1;
  for (let j = 0; j < size; j++)
    determinant /= rows.reduce((most, row) => Math.max(most, Math.abs(row[j])), 1e-300);
  for (let j = 0; j < size; j++) {
    for (let i = j + 1; i < size; i++) {
      if (Math.abs(rows[i][j]) > Math.abs(rows[j][j])) [rows[i], rows[j]] = [rows[j], rows[i]];
    }
    determinant *= rows[j][j];
    for (let i = 0; i < size; i++) {
      const factor = rows[i][j] / rows[j][j];
      if (i !== j) for (let k = j; k <= size; k++) rows[i][k] -= factor * rows[j][k];
    }
  }
  return Math.abs(determinant) > 1e-12 ? rows.map((row, i) => row[size] / row[i]) : null;
}

/** By Faddeev and LeVerrier's recurrence, highest power first. @param {number[][]} matrix */
function characteristicPolynomial(matrix) {
  const coefficients = [1];
  let product = matrix.map((row) => row.map(() => 0));
  for (let k = 1; k <= matrix.length; k++) {
    const shifted = product.map((row, i) => row.map((x, j) => x + (i === j ? coefficients[k - 1] : 0)));
    product = matrix.map((row) => row.map((_, j) => row.reduce((sum, x, m) => sum + x * shifted[m][j], 0)));
    coefficients.push(-product.reduce((trace, row, i) => trace + row[i], 0) / k);
  }
  return coefficients;
}

/** @param {Complex} a @param {Complex} b @returns {Complex} */
function multiply(a, b) {
  return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
}

/** By Durand and Kerner's iteration. @param {number[]} coefficients @returns {Complex[]} */
function polynomialRoots(coefficients) {
  const radius = Math.max(...coefficients.slice(1).map((c, k) => Math.abs(c) ** (1 / (k + 1))));
  /** @type {Complex[]} */
  const roots = coefficients
    .slice(1)
    .map((_, k) => [radius * Math.cos(2.4 * k + 0.4), radius * Math.sin(2.4 * k + 0.4)]);
  for (let pass = 0, moved = radius; pass < 300 && moved > 1e-15 * radius; pass++) {
    moved = 0;
    for (const z of roots) {
      let [value, spread] = /** @type {Complex[]} */ ([
        [0, 0],
        [1, 0],
      ]);
      for (const c of coefficients) (value = multiply(value, z))[0] += c;
      for (const other of roots)
        if (other !== z) spread = multiply(spread, [z[0] - other[0], z[1] - other[1]]);
      const norm = spread[0] ** 2 + spread[1] ** 2 || 1;
      const step = multiply(value, [spread[0] / norm, -spread[1] / norm]);
      z[0] -= step[0];
      z[1] -= step[1];
      moved = Math.max(moved, Math.hypot(...step));
    }
  }
  return roots;
}

/** @param {number[][]} matrix @returns {Complex[]} */
export function eigenvalues(matrix) {
  // An absent population's row or column holds its eigenvalue exactly, even where that is repeated or zero.
  const lone = matrix.findIndex(
    (row, i) =>
      row.every((x, j) => j === i || x === 0) || matrix.every((other, j) => j === i || other[i] === 0),
  );
  if (lone < 0) return matrix.length ? polynomialRoots(characteristicPolynomial(matrix)) : [];
  const rest = matrix.filter((_, i) => i !== lone).map((row) => row.filter((_, j) => j !== lone));
  return [[matrix[lone][lone], 0], ...eigenvalues(rest)];
}

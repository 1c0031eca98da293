/** Marching squares: the curves on which a lattice of heights is zero. */
/** @import {Column} from "../types.js" */

/**
 * The curves as two columns, with NaN between one curve and the next.
 * @param {Column} x @param {Column} y @param {Column} heights
 */
export function zeroLines(x, y, heights) {
  const across = x.across ?? 1;
  // An edge is numbered by its lower or left corner: twice that if it runs across, and one more if it runs up.
  const corners = (/** @type {number} */ edge) => [edge >> 1, (edge >> 1) + (edge & 1 ? across : 1)];
  /** @type {Map<number, number[]>} */
  const neighbours = new Map();
  const join = (/** @type {number} */ a, /** @type {number} */ b) => {
    neighbours.set(a, [...(neighbours.get(a) ?? []), b]);
    neighbours.set(b, [...(neighbours.get(b) ?? []), a]);
  };
  for (let cell = 0; cell < heights.length - across; cell++) {
    const [a, b, c, d] = [
      heights[cell],
      heights[cell + 1],
      heights[cell + across + 1],
      heights[cell + across],
    ];
    const above = +(a > 0) + +(b > 0) + +(c > 0) + +(d > 0);
    if (above % 4 === 0 || cell % across === across - 1 || !Number.isFinite(a + b + c + d)) continue;
    const crossed = [2 * cell, 2 * cell + 3, 2 * (cell + across), 2 * cell + 1].filter((edge) => {
      const [from, to] = corners(edge);
      return heights[from] > 0 !== heights[to] > 0;
    });
    // At a saddle, the height of the cell's centre decides which crossings pair up.
    if (crossed.length === 4 && a + b + c + d > 0 !== a > 0) crossed.push(...crossed.splice(0, 1));
    for (let k = 0; k < crossed.length; k += 2) join(crossed[k], crossed[k + 1]);
  }

  const [xs, ys] = /** @type {number[][]} */ ([[], []]);
  // Loose ends first, so that an open curve is traced in one piece and its dashes run evenly.
  for (const [first, links] of [...neighbours].sort((p, q) => p[1].length - q[1].length)) {
    if (!links.length) continue;
    for (let edge = /** @type {number | undefined} */ (first); edge !== undefined;) {
      const [from, to] = corners(edge);
      const share = heights[from] / (heights[from] - heights[to]);
      xs.push(x[from] + share * (x[to] - x[from]));
      ys.push(y[from] + share * (y[to] - y[from]));
      /** @type {number | undefined} */
      const next = neighbours.get(edge)?.pop();
      const back = neighbours.get(next ?? -1);
      back?.splice(back.indexOf(edge), 1);
      edge = next;
    }
    xs.push(NaN);
    ys.push(NaN);
  }
  return [Float64Array.from(xs), Float64Array.from(ys)];
}

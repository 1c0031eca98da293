/** Movement between the cells of a grid, which is stored row by row: the twin of dispersal.py. */

const NEGLIGIBLE = 1e-150;

/** For each cell, the sum over the others within a radius, added in Python's order. @param {Float64Array} values @param {number} across */
export function neighbourSum(values, across, radius = 1) {
  const { length } = values;
  const [beside, strip, total] = [0, 1, 2].map(() => new Float64Array(length));
  for (let first = 0; first < length; first += across) {
    for (let i = first; i < first + across; i++) {
      for (let d = 1; d <= radius; d++)
        beside[i] += (i - d >= first ? values[i - d] : 0) + (i + d < first + across ? values[i + d] : 0);
      strip[i] = beside[i] + values[i];
    }
  }
  for (let i = 0; i < length; i++) {
    for (let d = across; d <= radius * across; d += across)
      total[i] += (i >= d ? strip[i - d] : 0) + (i + d < length ? strip[i + d] : 0);
    total[i] += beside[i];
  }
  return total;
}

/** @param {Float64Array} density @param {Float64Array} leaving @param {Float64Array} pull @param {number} across @param {number} radius */
export function disperse(density, leaving, pull, across, radius) {
  const [shares, staying] = [neighbourSum(pull, across, radius), new Float64Array(density.length)];
  for (let i = 0; i < density.length; i++) {
    const leavers = shares[i] < NEGLIGIBLE ? 0 : density[i] * leaving[i];
    staying[i] = density[i] - leavers;
    shares[i] = leavers && leavers / shares[i];
  }
  const arrived = neighbourSum(shares, across, radius);
  for (let i = 0; i < density.length; i++) arrived[i] = arrived[i] * pull[i] + staying[i];
  return arrived;
}

/** @param {Float64Array} amounts @param {Float64Array} need @param {number} total */
export function rationed(amounts, need, total) {
  const sum = (/** @type {number[]} */ cells) => cells.reduce((all, cell) => all + amounts[cell], 0);
  if (amounts.reduce((a, b) => a + b) <= total) return amounts;
  const rounded = Float32Array.from(need);
  const waiting = [...amounts.keys()]
    .filter((cell) => amounts[cell] > 0)
    .sort((a, b) => rounded[b] - rounded[a]);
  let given = 0;
  const lastServed =
    rounded[waiting.find((cell) => (given += amounts[cell]) > total) ?? waiting[waiting.length - 1]];
  const tied = sum(waiting.filter((cell) => rounded[cell] === lastServed));
  const left = Math.max(total - sum(waiting.filter((cell) => rounded[cell] > lastServed)), 0);
  return amounts.map((x, cell) =>
    rounded[cell] > lastServed ? x : rounded[cell] === lastServed ? (x / tied) * left : 0,
  );
}

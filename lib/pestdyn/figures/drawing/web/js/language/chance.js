/** Whole insects from standard normal draws, by the same rules as chance.py. Impossible arguments give NaN. */
const NEARLY_NORMAL = 2500;

/** @param {number} x */
export function lgamma(x) {
  let shift = 0;
  for (; x < 15 && x > 0; x++) shift += Math.log(x);
  const series = (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x;
  return x === 0 ? Infinity : (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - shift;
}

/** The standard normal distribution function, by its Taylor series. @param {number} z */
function shareBelow(z) {
  let sum = z;
  for (let term = z, n = 3; Math.abs(term) > 1e-17 * Math.abs(sum); n += 2) sum += term *= (z * z) / n;
  return 0.5 + (sum * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

/**
 * @param {number} draw @param {number} mean @param {number} variance @param {number} skew @param {number} most
 * @param {(count: number) => number} logChance
 */
function countAt(draw, mean, variance, skew, most, logChance) {
  const deviation = Math.sqrt(variance);
  if (variance > NEARLY_NORMAL)
    return Math.floor(mean + deviation * draw + (skew * (draw * draw - 1)) / 6 + 0.5);
  const last = Math.min(most, mean + 8 * deviation + 16);
  let [count, left] = [Math.max(0, Math.floor(mean - 8 * deviation - 16)), shareBelow(draw)];
  while ((left -= Math.exp(logChance(count))) > 0 && count < last) count++;
  return count;
}

/** @param {number} mean @param {number} draw */
export function poisson(mean, draw) {
  if (!(mean > 0)) return mean === 0 ? 0 : NaN;
  return countAt(draw, mean, mean, 1, Infinity, (k) => k * Math.log(mean) - mean - lgamma(k + 1));
}

/** @param {number} trials @param {number} share @param {number} draw */
export function binomial(trials, share, draw) {
  const n = Math.round(trials);
  if (!(trials >= 0 && Math.abs(trials - n) < 1e-9 && share >= -1e-12 && share <= 1 + 1e-12)) return NaN;
  if (share <= 0 || share >= 1) return share >= 1 ? n : 0;
  return countAt(draw, n * share, n * share * (1 - share), 1 - 2 * share, n, (k) => {
    const [rare, chance] = share <= 0.5 ? [k, share] : [n - k, 1 - share];
    const ways = n < 1e9 ? lgamma(n + 1) - lgamma(n - rare + 1) : rare * Math.log(n - (rare - 1) / 2);
    return ways - lgamma(rare + 1) + rare * Math.log(chance) + (n - rare) * Math.log1p(-chance);
  });
}

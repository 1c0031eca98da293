/** The statistics that a Summary can ask for. Each gets finite values, and their times if there are any. */

/** @param {number[]} values */
const total = (values) => values.reduce((sum, x) => sum + x, 0);

/** @param {number[]} values @param {number} share */
function quantile(values, share) {
  const sorted = Float64Array.from(values).sort();
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place % 1) * (above - below);
}

/** The twin of mean_period in run.py. @param {number[]} values @param {number[]} times */
function meanPeriod(values, times) {
  const [lower, upper] = [quantile(values, 0.25), quantile(values, 0.75)];
  if (values.length < 4 || upper - lower <= 1e-6 * Math.abs(upper)) return NaN;
  const middle = (lower + upper) / 2;
  const crossings = values.flatMap((x, i) =>
    x < middle && values[i + 1] >= middle
      ? [times[i] + ((middle - x) / (values[i + 1] - x)) * (times[i + 1] - times[i])]
      : [],
  );
  return crossings.length < 2
    ? NaN
    : (crossings[crossings.length - 1] - crossings[0]) / (crossings.length - 1);
}

/** @type {Record<string, (values: number[], times: number[]) => number>} */
export const STATISTICS = {
  min: (values) => values.reduce((a, b) => Math.min(a, b), values[0] ?? NaN),
  max: (values) => values.reduce((a, b) => Math.max(a, b), values[0] ?? NaN),
  mean: (values) => total(values) / values.length,
  median: (values) => quantile(values, 0.5),
  sd(values) {
    const mean = total(values) / values.length;
    return values.length < 2
      ? NaN
      : Math.sqrt(total(values.map((x) => (x - mean) ** 2)) / (values.length - 1));
  },
  sum: total,
  count: (values) => values.length,
  first: (values) => values[0] ?? NaN,
  last: (values) => values[values.length - 1] ?? NaN,
  period: meanPeriod,
};

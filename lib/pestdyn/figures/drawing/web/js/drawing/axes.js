/** Axes that are chosen in the browser, to hold some values. */
/** @import {Axis, Column} from "../types.js" */
import { formatNumber, tidy } from "../numbers.js";
import { fractionAlong, valueAlong } from "./marks.js";

/** The least of 1, 2 and 5 times a power of ten that is at least this size. @param {number} size */
export function roundAbove(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return tidy(power * ([1, 2, 5].find((multiple) => multiple * power >= size * (1 - 1e-9)) ?? 10));
}

/** @param {number} low @param {number} high @param {number} step */
function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) =>
    tidy((first + k) * step),
  );
}

/** @param {string} label @param {number} low @param {number} high @returns {Axis} */
export function makeAxis(label, low, high, log = false) {
  const axis = { label, low, high, log, ticks: [] };
  const [first, last] = [Math.log10(low), Math.log10(high)];
  const values =
    log && last - first >= 1
      ? multiples(Math.floor(first), last, Math.ceil((last - first) / 6))
          .flatMap((power) => (last - first <= 3 ? [1, 3] : [1]).map((multiple) => multiple * 10 ** power))
          .filter((value) => value >= low)
      : multiples(low, high, roundAbove((high - low) / 6));
  return { ...axis, ticks: values.map((value) => [fractionAlong(axis, value), formatNumber(value, 8)]) };
}

/** Ends that hold a range with room to spare. A linear axis takes in zero. @param {number[]} range @param {boolean} log */
export function roomFor([low, high], log, room = 0.08) {
  if (!(low <= high)) return log ? [0.1, 10] : [0, 1];
  if (!log) return low || high ? [Math.min(0, low) * (1 + room), Math.max(0, high) * (1 + room)] : [0, 1];
  const factor = Math.max(1.5, 10 ** ((room / 2) * (Math.log10(high) - Math.log10(low))));
  return [Math.max(low / factor, 1e-150), Math.max(high * factor, 1e-149)];
}

/** The values that an axis can show. @param {Float64Array} values @param {boolean} log */
export const showable = (values, log) => (log ? values.filter((x) => x > 0) : values);

/** Whether a range reaches past an axis by more than the eye would miss. @param {Axis} axis @param {number[]} range */
export function leaves(axis, [low, high]) {
  return low <= high && (fractionAlong(axis, low) < -0.01 || fractionAlong(axis, high) > 1.01);
}

/** The centres of a lattice of cells that covers two axes. @param {Axis[]} axes @param {number} across @returns {Column[]} */
export function latticeOver(axes, across) {
  return axes.map((axis, isUpright) => {
    const centres = Array.from({ length: across }, (_, k) => valueAlong(axis, (k + 0.5) / across));
    const column = new Float64Array(across * across);
    for (let i = 0; i < column.length; i++)
      column[i] = centres[isUpright ? Math.floor(i / across) : i % across];
    return Object.assign(column, { across });
  });
}

/** Where an arrow of the usual length ends, if it starts at a point and heads for another. @param {Axis[]} axes @param {number[]} from @param {number[]} towards */
export function arrowTip(axes, from, towards) {
  const steps = axes.map(({ low, high, log }, k) =>
    log ? Math.log(towards[k] / from[k]) / Math.log(high / low) : (towards[k] - from[k]) / (high - low),
  );
  return axes.map((axis, k) =>
    valueAlong(axis, fractionAlong(axis, from[k]) + (0.04 * steps[k]) / Math.hypot(...steps)),
  );
}

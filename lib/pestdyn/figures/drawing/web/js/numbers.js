/** Compiling generated formulas, the functions that Math lacks, and numbers as text. */
/** @import {Column, Compiled} from "./types.js" */
import { binomial, lgamma, poisson } from "./chance.js";

const special = {
  binomial,
  lgamma,
  poisson,
  floor: (/** @type {number} */ x) => Math.floor(x + Math.min(Math.abs(x) * 1e-15, 1e-6)),
  /** Wright's omega: the w for which w + ln w = x. @param {number} x */
  omega(x) {
    if (x < -40) return Math.exp(x);
    let w = x > 1 ? x - Math.log(x) : Math.log1p(Math.exp(x));
    for (let i = 0; i < 8; i++) w *= (1 + x - Math.log(w)) / (1 + w);
    return w;
  },
};

/** @type {Map<string, Compiled>} */
const compiledBodies = new Map();

/** The body comes from the book's own build, never from a link or a reader. @param {string} body */
export function compile(body) {
  if (!compiledBodies.has(body)) {
    compiledBodies.set(body, new Function("special", `return (input, output) => {${body}};`)(special));
  }
  return /** @type {Compiled} */ (compiledBodies.get(body));
}

/** JSON numbers, in which null stands for NaN. @param {any} data @returns {number | Column} */
export function fromJson(data) {
  if (!Array.isArray(data)) return data ?? NaN;
  const column = Float64Array.from(data.flat(), (x) => x ?? NaN);
  return Array.isArray(data[0]) ? Object.assign(column, { across: data[0].length }) : column;
}

/** @param {number} low @param {number} high @param {number} count */
export function evenlySpaced(low, high, count) {
  const step = (high - low) / Math.max(1, count - 1);
  return Float64Array.from({ length: count }, (_, i) => (i && i === count - 1 ? high : low + i * step));
}

/** The twin of format_number in words.py. @param {number} value */
export function formatNumber(value, digits = 3, style = "g") {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const size = Math.abs(value) * (style === "%" ? 100 : 1) * (1 + 1e-9);
  const grouped = (/** @type {string} */ plain) =>
    plain.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, SHARED.phrases.thousands));
  let text;
  if (style !== "g") {
    text = grouped(size.toFixed(digits)) + (style === "%" ? "%" : "");
  } else if (size && (size < 1e-4 || size >= 1e9)) {
    const [mantissa, power] = size.toExponential(digits - 1).split("e");
    const raised = [...String(Number(power))].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(c)]));
    text = `${Number(mantissa) === 1 ? "" : `${Number(mantissa)}×`}10${raised.join("")}`;
  } else {
    text = grouped(String(Number(size.toPrecision(digits))));
  }
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

/** One of the fixed phrases, with its blanks filled. @param {string} key @param {Record<string, string>} blanks */
export function phrase(key, blanks = {}) {
  return SHARED.phrases[key].replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
}

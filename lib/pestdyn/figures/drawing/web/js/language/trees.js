/**
 * Formulas as trees, which are shared and never changed.
 *
 * `op` is "number", "name" or "call", with `text` for the digits or the name; an arithmetical sign; "neg", "not",
 * "and" or "or"; "compare", with its signs in `text`; or "if", whose `args` are the test and the two cases.
 * @typedef {{op: string, text: string, args: Tree[]}} Tree
 */
import { formatNumber } from "../numbers.js";
import { InputError, tr } from "../words.js";

export const MAX_WRITTEN = 4000;
export const MAX_DERIVED = 200000;
export const MAX_DEPTH = 150;

/** @param {string} op @param {Tree[]} args @returns {Tree} */
export const node = (op, ...args) => ({ op, text: "", args });
/** @param {string} text @returns {Tree} */
export const name = (text) => ({ op: "name", text, args: [] });
/** @param {number | string} value @returns {Tree} */
export const number = (value) => ({ op: "number", text: String(value), args: [] });
/** @param {string} text @param {Tree[]} args @returns {Tree} */
export const call = (text, ...args) => ({ op: "call", text, args });
/** @param {Tree} a @param {string} text @param {Tree} b @returns {Tree} */
export const compare = (a, text, b) => ({ op: "compare", text, args: [a, b] });

export const ZERO = number(0);
export const ONE = number(1);

/** @param {Tree} tree @param {number} value */
export const isNumber = (tree, value) => tree.op === "number" && Number(tree.text) === value;

/** @param {Tree} tree */
export const isCondition = (tree) => ["compare", "and", "or", "not"].includes(tree.op);

/** Rebuilds a tree from its leaves up. A shared part is changed once. @param {Tree} tree @param {(part: Tree) => Tree} change */
export function transform(tree, change) {
  /** @type {Map<Tree, Tree>} */
  const done = new Map();
  /** @param {Tree} part @returns {Tree} */
  function visit(part) {
    let result = done.get(part);
    if (!result) {
      result = change(part.args.length ? { op: part.op, text: part.text, args: part.args.map(visit) } : part);
      done.set(part, result);
    }
    return result;
  }
  return visit(tree);
}

/** @param {Tree} tree @param {Map<string, Tree>} replacements */
export function substitute(tree, replacements) {
  return transform(tree, (part) => (part.op === "name" && replacements.get(part.text)) || part);
}

/** Each distinct part, in the order written. @param {Tree[]} trees */
export function partsOf(...trees) {
  /** @type {Set<Tree>} */
  const seen = new Set();
  const visit = (/** @type {Tree} */ part) => {
    if (seen.has(part)) return;
    seen.add(part);
    part.args.forEach(visit);
  };
  trees.forEach(visit);
  return [...seen];
}

/** The variables that some formulas read. @param {Tree[]} trees */
export function namesIn(...trees) {
  const named = partsOf(...trees).filter(({ op, text }) => op === "name" && text !== "pi");
  return [...new Set(named.map(({ text }) => text))];
}

/** The single name that stands for name[t + steps]. @param {string} base @param {number} steps */
export function shifted(base, steps) {
  return steps ? `${base}__${steps > 0 ? "ahead" : "back"}${Math.abs(steps)}` : base;
}

/** @param {string} text @returns {[base: string, steps: number]} */
export function unshifted(text) {
  const match = /^(.+)__(ahead|back)(\d+)$/.exec(text);
  return match ? [match[1], Number(match[3]) * (match[2] === "ahead" ? 1 : -1)] : [text, 0];
}

/** @param {number} most */
export function tooLarge(most) {
  return new InputError(
    tr(
      "Written out in full, a formula is past the limit of {most} names, numbers and operations, or of {depth} inside one another.",
      { most: formatNumber(most, 6), depth: MAX_DEPTH },
    ),
  );
}

/** The tree, unless it is too large or too deep. @param {Tree} tree @param {number} most */
export function checkedSize(tree, most) {
  let size = 0;
  /** @param {Tree} part @param {number} depth */
  function visit(part, depth) {
    size += part.op === "call" ? 2 : 1;
    if (size > most || depth > MAX_DEPTH) throw tooLarge(most);
    for (const inner of part.args) visit(inner, depth + 1);
  }
  visit(tree, 1);
  return tree;
}

/** How tightly each operation binds, as in Python. @type {Record<string, number>} */
export const BINDING = Object.fromEntries(
  ["if", "or", "and", "not", "compare", "+ -", "* / % //", "neg", "**", "number name call"].flatMap(
    (ops, level) => ops.split(" ").map((op) => [op, level]),
  ),
);

/** The formula as Python prints it. @param {Tree} tree @returns {string} */
export function unparse({ op, text, args }, atLeast = 0) {
  const level = BINDING[op];
  const part = (/** @type {number} */ i, more = 1) => unparse(args[i], level + more);
  let written = text;
  if (op === "call") written = `${text}(${args.map((argument) => unparse(argument)).join(", ")})`;
  else if (op === "if") written = `${part(1)} if ${part(0)} else ${part(2, 0)}`;
  else if (args.length === 1) written = (op === "neg" ? "-" : "not ") + part(0, 0);
  else if (op === "**") written = `${part(0)} ** ${part(1, 0)}`;
  else if (args.length) {
    const signs = text.split(" ");
    written = part(0, Number(level <= BINDING.compare));
    for (let i = 1; i < args.length; i++) written += ` ${signs[i - 1] || op} ${part(i)}`;
  }
  return level < atLeast ? `(${written})` : written;
}

/** Formulas derived from a model's own: the twin of calculus.py. */
/** @import {Equations} from "./equations.js" */
/** @import {Tree} from "./trees.js" */
import { filled } from "./formulas.js";
import {
  call,
  isNumber,
  name,
  namesIn,
  node,
  number,
  ONE,
  shifted,
  transform,
  unshifted,
  ZERO,
} from "./trees.js";

/** @param {Tree} tree @param {string} state @returns {Tree | null} */
function withoutFactor(tree, state) {
  const { op, text, args } = tree;
  if (op === "name") return text === state ? ONE : null;
  if (isNumber(tree, 0)) return tree;
  if (!["neg", "if", "+", "-", "*", "/", "**"].includes(op)) return null;
  const [a, b] = args.slice(Number(op === "if"));
  const left = withoutFactor(a, state);
  if (op === "neg") return left && node(op, left);
  if (op === "**") {
    const power = b.op === "number" ? Number(b.text) : 0;
    return left && power >= 1 ? node("*", left, node(op, a, number(power - 1))) : null;
  }
  if (left && (op === "*" || op === "/")) return node(op, left, b);
  const right = withoutFactor(b, state);
  if (right && op === "*") return node(op, a, right);
  return left && right && node(op, ...args.slice(0, -2), left, right);
}

/** The formula over the state, or null when some term lacks that factor. @param {Tree} tree @param {string} state */
export function perHead(tree, state) {
  return namesIn(tree).includes(state) ? withoutFactor(tree, state) : null;
}

/** The states, then every earlier generation that the next one depends on. @param {Equations} equations */
export function memory({ states, lags }) {
  /** @type {Map<string, number>} */
  const depth = new Map();
  for (const [state, steps] of lags.map(unshifted)) depth.set(state, Math.max(depth.get(state) ?? 0, -steps));
  const earlier = [...depth].map(([state, length]) =>
    Array.from({ length }, (_, k) => shifted(state, -k - 1)),
  );
  return [...states, ...earlier.flat()];
}

/** The formula for each entry of the memory. @param {Equations} equations */
export function updates(equations) {
  return memory(equations)
    .map(unshifted)
    .map(([state, steps], row) => (steps ? name(shifted(state, steps + 1)) : equations.formulas[row]));
}

/** With each noise taken out, and each count replaced by its mean. @param {Tree} tree */
export function withoutChance(tree) {
  return transform(tree, (part) => {
    const { op, text, args } = part;
    if (op === "*" && args[1].op === "name" && args[1].text.startsWith("draw__")) return ZERO;
    if (op !== "call" || !text.endsWith("__")) return part;
    return text === "poisson__" ? args[0] : node("*", args[0], args[1]);
  });
}

/** Without chance, for populations whose past equals their present. @param {Tree} tree */
export function atRest(tree) {
  return transform(withoutChance(tree), (part) =>
    part.op === "name" ? name(part.text.replace(/__(back|ago)\d+$/, "")) : part,
  );
}

/** A state's rate, or its change in a generation, at rest. @param {Equations} equations @param {number} row */
export function change({ formulas, states, discrete }, row) {
  return discrete ? node("-", atRest(formulas[row]), name(states[row])) : atRest(formulas[row]);
}

/** Zero where a population that is present neither grows nor shrinks. @param {Equations} equations @param {number} row */
export function balance(equations, row) {
  if (equations.signed[row]) return change(equations, row);
  const [formula, state] = [atRest(equations.formulas[row]), equations.states[row]];
  const growth = perHead(formula, state) ?? node("/", formula, name(state));
  if (!equations.discrete) return growth;
  // A last factor of exp(x) is taken out as x, since it underflows to zero far from an equilibrium.
  const [factor, last] = growth.args;
  return growth.op === "*" && last.op === "call" && last.text === "exp"
    ? filled("log(a) + b", factor, last.args[0])
    : call("log", growth);
}

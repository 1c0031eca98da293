/** The derivative of a formula, and the size of its terms: the twin of derivatives.py. */
/** @import {Tree} from "./trees.js" */
import { filled } from "./formulas.js";
import { call, checkedSize, compare, isNumber, MAX_DERIVED, node, number, ONE, ZERO } from "./trees.js";

/** @type {Record<string, string>} */
const SLOPES = {
  exp: "exp(a)",
  expm1: "exp(a)",
  log: "1/a",
  log10: "1/(a*log(10))",
  sqrt: "0.5/sqrt(a)",
  sin: "cos(a)",
  cos: "-sin(a)",
  tanh: "1 - tanh(a)**2",
  atan: "1/(1 + a**2)",
  abs: "1 if a >= 0 else -1",
  floor: "0",
  omega: "omega(a)/(1 + omega(a))",
  lgamma: "(lgamma(1.00001*a) - lgamma(0.99999*a))/(0.00002*a)",
};

/** @typedef {(a: Tree, b: Tree) => Tree} Operation */
/** @type {Operation} */
const plus = (a, b) => (isNumber(a, 0) ? b : isNumber(b, 0) ? a : node("+", a, b));
/** @type {Operation} */
const minus = (a, b) => (isNumber(b, 0) ? a : isNumber(a, 0) ? node("neg", b) : node("-", a, b));
/** @type {Operation} */
const times = (a, b) =>
  isNumber(a, 0) || isNumber(b, 0) ? ZERO : isNumber(a, 1) ? b : isNumber(b, 1) ? a : node("*", a, b);
/** @type {Operation} */
const over = (a, b) => (isNumber(a, 0) ? ZERO : node("/", a, b));

/** @param {Tree} test @param {Tree} a @param {Tree} b */
const either = (test, a, b) => (isNumber(a, 0) && isNumber(b, 0) ? ZERO : node("if", test, a, b));

/** The test and the cases of a condition, a min or a max. @param {Tree} tree */
function cases({ op, text, args }) {
  if (op === "call" && (text === "min" || text === "max"))
    return [compare(args[0], text === "max" ? ">=" : "<=", args[1]), ...args];
  return op === "if" ? args : null;
}

/** @type {Operation} */
function powerSlope(base, power) {
  const lower =
    power.op === "number" && Number(power.text) >= 1 ? number(Number(power.text) - 1) : minus(power, ONE);
  return isNumber(lower, 0) ? power : times(power, isNumber(lower, 1) ? base : node("**", base, lower));
}

/** @param {Tree} tree @param {string} name @returns {Tree} */
function slope(tree, name) {
  const [{ op, text, args }, choice] = [tree, cases(tree)];
  const [a, b] = args;
  const of = (/** @type {Tree} */ part) => slope(part, name);
  if (choice) return either(choice[0], of(choice[1]), of(choice[2]));
  if (op === "name") return text === name ? ONE : ZERO;
  if (op === "neg") return minus(ZERO, of(a));
  if (op === "+") return plus(of(a), of(b));
  if (op === "-") return minus(of(a), of(b));
  if (op === "*") return plus(times(of(a), b), times(a, of(b)));
  if (op === "/") return over(minus(of(a), times(tree, of(b))), b);
  if (op === "**") return plus(times(powerSlope(a, b), of(a)), times(times(tree, call("log", a)), of(b)));
  return op === "call" && !b ? times(filled(SLOPES[text], a), of(a)) : ZERO;
}

/** @param {Tree} tree @returns {Tree} */
function size(tree) {
  const [{ op, text, args }, choice] = [tree, cases(tree)];
  const [a, b] = args;
  if (choice) return either(choice[0], size(choice[1]), size(choice[2]));
  if (op === "number") return tree;
  if (op === "neg") return size(a);
  if (op === "+" || op === "-") return plus(size(a), size(b));
  if (op === "*") return times(size(a), size(b));
  if (op === "/") return over(size(a), call("abs", b));
  if (op === "**") return either(compare(a, "==", ZERO), ZERO, call("abs", times(over(tree, a), size(a))));
  if (op === "call" && text.startsWith("log")) return plus(call("abs", tree), over(size(a), call("abs", a)));
  if (op === "call" && (text === "sin" || text === "cos")) return plus(call("abs", tree), size(a));
  return call("abs", tree);
}

/** Steps and conditions are level wherever they do not jump. @param {Tree} tree @param {string} name */
export const derivative = (tree, name) => checkedSize(slope(tree, name), MAX_DERIVED);

/** What a formula would be if its terms did not cancel. @param {Tree} tree */
export const magnitude = (tree) => checkedSize(size(tree), MAX_DERIVED);

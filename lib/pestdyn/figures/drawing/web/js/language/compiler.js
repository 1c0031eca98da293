/**
 * Trees as functions, operation for operation, so that the browser rounds as Python does.
 *
 * Nobody's text reaches the code: a name becomes its place in an array, a function its place in ours, and a number is
 * printed afresh.
 * @typedef {(input: ArrayLike<number>, output: Float64Array) => void} Compiled
 */
/** @import {Tree} from "./trees.js" */
import { FUNCTIONS } from "./formulas.js";

const MAX_KEPT = 2000;
const CALLED = new Map([...FUNCTIONS.keys()].map((name, place) => [name, `f${place}`]));
const SIGNS = new Map([
  ...["+", "-", "*", "/", "**", "<", "<=", ">", ">="].map((sign) => /** @type {const} */ ([sign, sign])),
  ...Object.entries({ "==": "===", "!=": "!==", and: "&&", or: "||" }),
]);

/** @type {Map<string, any>} */
const kept = new Map();

/** @param {Tree} tree @param {Map<string, string>} variables @returns {string} */
function source({ op, text, args }, variables) {
  if (op === "number") return String(Number(text));
  if (op === "name") return String(variables.get(text));
  const parts = args.map((argument) => source(argument, variables));
  // NaN counts as true, as it does in NumPy.
  const truth = (/** @type {string} */ part) => `(${part}!==0)`;
  if (op === "call") return `${CALLED.get(text)}(${parts.join()})`;
  if (op === "neg") return `(-${parts[0]})`;
  if (op === "not") return `(+!${truth(parts[0])})`;
  if (op === "if") return `(${truth(parts[0])}?${parts[1]}:${parts[2]})`;
  if (op === "compare") return `(+(${parts.join(SIGNS.get(text))}))`;
  if (op === "and" || op === "or") return `(+(${parts.map(truth).join(SIGNS.get(op))}))`;
  return `(${parts.join(SIGNS.get(op))})`;
}

/** A function that reads `names` from its input, and puts each tree's value in its output. @param {Tree[]} trees @param {string[]} names */
export function compile(trees, names) {
  const variables = new Map(names.map((name, place) => [name, `x[${place}]`])).set("pi", String(Math.PI));
  const body = trees.map((tree, place) => `y[${place}]=${source(tree, variables)};`).join("");
  return /** @type {Compiled} */ (built(body));
}

/**
 * Likewise for one tree in every cell, with a grid for each name. It returns its output.
 * @param {Tree} tree @param {string[]} names @returns {(inputs: Float64Array[], output: Float64Array) => Float64Array}
 */
export function compileForCells(tree, names) {
  const variables = new Map(names.map((name, place) => [name, `x${place}[i]`])).set("pi", String(Math.PI));
  const grids = names.map((_, place) => `const x${place}=x[${place}];`).join("");
  return built(`${grids}for(let i=0;i<y.length;i++)y[i]=${source(tree, variables)};return y`);
}

/** @param {string} body */
function built(body) {
  if (!kept.has(body)) {
    if (kept.size > MAX_KEPT) kept.clear();
    kept.set(body, new Function(...CALLED.values(), `return (x,y)=>{${body}}`)(...FUNCTIONS.values()));
  }
  return kept.get(body);
}

/** @param {Tree[]} trees @param {string[]} names @param {ArrayLike<number>} values */
export function evaluate(trees, names, values) {
  const output = new Float64Array(trees.length);
  compile(trees, names)(values, output);
  return [...output];
}

/** The functions that a formula may call, and putting it in the few terms that solvers know: as in formulas.py. */
/** @import {Tree} from "./trees.js" */
import { InputError, tr } from "../words.js";
import { binomial, lgamma, poisson } from "./chance.js";
import { read } from "./parser.js";
import { call, checkedSize, compare, MAX_DERIVED, substitute, transform } from "./trees.js";

/** Wright's omega: the w for which w + ln w = x. @param {number} x */
function omega(x) {
  if (x < -40) return Math.exp(x);
  let w = x > 1 ? x - Math.log(x) : Math.log1p(Math.exp(x));
  for (let i = 0; i < 8; i++) w *= (1 + x - Math.log(w)) / (1 + w);
  return w;
}

const { exp, expm1, log, log10, sqrt, sin, cos, tanh, atan, abs, min, max } = Math;
const floor = (/** @type {number} */ x) => Math.floor(x + Math.min(Math.abs(x) * 1e-15, 1e-6));

/** @type {Map<string, Function>} */
export const FUNCTIONS = new Map(
  Object.entries({
    ...{ exp, expm1, log, log10, sqrt, sin, cos, tanh, atan, abs, floor, min, max, lgamma, omega },
    ...{ poisson__: poisson, binomial__: binomial },
  }),
);
export const DEFINED = new Map(
  Object.entries({
    ln: "log(a)",
    log2: "log(a)/log(2)",
    tan: "sin(a)/cos(a)",
    sinh: "(exp(a) - exp(-a))/2",
    cosh: "(exp(a) + exp(-a))/2",
    ceil: "-floor(-a)",
    round: "floor(a + 0.5)",
    sign: "(a > 0) - (a < 0)",
    pow: "a**b",
    mod: "a - b*floor(a/b)",
  }),
);
const SPELLINGS = new Map(
  Object.entries({ sen: "sin", tg: "tan", raiz: "sqrt", raíz: "sqrt", arctan: "atan", senh: "sinh" }),
);
const ARITY = new Map([
  ...[...FUNCTIONS].map(([text, action]) => /** @type {const} */ ([text, action.length])),
  ...[...DEFINED].map(([text, body]) => /** @type {const} */ ([text, /\bb\b/.test(body) ? 2 : 1])),
]);

/** @type {Map<string, Tree>} */
const templates = new Map();

/** One of our own formulas, with trees in place of its a, b and c. @param {string} template @param {Tree[]} args */
export function filled(template, ...args) {
  const tree = templates.get(template) ?? read(template);
  templates.set(template, tree);
  return substitute(tree, new Map(args.map((argument, i) => ["abc"[i], argument])));
}

/** @param {Tree} tree @param {Map<string, number>} more */
function plainCall(tree, more) {
  const { text: name, args } = tree;
  const arity = ARITY.get(name) ?? more.get(name);
  if (arity === undefined) {
    const known = [...ARITY.keys()].filter((other) => !other.includes("__")).sort();
    const meant = SPELLINGS.get(name.toLowerCase()) ?? name.toLowerCase();
    if (ARITY.has(meant) || more.has(meant))
      throw new InputError(tr("For {name}, write {meant}.", { name, meant }));
    const advice = tr("Is a * missing? Write {name}*(...) for a product.", { name });
    const listed = tr("The functions are: {names}.", { names: known.join(", ") });
    throw new InputError(name.length === 1 ? advice : `${advice} ${listed}`);
  }
  if ((name === "min" || name === "max") && args.length > 2) return args.reduce((a, b) => call(name, a, b));
  if (args.length !== arity)
    throw new InputError(
      tr("{name} takes {count} value(s) in its brackets. Write decimals with a point, as 0.5.", {
        name,
        count: arity,
      }),
    );
  const body = DEFINED.get(name);
  return body ? checkedSize(filled(body, ...args), MAX_DERIVED) : tree;
}

/** @param {Tree} tree @param {Map<string, number>} more Further functions, with their numbers of arguments. */
export function plain(tree, more = new Map()) {
  return transform(tree, (part) => {
    const { op, text, args } = part;
    if (op === "%") return plainCall(call("mod", ...args), more);
    if (op === "//") return filled("floor(a/b)", ...args);
    if (op === "compare" && args.length > 2)
      return {
        op: "and",
        text: "",
        args: text.split(" ").map((sign, i) => compare(args[i], sign, args[i + 1])),
      };
    return op === "call" ? plainCall(part, more) : part;
  });
}

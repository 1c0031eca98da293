/** Equations and symbols as a reader sees them: the twin of notation.py. Names hold only letters and digits. */
/** @import {Equations} from "./equations.js" */
/** @import {EventLine, Line} from "./statements.js" */
/** @import {Tree} from "./trees.js" */
/** @typedef {[latex: string, binding: number]} Bound */
import { tr } from "../words.js";
import { GREEK, linesOf, SHORT_FORMS } from "./names.js";
import { isSum } from "./switches.js";
import { unshifted } from "./trees.js";
import { CHANCE } from "./writer.js";

const SPELT = new Map([
  ...SHORT_FORMS,
  ...[...GREEK].map(([name, letter]) => /** @type {const} */ ([letter, name])),
]);
/** @type {Record<string, string>} */
const SIGNS = { "<=": "\\le", ">=": "\\ge", "==": "=", "!=": "\\ne" };
const OPERATORS = new Map(
  Object.entries({ log: "\\ln", log10: "\\log_{10}", omega: "\\omega", lgamma: "\\ln\\Gamma" }),
);
const [JOINED, CONDITION, SUM, PRODUCT, ATOM] = [0, 1, 2, 3, 4];

const bracketed = (/** @type {string} */ inside) => `\\left(${inside}\\right)`;

/** @param {string} name */
function symbol(name, generation = "") {
  const match =
    /^(\p{L}+)_(.+)$/u.exec(name) ?? /^(\p{L}+)(\d+)$/u.exec(name) ?? /^([A-Z])([a-z])$/.exec(name);
  const [written, subscript] = match ? match.slice(1) : [name, ""];
  let letter = SPELT.get(written) ?? written;
  if (GREEK.has(letter)) letter = letter === "epsilon" ? "\\varepsilon" : `\\${letter}`;
  else if (letter.length > 1) letter = `\\mathrm{${letter}}`;
  const below = [subscript.replaceAll("_", ","), generation].filter(Boolean).join();
  return below ? `${letter}_{${below}}` : letter;
}

/** @param {string} name @param {string} inside @returns {Bound} */
function applied(name, inside) {
  if (name === "exp" && inside.length < 24 && !inside.includes("\\frac")) return [`e^{${inside}}`, PRODUCT];
  if (name === "sqrt") return [`\\sqrt{${inside}}`, ATOM];
  if (name === "abs") return [`\\left|${inside}\\right|`, ATOM];
  if (name === "noise") [name, inside] = ["Normal", `0, ${inside}`];
  if (CHANCE.has(name)) name = name[0].toUpperCase() + name.slice(1);
  return [(OPERATORS.get(name) ?? `\\operatorname{${name}}`) + bracketed(inside), PRODUCT];
}

class Typesetter {
  /** @param {Equations} equations */
  constructor({ lines, states, discrete }) {
    this.changing = new Set(linesOf(lines).map(({ name }) => name));
    this.byGeneration = discrete ? states : [];
  }

  /** @param {Tree} tree @returns {string} */
  text(tree, atLeast = SUM) {
    const [text, binding] = this.bound(tree);
    return binding >= atLeast ? text : bracketed(text);
  }

  /** @param {Tree} tree @returns {Bound} */
  bound(tree) {
    const { op, text, args } = tree;
    const side = (/** @type {Tree} */ part) => this.text(part, part.op === "%" ? CONDITION : SUM);
    if (op === "number") {
      const [digits, power] = text.split("e");
      return power ? [`${digits} \\times 10^{${Number(power)}}`, PRODUCT] : [digits, ATOM];
    }
    if (op === "name") {
      const [state, steps] = unshifted(text);
      const generation = this.byGeneration.includes(state) ? `t${steps > 0 ? "+" : ""}${steps || ""}` : "";
      return [text === "pi" ? "\\pi" : symbol(state, generation), ATOM];
    }
    if (op === "neg" || op === "not")
      return [(op === "neg" ? "-" : "\\lnot ") + this.text(args[0], PRODUCT), SUM];
    if (op === "call") {
      const inside = args.map((part) => this.text(part)).join(", ");
      return this.changing.has(text) && args.length === 1
        ? [symbol(text) + bracketed(inside), ATOM]
        : applied(text, inside);
    }
    if (op === "compare") {
      const rest = text.split(" ").map((sign, i) => ` ${SIGNS[sign] ?? sign} ${side(args[i + 1])}`);
      return [side(args[0]) + rest.join(""), CONDITION];
    }
    if (op === "and" || op === "or") {
      const parts = args.map((part) => this.text(part, op === "and" ? CONDITION : JOINED));
      return [parts.join(`\\text{ ${op === "and" ? tr("and") : tr("or")} }`), JOINED];
    }
    if (op !== "if") return this.arithmetic(tree);
    const first = `${this.text(args[1])} & \\text{${tr("if")} } ${this.text(args[0], JOINED)}`;
    return [
      `\\begin{cases} ${first} \\\\ ${this.text(args[2])} & \\text{${tr("otherwise")}} \\end{cases}`,
      SUM,
    ];
  }

  /** @param {Tree} tree @returns {Bound} */
  arithmetic({ op, args: [a, b] }) {
    if (op === "+" || op === "-")
      return [`${this.text(a)} ${op} ${this.text(b, op === "+" ? SUM : PRODUCT)}`, SUM];
    if (op === "%") return [`${this.text(a, PRODUCT)} \\bmod ${this.text(b, ATOM)}`, CONDITION];
    if (op === "**") return [`${this.text(a, ATOM)}^{${this.text(b)}}`, PRODUCT];
    if (op !== "*") {
      const fraction = `\\frac{${this.text(a)}}{${this.text(b)}}`;
      return op === "/" ? [fraction, PRODUCT] : applied("floor", fraction);
    }
    const [[left, binding], second] = [this.bound(a), this.text(b, PRODUCT)];
    const first =
      binding >= PRODUCT || (binding === SUM && left[0] === "-" && !isSum(a)) ? left : bracketed(left);
    const joiner = /^\d/.test(second) ? " \\cdot " : (first + second).includes("\\mathrm") ? "\\," : " ";
    return [first + joiner + second, first[0] === "-" ? SUM : PRODUCT];
  }

  /** @param {EventLine} event */
  event({ kind, timing, assignments }) {
    const words = (/** @type {string} */ text) => `\\text{${text} }`;
    const parts = timing.map((part) => part && this.text(part, JOINED));
    const labels = [kind === "when" ? tr("when") : tr("every"), ` ${tr("from")}`, ` ${tr("until")}`];
    const head =
      kind === "at"
        ? `${words(tr("at"))} t = ${parts.join(", ")}`
        : parts.flatMap((part, i) => (part ? [words(labels[i]), part] : [])).join(" ");
    const changes = assignments.map(({ name, right }) => `${symbol(name)} \\leftarrow ${this.text(right)}`);
    return `&${head}\\colon \\quad ${changes.join(";\\; ")}`;
  }

  /** @param {Line} line */
  line({ kind, name, right }) {
    const left =
      kind === "rate" ? `\\frac{d${symbol(name)}}{dt}` : symbol(name, kind === "next" ? "t+1" : "");
    return `${left} &${right.op === "call" && CHANCE.has(right.text) ? "\\sim" : "="} ${this.text(right, JOINED)}`;
  }
}

/** The equations as one aligned block, term for term as they were written. @param {Equations} equations */
export function latex(equations) {
  const setter = new Typesetter(equations);
  const lines = equations.lines.map((line) => ("name" in line ? setter.line(line) : setter.event(line)));
  return `\\begin{aligned} ${lines.join(" \\\\[4pt] ")} \\end{aligned}`;
}

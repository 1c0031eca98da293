/**
 * Differential equations with their switches locked to a mode: the twin of switches.py.
 * @typedef {{value: Tree, text: string, stepped: boolean, effect: string, about: string}} Switch
 */
/** @import {Equations} from "./equations.js" */
/** @import {Tree} from "./trees.js" */
import { atRest, perHead } from "./calculus.js";
import { derivedOnce } from "./equations.js";
import { filled } from "./formulas.js";
import { compare, isCondition, name, namesIn, node, partsOf, unparse, ZERO } from "./trees.js";

/** @type {Record<string, string>} */
const MIRRORED = { "<": ">", ">": "<", "<=": ">=", ">=": "<=" };
const PRECEDENCE = ["landmark", "bend", "jump"];

/** @param {number} index */
export const modeName = (index) => `mode__${index}`;

/** @param {Tree} tree */
export const isSum = ({ op }) => op === "+" || op === "-";

class Lock {
  /** @param {Equations} equations */
  constructor({ parameters }) {
    this.constants = new Set(parameters);
    /** @type {Switch[]} */
    this.switches = [];
    /** @type {Set<string>} */
    this.equalities = new Set();
    /** @type {string[]} The sharpening functions that enclose the part being visited. */
    this.within = [];
  }

  /** @param {Tree} tree */
  varies(tree) {
    return namesIn(tree).some((text) => !this.constants.has(text));
  }

  /** @param {Tree} value @param {string} effect */
  mode(value, effect, about = "", stepped = false) {
    const found = { value, text: unparse(value), stepped, effect, about };
    let index = this.switches.findIndex((other) => other.text === found.text && other.stepped === stepped);
    if (index < 0) index = this.switches.push(found) - 1;
    if (PRECEDENCE.indexOf(effect) > PRECEDENCE.indexOf(this.switches[index].effect))
      this.switches[index] = found;
    return name(modeName(index));
  }

  /** N > 20 and 20 <= N are one switch. @param {Tree} a @param {string} sign @param {Tree} b @param {string} effect */
  compared(a, sign, b, effect, about = "") {
    const rank = (/** @type {Tree} */ side) => `${Number(!this.varies(side))}${unparse(side)}`;
    if (rank(a) > rank(b)) [a, sign, b] = [b, MIRRORED[sign] ?? sign, a];
    return compare(this.mode(node("-", a, b), effect, about), sign, ZERO);
  }

  /** @param {Tree} tree */
  truth(tree) {
    return this.visit(isCondition(tree) ? tree : compare(tree, "!=", ZERO));
  }

  /** @param {string} sharpening @param {Tree} tree */
  inside(sharpening, tree) {
    this.within.push(sharpening);
    const visited = this.visit(tree);
    this.within.pop();
    return visited;
  }

  /** @param {Tree} tree */
  landmark(tree) {
    if (this.varies(tree) && partsOf(tree).some(isSum)) this.mode(tree, "landmark");
  }

  /** The middle of a bell. @param {Tree} tree */
  squared(tree) {
    if (this.within.includes("exp") || (this.within.includes("division") && namesIn(tree).includes("t")))
      this.landmark(tree);
  }

  /** @param {Tree} tree @returns {Tree} */
  visit(tree) {
    const { op, text, args } = tree;
    if (op === "call") return this.visitCall(tree);
    if (!args.length) return tree;
    if (op === "if") return node(op, this.truth(args[0]), this.visit(args[1]), this.visit(args[2]));
    if (op === "and" || op === "or" || op === "not") return node(op, ...args.map((part) => this.truth(part)));
    if (op === "neg") return node(op, this.visit(args[0]));
    if (op === "**") {
      const base = this.inside(args[1].op === "number" && Number(args[1].text) <= 8 ? "" : "power", args[0]);
      this.squared(base);
      return node(op, base, this.inside("exp", args[1]));
    }
    const [a, b] = [this.visit(args[0]), this.inside(op === "/" ? "division" : "", args[1])];
    if (op === "compare" && (this.varies(a) || this.varies(b))) {
      const locked = this.compared(a, text, b, "jump", unparse(tree));
      if (text === "==") this.equalities.add(locked.args[0].text);
      return locked;
    }
    const last = /^[-+*/]+$/.test(a.op) ? a.args[1] : a;
    if (op === "*" && this.within.some(Boolean) && [unparse(a), unparse(last)].includes(unparse(b)))
      this.squared(b);
    return { op, text, args: [a, b] };
  }

  /** @param {Tree} tree */
  visitCall(tree) {
    const { text } = tree;
    const args = tree.args.map((part) => this.inside(text === "exp" || text === "tanh" ? text : "", part));
    const [[a, b], visited] = [args, { ...tree, args }];
    if (!this.varies(visited)) return visited;
    if (text === "floor") return this.mode(a, "jump", unparse(tree), true);
    if (text === "abs") return node("if", this.compared(a, ">=", ZERO, "bend"), a, node("neg", a));
    if (text === "min" || text === "max")
      return node("if", this.compared(a, text === "max" ? ">=" : "<=", b, "bend"), a, b);
    const isSharpened = ["exp", "tanh", "power"].some((outer) => this.within.includes(outer));
    if (text === "tanh" || text === "atan" || (text === "exp" && this.within.includes("division")))
      this.landmark(a);
    else if ((text === "sin" || text === "cos") && isSharpened && namesIn(a).includes("t"))
      this.mode(filled("a/(pi/2)", a), "landmark", "", true);
    return visited;
  }
}

/** `rates` are those of each state's logarithm where it is `logged`, and `loose` the same without locks. @param {Equations} equations */
export function lock(equations) {
  const [{ states, formulas, signed, rules }, locker] = [equations, new Lock(equations)];
  const each = formulas.map((tree, row) => (signed[row] ? null : perHead(tree, states[row])));
  const loose = each.map((tree, row) => tree ?? formulas[row]);
  const rates = loose.map((tree) => locker.visit(tree));
  const equalities = new Set(locker.equalities);
  const conditions = rules.map(({ timed, timing }) => (timed ? ZERO : locker.visit(timing[0])));
  const { switches } = locker;
  states.forEach((state, row) => {
    if (each[row] || signed[row]) return;
    // Held at zero for as long as its rate would take it below.
    const held = compare(name(modeName(switches.length)), "<", ZERO);
    const value = node("if", held, rates[row], name(state));
    switches.push({ value, text: "", stepped: false, effect: "stop", about: state });
    for (const list of [rates, loose]) list[row] = node("if", held, ZERO, list[row]);
  });
  return { switches, logged: each.map(Boolean), rates, loose, conditions, equalities };
}

/** What the states' own equations do where a state crosses a threshold: "jump", "bend", both or neither. */
export const thresholds = derivedOnce((equations) => {
  const locker = new Lock(equations);
  for (const tree of equations.formulas) locker.visit(atRest(tree));
  const crossed = locker.switches.filter(({ value }) =>
    namesIn(value).some((s) => equations.states.includes(s)),
  );
  return new Set(crossed.map(({ effect }) => effect).filter((effect) => effect !== "landmark"));
});

/** Writing out one model's formulas in order, gathering its delays and draws: as in equations.py. */
/** @import {Delay, Rule} from "./equations.js" */
/** @import {EventLine, Line} from "./statements.js" */
/** @import {Tree} from "./trees.js" */
import { InputError, quoted, tr } from "../words.js";
import { DEFINED, FUNCTIONS, plain } from "./formulas.js";
import { greekLetter } from "./names.js";
import { atGeneration } from "./parser.js";
import { call, checkedSize, isCondition, isNumber, MAX_WRITTEN, name, namesIn, node } from "./trees.js";
import { number, ONE, shifted, substitute, transform, unparse, unshifted, ZERO } from "./trees.js";

export const CHANCE = new Map(Object.entries({ noise: 1, poisson: 1, binomial: 2 }));
const MAX_LAG = 50;

const isFunction = (/** @type {string} */ text) =>
  FUNCTIONS.has(text) || DEFINED.has(text) || CHANCE.has(text);

export class Writer {
  /** @param {Line[]} lines @param {string[]} states @param {string[]} parameters */
  constructor(lines, states, parameters) {
    this.states = states;
    this.parameters = parameters;
    this.discrete = lines.some(({ kind }) => kind === "next");
    this.changing = new Set(lines.map((line) => line.name));
    /** @type {Map<string, Tree>} */
    this.writtenOut = new Map();
    /** @type {string[]} */
    this.draws = [];
    /** @type {Delay[]} */
    this.delays = [];
    const declared = [...this.changing, ...parameters].sort();
    this.spelt = new Map(declared.map((text) => [greekLetter(text), text]));
    for (const text of declared) this.spelt.delete(text);
    this.callable = new Map([
      ...[...this.changing].map((text) => /** @type {const} */ ([text, 1])),
      ...CHANCE,
    ]);
  }

  /** @param {Tree} tree */
  isFixed(tree) {
    return namesIn(tree).every((text) => this.parameters.includes(text));
  }

  /** As written, but with the past as N[t-1] in a map and N(t - 1) otherwise, and β as a declared beta. @param {Tree} tree */
  shown(tree) {
    return transform(tree, (part) => {
      if (part.op !== "name") return part.op === "call" ? this.shownCall(part) : part;
      const [written, steps] = unshifted(part.text);
      const base = this.spelt.get(written) ?? written;
      if (this.discrete || !steps) return name(shifted(base, steps));
      return this.shownCall(call(base, node(steps > 0 ? "+" : "-", name("t"), number(Math.abs(steps)))));
    });
  }

  /** @param {Tree} tree */
  shownCall(tree) {
    const { text, args } = tree;
    if (this.changing.has(text) && args.length === 1 && namesIn(args[0]).includes("t") && !isFunction(text)) {
      const same = atGeneration(text, args[0]);
      if (this.discrete && !same)
        throw new InputError(tr("In a map, a lag is a whole number, as {name}[t-2].", { name: text }));
      return same && (this.discrete || same.text === text) ? same : tree;
    }
    if (
      (this.changing.has(text) || this.parameters.includes(text)) &&
      (text === "omega" || !isFunction(text))
    )
      throw new InputError(tr("Is a * missing? Write {name}*(...) for a product.", { name: text }));
    return tree;
  }

  /** @param {string} text */
  checkKnown(text) {
    const [base, steps] = unshifted(text);
    const isState = this.states.includes(base);
    if (!(isState || base === "t" || this.parameters.includes(base) || this.writtenOut.has(base)))
      throw new InputError(tr("{name} must be defined on an earlier line.", { name: base }));
    if (steps > 0 && !this.writtenOut.has(text))
      throw new InputError(
        tr("{name}[t+{steps}] is not known yet. Only an earlier line's [t+1] is.", { name: base, steps }),
      );
    if (steps < 0 && !isState)
      throw new InputError(
        tr("Only a state's past can be looked up, and {name} is not a state.", { name: base }),
      );
    if (steps < -MAX_LAG)
      throw new InputError(
        tr("The lag of {name} is past the limit of {most} generations.", { name: base, most: MAX_LAG }),
      );
  }

  /** A formula with nothing in it but states, parameters, the time, the past and draws. @param {Tree} shown */
  formula(shown) {
    const tree = checkedSize(plain(shown, this.callable), MAX_WRITTEN);
    for (const text of namesIn(tree)) this.checkKnown(text);
    const resolved = transform(tree, (part) => {
      if (part.op !== "call" || FUNCTIONS.has(part.text)) return part;
      return CHANCE.has(part.text) ? this.drawn(part) : this.delayed(part);
    });
    return checkedSize(substitute(resolved, this.writtenOut), MAX_WRITTEN);
  }

  /** A random quantity as a function of a standard normal draw of its own. @param {Tree} tree */
  drawn({ text, args }) {
    if (!this.discrete)
      throw new InputError(
        tr("{name} needs a map (N[t+1] = ...), not differential equations.", { name: text }),
      );
    const draw = name(`draw__${this.draws.length}`);
    this.draws.push(draw.text);
    return text === "noise" ? node("*", args[0], draw) : call(`${text}__`, ...args, draw);
  }

  /** A state or a shorthand as it was at a time such as t - tau. @param {Tree} tree */
  delayed(tree) {
    const lag = this.lag(substitute(tree.args[0], this.writtenOut), tree);
    this.checkKnown(tree.text);
    const now = this.writtenOut.get(tree.text) ?? name(tree.text);
    const earlier = new Map([["t", node("-", name("t"), lag)]]);
    for (const inner of namesIn(now).sort()) {
      const past = this.delays.find((delay) => delay.name === inner);
      if (past) earlier.set(inner, this.past(past.state, node("+", past.lag, lag)));
      else if (this.states.includes(inner)) earlier.set(inner, this.past(inner, lag));
    }
    return substitute(now, earlier);
  }

  /** @param {Tree} time @param {Tree} whole @returns {Tree} */
  lag({ op, text, args }, whole) {
    if (op === "name" && text === "t") return ZERO;
    if ((op === "+" || op === "-") && this.isFixed(args[1])) {
      const before = this.lag(args[0], whole);
      return op === "-" && isNumber(before, 0) ? args[1] : node(op === "+" ? "-" : "+", before, args[1]);
    }
    throw new InputError(
      tr(
        "{text} must look back by a fixed time, as in N(t - tau). For a product, write * before the bracket.",
        {
          text: quoted(unparse(whole)),
        },
      ),
    );
  }

  /** @param {string} state @param {Tree} lag */
  past(state, lag) {
    const text = unparse(checkedSize(lag, MAX_WRITTEN));
    let delay = this.delays.find((other) => other.state === state && other.text === text);
    if (!delay) this.delays.push((delay = { name: `${state}__ago${this.delays.length}`, state, lag, text }));
    return name(delay.name);
  }

  /** An event, or one for each of its times. @param {EventLine} event @returns {Rule[]} */
  rules({ kind, text, ...event }) {
    const stranger = event.assignments.find((line) => !this.states.includes(line.name));
    if (stranger)
      throw new InputError(
        tr(
          "An event can change only a state ({states}). To change {name} at some time, write cases instead, as in (a if t < 30 else b).",
          { states: this.states.join(", "), name: stranger.name },
        ),
      );
    const assignments = event.assignments.map((line) => ({
      state: line.name,
      tree: this.formula(line.right),
    }));
    const parts = event.timing.map((part) => part && this.formula(part));
    const [given, rule] = [parts.filter((part) => !!part), { text, assignments, timed: kind !== "when" }];
    if (kind === "when") {
      if (isCondition(given[0]) || given[0].op === "neg") return [{ ...rule, timing: given }];
      throw new InputError(tr("“when” needs a condition, such as N > 20. For a time, write “at”."));
    }
    if (!given.every((part) => this.isFixed(part)))
      throw new InputError(tr("A time is a number or a parameter. For a condition, write “when”."));
    if (kind === "at") return given.map((time) => ({ ...rule, timing: [ONE, time, time] }));
    return [{ ...rule, timing: [given[0], parts[1] ?? ZERO, parts[2] ?? number(1e300)] }];
  }
}

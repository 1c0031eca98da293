/**
 * A model's text, checked and written out for the solvers: as in equations.py.
 *
 * @typedef {{name: string, state: string, lag: Tree, text: string}} Delay `name` stands for the state `lag` ago.
 * @typedef {{timed: boolean, timing: Tree[], assignments: {state: string, tree: Tree}[], text: string}} Rule
 *   Its timing is the interval and the first and last time, or else the condition.
 * @typedef {ReturnType<typeof readEquations>} Equations
 */
/** @import {EventLine, Line} from "./statements.js" */
/** @import {Tree} from "./trees.js" */
import { formatNumber } from "../numbers.js";
import { InputError, quoted, tr } from "../words.js";
import { evaluate } from "./compiler.js";
import { checkNames, linesOf, recognise } from "./names.js";
import { onLine, readStatements } from "./statements.js";
import { call, namesIn, partsOf, shifted, unparse, unshifted, ZERO } from "./trees.js";
import { Writer } from "./writer.js";

/** Whether t is in it other than in steps. @param {Tree} tree @returns {boolean} */
function movesWithTime({ op, text, args }) {
  if (op === "compare" || (op === "call" && text === "floor")) return false;
  return (op === "name" && text === "t") || args.some(movesWithTime);
}

/** @param {Tree} tree @param {string} name */
function refuseInstants(tree, name) {
  const instant = partsOf(tree).find(({ text, args }) => text === "==" && args.some(movesWithTime));
  if (instant)
    throw new InputError(
      tr(
        "{text} holds only for an instant, in which no rate can change anything. Write an event on a line of its own, such as “at 10: {name} = 0.1*{name}”.",
        { text: quoted(unparse(instant)), name },
      ),
    );
}

/** @param {Line | EventLine} line @param {Writer} writer @returns {Line | EventLine} */
function asShown(line, writer) {
  const shown = (/** @type {Line} */ one) => ({ ...one, right: writer.shown(one.right) });
  if ("name" in line) return shown(line);
  const timing = line.timing.map((part) => part && writer.shown(part));
  return { ...line, timing, assignments: line.assignments.map(shown) };
}

/**
 * The states and parameters are recognised in the text, unless they are `declared` in an order of their own.
 * @param {string} text @param {string[]} signed @param {{states: string[], parameters: string[]}} [declared]
 */
export function readEquations(text, signed, declared) {
  const statements = readStatements(text);
  const own = linesOf(statements);
  if (own.length && own.every(({ kind }) => kind === "shorthand"))
    throw new InputError(
      tr(
        "No line says how a state changes. Begin one with d{name}/dt = or with {name}[t+1] =, where {name}[t] is the present.",
        { name: own[0].name },
      ),
    );
  if (own.some(({ kind }) => kind === "rate") === own.some(({ kind }) => kind === "next"))
    throw new InputError(tr("Write either differential equations (dN/dt = ...) or a map (N[t+1] = ...)."));
  const { states, parameters } = declared ?? recognise(statements);
  checkNames(own, parameters);

  const writer = new Writer(own, states, parameters);
  const lines = statements.map((line) => onLine(line.row, () => asShown(line, writer)));
  /** @type {Tree[]} */
  const formulas = [];
  for (const { kind, name, right, row } of linesOf(lines)) {
    const tree = onLine(row, () => writer.formula(right));
    if (kind === "shorthand") writer.writtenOut.set(name, tree);
    else formulas[states.indexOf(name)] = tree;
    if (kind === "next")
      writer.writtenOut.set(shifted(name, 1), signed.includes(name) ? tree : call("max", tree, ZERO));
    if (kind === "rate") onLine(row, () => refuseInstants(tree, name));
  }
  const shorthands = new Map([...writer.writtenOut].filter(([name]) => !name.includes("__")));
  writer.writtenOut = shorthands;
  const rules = lines.flatMap((line) => ("name" in line ? [] : onLine(line.row, () => writer.rules(line))));
  const deciding = [...formulas, ...rules.flatMap((r) => [...r.timing, ...r.assignments.map((a) => a.tree)])];
  return {
    lines,
    states,
    parameters,
    signed: states.map((state) => signed.includes(state)),
    discrete: writer.discrete,
    /** Each state's rate or next value. */
    formulas,
    rules,
    lags: namesIn(...deciding, ...shorthands.values())
      .filter((name) => unshifted(name)[1])
      .sort(),
    delays: writer.delays,
    draws: writer.draws,
    usesTime: namesIn(...formulas).includes("t"),
    hasCounts: partsOf(...deciding).some(({ op, text }) => op === "call" && text.endsWith("__")),
  };
}

/** Refuses a delay or an event's time that makes no sense at these values. @param {Equations} equations @param {number[]} values */
export function checkTimes({ delays, rules, parameters, discrete }, values) {
  for (const { state, lag, text } of delays) {
    const [length] = evaluate([lag], parameters, values);
    if (!(length > 0 && length < Infinity))
      throw new InputError(
        tr(
          "The delay in {name}(t - ...) must be above zero, but {text} is {value}. For no delay, write {name} alone.",
          {
            name: state,
            text: quoted(text),
            value: formatNumber(length),
          },
        ),
      );
  }
  for (const rule of rules.filter(({ timed }) => timed)) {
    const [interval, first, last] = evaluate(rule.timing, parameters, values);
    const text = quoted(rule.text);
    if (!(first >= 0) || Number.isNaN(last))
      throw new InputError(tr("In {text}, a time is undefined or before 0.", { text }));
    if (!(interval > 0)) throw new InputError(tr("In {text}, the interval must be above zero.", { text }));
    if (discrete && !(Number.isInteger(interval) && Number.isInteger(first)))
      throw new InputError(
        tr("In {text}, the times must be whole numbers, since a map has whole generations.", { text }),
      );
  }
}

/** A function of the equations that is worked out once for each. @template T @param {(equations: Equations) => T} derive */
export function derivedOnce(derive) {
  /** @type {WeakMap<Equations, T>} */
  const known = new WeakMap();
  return (/** @type {Equations} */ equations) => {
    if (!known.has(equations)) known.set(equations, derive(equations));
    return /** @type {T} */ (known.get(equations));
  };
}

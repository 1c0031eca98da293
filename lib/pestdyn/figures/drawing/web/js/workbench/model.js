/** The model that a setup describes, within the workbench's limits. */
/** @import {Equations} from "../language/equations.js" */
/** @import {Setup} from "./setup.js" */
import { withoutChance } from "../language/calculus.js";
import { derivative } from "../language/derivatives.js";
import { readEquations } from "../language/equations.js";
import { linesOf } from "../language/names.js";
import { isNumber, namesIn, partsOf } from "../language/trees.js";
import { evenlySpaced, formatNumber } from "../numbers.js";
import { InputError, tr } from "../words.js";
import { MAX_GENERATIONS } from "./setup.js";

const MAX_CHARACTERS = 20000;
const MAX_STATES = 30;
const MAX_PARAMETERS = 100;
const ROWS = 1001;

/** @type {Map<string, Equations>} */
const recent = new Map();

/** @param {string} text @param {string[]} signed */
export function equationsOf(text, signed) {
  if (text.length > MAX_CHARACTERS)
    throw new InputError(
      tr("The equations are past the limit of {most} characters.", { most: formatNumber(MAX_CHARACTERS, 6) }),
    );
  const key = `${signed} ${text}`;
  const equations = recent.get(key) ?? readEquations(text, signed);
  if (equations.states.length > MAX_STATES || equations.parameters.length > MAX_PARAMETERS)
    throw new InputError(
      tr("The workbench takes at most {states} states and {parameters} parameters.", {
        states: MAX_STATES,
        parameters: MAX_PARAMETERS,
      }),
    );
  if (recent.size > 50) recent.clear();
  recent.set(key, equations);
  return equations;
}

/** Gives each new name a number, and points out those that may be slips. @param {Equations} equations @param {Map<string, number>} numbers */
export function fillIn({ states, parameters, formulas, lines }, numbers) {
  const isPowerOfE = partsOf(...formulas).some(({ op, args }) => op === "**" && args[0].text === "e");
  const known = [...states, ...parameters, ...linesOf(lines).map(({ name }) => name), "t"];
  /** @type {[name: string, value: number, doubt: string][]} */
  const added = [...states, ...parameters]
    .filter((name) => !numbers.has(name))
    .map((name) => {
      if (states.includes(name)) return [name, 2, ""];
      if (name === "e" && isPowerOfE)
        return [
          name,
          Math.E,
          tr("e is a parameter here, set to 2.718. The usual way to write its power is exp(...)."),
        ];
      const isProduct =
        name.length > 1 &&
        [...name].some((c) => states.includes(c)) &&
        (name.length === 2 || [...name].every((c) => known.includes(c)));
      const advice = tr("{name} is read as one parameter. For a product, write {product}.", {
        name,
        product: [...name].join("*"),
      });
      return [name, 1, isProduct && !/\d/.test(name) ? advice : ""];
    });
  for (const [name, value] of added) numbers.set(name, value);
  return added;
}

/** @param {Equations} equations @param {Setup} setup */
export function numbersOf({ states, parameters, signed }, { numbers }) {
  const [start, values] = [states, parameters].map((names) => names.map((name) => Number(numbers.get(name))));
  const negative = states.find((_, i) => start[i] < 0 && !signed[i]);
  if (negative)
    throw new InputError(
      tr("{name} cannot start below zero, unless you tick “may be negative”.", { name: negative }),
    );
  return { start, values };
}

/** The names whose sliders should keep to whole numbers: insects that are counted, and a map's times. @param {Equations} equations */
export function wholeNames({ states, rules, discrete, hasCounts }) {
  const times = namesIn(...rules.flatMap(({ timed, timing }) => (timed && discrete ? timing : [])));
  return [...times, ...(hasCounts ? states : [])];
}

/** The states that only add something up, and that no other reads. @param {Equations} equations */
export function tallies({ states, formulas, discrete }) {
  return states.filter((state, row) => {
    const others = formulas.filter((_, other) => other !== row);
    return (
      others.length &&
      !namesIn(...others).includes(state) &&
      isNumber(derivative(withoutChance(formulas[row]), state), Number(discrete))
    );
  });
}

/** The times that Python's simulate reports. @param {Equations} equations @param {number} until */
export function reportTimes({ discrete }, until) {
  if (discrete && !(Number.isInteger(until) && until <= MAX_GENERATIONS))
    throw new InputError(
      tr("A map runs for a whole number of generations, up to {most}.", {
        most: formatNumber(MAX_GENERATIONS, 6),
      }),
    );
  return evenlySpaced(0, until, discrete ? until + 1 : ROWS);
}

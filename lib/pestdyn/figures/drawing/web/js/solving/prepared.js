/** Equations compiled for the solvers, whose formulas read the time, the states, what else moves, and the parameters. */
/** @import {Equations} from "../language/equations.js" */
/** @import {FlowModel, MapModel, Rule} from "./types.js" */
import { memory, perHead, updates } from "../language/calculus.js";
import { compile } from "../language/compiler.js";
import { derivative, magnitude } from "../language/derivatives.js";
import { derivedOnce } from "../language/equations.js";
import { filled } from "../language/formulas.js";
import { isSum, lock, modeName } from "../language/switches.js";
import { name, namesIn, node, partsOf, unshifted } from "../language/trees.js";

/** @param {Equations} equations @param {string[]} inputs @returns {Rule[]} */
function compiledRules({ rules, states }, inputs) {
  return rules.map(({ text, timed, timing, assignments }) => {
    const moved = assignments.filter(({ state }) => namesIn(timing[0]).includes(state));
    return {
      text,
      timed,
      timing: compile(timing, inputs),
      changes: assignments.map(({ state, tree }) => [states.indexOf(state), compile([tree], inputs)]),
      movesItself: moved.length > 0,
      pinsItself: moved.some(({ state, tree }) => !namesIn(tree).includes(state)),
    };
  });
}

/** @type {(equations: Equations) => MapModel} */
export const asMap = derivedOnce((equations) => {
  const { states, signed, draws, parameters } = equations;
  const inputs = ["t", ...memory(equations), ...draws, ...parameters];
  // No young come from no parents, even where the number for each parent is undefined.
  const next = updates(equations).map((tree, row) =>
    states[row] && perHead(tree, states[row]) ? filled("0 if a == 0 else b", name(states[row]), tree) : tree,
  );
  return {
    states,
    signed,
    memory: memory(equations).map((entry) => states.indexOf(unshifted(entry)[0])),
    noises: draws.length,
    counts: equations.hasCounts,
    step: compile(next, inputs),
    rules: compiledRules(equations, inputs),
  };
});

/** @type {(equations: Equations) => FlowModel} */
export const asFlow = derivedOnce((equations) => {
  const [{ states, signed, delays, parameters }, locked] = [equations, lock(equations)];
  const [past, modes] = [delays.map((delay) => delay.name), locked.switches.map((_, k) => modeName(k))];
  const inputs = ["t", ...states, ...past, ...modes, ...parameters];
  /** @type {FlowModel["switches"]} */
  const switches = [];
  locked.switches.forEach(({ value, stepped, effect, about }, index) => {
    const read = namesIn(value);
    const direct = switches.flatMap((_, k) => (read.includes(modes[k]) ? [k] : []));
    const inner = [...new Set(direct.flatMap((k) => [k, ...switches[k].inner]))];
    const delayed = past.some((text) => read.includes(text));
    const byState = delayed || states.some((text) => read.includes(text));
    switches.push({
      stepped,
      effect,
      about,
      inner,
      delayed,
      byState,
      equality: locked.equalities.has(modes[index]),
    });
  });
  const moving = locked.switches.filter(({ effect }) => effect !== "stop");
  // The constants that a switch of the time alone adds or subtracts. A tiny one is lost in rounding.
  const margins = moving.flatMap(({ value, effect, about }, k) =>
    (effect === "jump" && !switches[k].byState ? partsOf(value).filter(isSum) : [])
      .flatMap(({ args }) => args.filter((term) => namesIn(term).every((text) => parameters.includes(text))))
      .map((term) => ({ about, term })),
  );
  const formulas = {
    rates: locked.rates,
    loose: moving.length ? locked.loose : locked.rates,
    values: locked.switches.map(({ value }) => value),
    sizes: locked.switches.map(({ value }) => magnitude(value)),
    slopes: moving.flatMap(({ value }) =>
      [...states, "t"].map((text, i) =>
        locked.logged[i] ? node("*", name(text), derivative(value, text)) : derivative(value, text),
      ),
    ),
    conditions: locked.conditions,
    lags: delays.map(({ lag }) => lag),
    margins: margins.map(({ term }) => term),
  };
  return {
    states,
    signed,
    logged: locked.logged,
    timed: equations.usesTime,
    bodies: Object.fromEntries(Object.entries(formulas).map(([key, trees]) => [key, compile(trees, inputs)])),
    switches,
    delays: delays.map(({ state }) => states.indexOf(state)),
    margins: margins.map(({ about }) => about),
    rules: compiledRules(equations, inputs),
  };
});

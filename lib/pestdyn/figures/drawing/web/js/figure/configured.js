/** A figure's model at the present settings. */
/** @import {Equations} from "../language/equations.js" */
/** @import {Model, Source} from "../types.js" */
/** @import {Scope} from "./scene.js" */
import { readEquations } from "../language/equations.js";

/** @type {WeakMap<Model, Equations>} */
const parsed = new WeakMap();

/**
 * A model's equations, with its values and its start as the settings and a source's own formulas have them.
 * @param {Model} model @param {Source | null} source @param {Scope} scope
 */
export function configured(model, source, scope) {
  const { states, numbers } = model;
  let equations = parsed.get(model);
  if (!equations) {
    const parameters = Object.keys(numbers).filter((name) => !states.includes(name));
    parsed.set(model, (equations = readEquations(model.equations, model.signed, { states, parameters })));
  }
  const chosen = (/** @type {Record<string, string>} */ own = {}, name = "", setting = name) => {
    if (Object.hasOwn(own, name)) return scope.number(own[name]);
    return Object.hasOwn(scope.settings, setting) ? scope.settings[setting] : numbers[name];
  };
  const values = equations.parameters.map((name) => chosen(source?.values, name));
  const named = Object.fromEntries(equations.parameters.map((name, i) => [name, values[i]]));
  return { equations, values, named, start: states.map((name) => chosen(source?.start, name, `${name}_0`)) };
}

/** A setup as Python that gives the same run. */
/** @import {Setup} from "./setup.js" */
import { tr } from "../words.js";

/** JSON's escapes are Python's too. @param {string} text */
const literal = (text) =>
  JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028\u2029]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

/** @param {Setup} setup @param {{text: string, states: string[], parameters: string[], hasChance: boolean}} model */
export function asPython(setup, { text, states, parameters, hasChance }) {
  /** @param {string} kind @param {string} name @param {string | false} option */
  function entry(kind, name, option) {
    const [value, unit] = [String(setup.numbers.get(name)), setup.units.get(name)];
    const given = [value, literal(setup.meanings.get(name) || name), unit && literal(unit), option];
    return `        ${literal(name)}: ${kind}(${given.filter(Boolean).join(", ")}),`;
  }
  const canBeLog = setup.log && !states.some((name) => setup.signed.includes(name));
  return [
    "from pestdyn import Model, Parameter, State, figures, simulate",
    "",
    "model = Model(",
    `    ${literal(tr("my-model"))},`,
    '    """',
    ...text
      .trim()
      .split("\n")
      .map((row) => `    ${literal(row).slice(1, -1)}`),
    '    """,',
    ...(setup.timeUnit ? [`    time_unit=${literal(setup.timeUnit)},`] : []),
    "    states={",
    ...states.map((name) => entry("State", name, setup.signed.includes(name) && "signed=True")),
    "    },",
    "    parameters={",
    ...parameters.map((name) =>
      entry("Parameter", name, Number(setup.numbers.get(name)) < 0 && 'at_least=float("-inf")'),
    ),
    "    },",
    ")",
    `run = simulate(model, until=${setup.until}${hasChance ? `, seed=${setup.seed}` : ""})`,
    `figures.plot(run${canBeLog ? ", log=True" : ""})`,
    "",
  ].join("\n");
}

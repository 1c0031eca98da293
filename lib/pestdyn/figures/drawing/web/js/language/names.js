/** Which names a model may use, and which its text does use. */
/** @import {EventLine, Line} from "./statements.js" */
import { InputError, quoted, tr } from "../words.js";
import { KEYWORDS } from "./parser.js";
import { onLine } from "./statements.js";
import { namesIn, unshifted } from "./trees.js";

export const GREEK = new Map(
  "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"
    .split(" ")
    .map((name, i) => [name, "αβγδεζηθκλμνξρστφχψω"[i]]),
);
export const SHORT_FORMS = new Map(Object.entries({ lam: "lambda", eps: "epsilon" }));

/** @param {string} name */
export const greekLetter = (name) => GREEK.get(SHORT_FORMS.get(name) ?? name);

/** @param {(Line | EventLine)[]} statements */
export const linesOf = (statements) => statements.filter((line) => "name" in line);

/** @param {string} name */
function checkName(name) {
  const isName =
    /^[\p{L}\p{Nl}][\p{L}\p{N}]*(_[\p{L}\p{N}]+)*$/u.test(name) && /^\p{XID_Continue}+$/u.test(name);
  if (["t", "pi", "π"].includes(name) || KEYWORDS.has(name) || !isName)
    throw new InputError(
      tr("{name} cannot name a quantity: it is reserved, or not letters and digits.", { name: quoted(name) }),
    );
}

/** @param {Line[]} lines @param {string[]} parameters */
export function checkNames(lines, parameters) {
  const defined = new Set();
  for (const { name, row } of lines) {
    onLine(row, () => {
      checkName(name);
      if (defined.has(name)) throw new InputError(tr("{name} has an equation already.", { name }));
      defined.add(name);
    });
  }
  parameters.forEach(checkName);
}

/** A name with a rate or a next value is a state. One that no line defines is a parameter. @param {(Line | EventLine)[]} statements */
export function recognise(statements) {
  const lines = linesOf(statements);
  const trees = statements.flatMap((line) =>
    "name" in line
      ? [line.right]
      : [...line.timing.filter((part) => !!part), ...line.assignments.map((a) => a.right)],
  );
  const defined = new Set(lines.map(({ name }) => name));
  const used = new Set(namesIn(...trees).map((name) => unshifted(name)[0]));
  const spelt = new Set([...defined, ...used].map(greekLetter));
  return {
    states: lines.filter(({ kind }) => kind !== "shorthand").map(({ name }) => name),
    parameters: [...used].filter((name) => name !== "t" && !defined.has(name) && !spelt.has(name)),
  };
}

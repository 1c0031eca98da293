/**
 * Cutting a model's text into equations and events, as in statements.py. Each keeps its `row` in the text.
 * @typedef {{kind: "rate" | "next" | "shorthand", name: string, right: Tree, row: number}} Line
 * @typedef {{kind: "at" | "every" | "when", timing: (Tree | null)[], assignments: Line[], text: string,
 *   row: number}} EventLine
 */
/** @import {Tree} from "./trees.js" */
import { InputError, quoted, tr } from "../words.js";
import { read } from "./parser.js";

const MAX_STATEMENTS = 500;
const WORD = String.raw`[\p{L}\p{N}_]`;
const NAME = String.raw`([\p{L}\p{Nl}\p{No}]${WORD}*)`;
const NOW = String.raw`(?:\(t\)|\[t\])?`;
const whole = (/** @type {string} */ pattern) => new RegExp(`^(?:${pattern})$`, "su");
const word = (/** @type {string} */ pattern) => `(?<!${WORD})(?:${pattern})(?!${WORD})`;
const LEFT_SIDES = /** @type {const} */ ([
  ["rate", whole(`d${NAME}${NOW}/dt|${NAME}['′]${NOW}`)],
  ["next", whole(String.raw`${NAME}[\[(]t\+1[\])]`)],
  ["shorthand", whole(`${NAME}${NOW}`)],
]);
const EVENT = whole(String.raw`(${word("at|every|when")})(?!\s*=)\s*([^:]*)(?::(.*))?`);
const REPEATS = whole(`(.+?)(?:${word("from")}(.+?))?(?:${word("to|until")}(.+))?`);
const ASSIGNMENT = whole(String.raw`${NAME}${NOW}\s*[-+*/]?=.*`);
const COMPOUND = whole(String.raw`\s*(${WORD}+)\s*([-+*/])=(.*)`);

/** Does some work on one line of the text, and names that line in any mistake. @template T @param {number} row @param {() => T} work */
export function onLine(row, work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) error.message = `${tr("Line {row}:", { row })} ${error.message}`;
    throw error;
  }
}

/** @param {string} text */
function sides(text) {
  const place = text.indexOf("=");
  return place < 0 ? ["", ""] : [text.slice(0, place), text.slice(place + 1)];
}

/** @param {string} statement @param {number} row @returns {Line} */
function equation(statement, row) {
  const [left, right] = sides(statement);
  for (const [kind, form] of LEFT_SIDES) {
    const match = form.exec(left.replace(/\s/g, "").normalize("NFKC"));
    if (match) return { kind, name: match[1] ?? match[2], right: read(right), row };
  }
  if (/^\s*[\p{L}\d_]+\s*[([]\s*0\s*[)\]]\s*$/u.test(left))
    throw new InputError(
      tr("A starting value is not an equation. Type it in the state's box, under the plot."),
    );
  throw new InputError(
    tr("Cannot read {text}: begin it with dN/dt =, N[t+1] =, name =, at, every or when.", {
      text: quoted(statement),
    }),
  );
}

/** @param {string} text @param {number} row @returns {Line} */
function assignment(text, row) {
  const [left, right] = sides(text.replace(COMPOUND, "$1 = $1 $2 ($3)"));
  const match = LEFT_SIDES[2][1].exec(left.trim());
  if (!match) throw new InputError(tr("Give a state its new value after the colon, as in N = 0.2*N."));
  return { kind: "shorthand", name: match[1].normalize("NFKC"), right: read(right), row };
}

/** @param {RegExpExecArray} match @param {number} row @returns {EventLine} */
function event([text, kind, head, body = ""], row) {
  if (!head.trim() || /^[; ]*$/.test(body))
    throw new InputError(tr("Write an event on one line, as in “at 30: N = 0.2*N”."));
  let parts = [head];
  if (kind === "at") {
    parts = head.replace(/^t\s*==?/, "").split(/,(?![^(]*\))/);
    if (/\d,\d/.test(head) && !/\(|,.*,/.test(head))
      throw new InputError(tr("Write a decimal with a point, or put a space after a comma."));
    if (parts.includes("")) throw new InputError(tr("A time is missing."));
  } else if (kind === "every") parts = REPEATS.exec(head)?.slice(1) ?? parts;
  const changes = body.split(";").filter((part) => part.trim());
  return {
    kind: /** @type {EventLine["kind"]} */ (kind),
    timing: parts.map((part) => (part ? read(part) : null)),
    assignments: changes.map((part) => assignment(part, row)),
    text,
    row,
  };
}

/** Semicolons part equations too. An event keeps the assignments that follow it. @param {string} statement */
function split(statement) {
  /** @type {string[]} */
  const parts = [];
  for (const part of statement.split(";").map((text) => text.trim())) {
    if (ASSIGNMENT.test(part) && EVENT.test(parts.at(-1) ?? "")) parts[parts.length - 1] += `; ${part}`;
    else if (part) parts.push(part);
  }
  return parts;
}

/** A line continues while a bracket is open, or after an event's colon or semicolon. @param {string} text */
export function readStatements(text) {
  /** @type {{text: string, row: number}[]} */
  const statements = [];
  text.split(/\r\n|[\n\v\f\r\x85\u2028\u2029]/).forEach((typed, index) => {
    const [row, last] = [typed.split("#")[0].trim(), statements.at(-1)];
    const before = last?.text ?? "";
    const isOpen = before.split(/[([]/).length > before.split(/[)\]]/).length;
    if (last && (isOpen || (/[:;]$/.test(before) && EVENT.test(before) && !row.includes("/dt"))))
      last.text += ` ${row}`;
    else if (row) statements.push({ text: row, row: index + 1 });
    if (statements.length > MAX_STATEMENTS)
      throw new InputError(tr("The equations are past the limit of {most} lines.", { most: MAX_STATEMENTS }));
  });
  return statements.flatMap(({ text, row }) =>
    split(text).map((part) => {
      const match = EVENT.exec(part);
      return onLine(row, () => (match ? event(match, row) : equation(part, row)));
    }),
  );
}

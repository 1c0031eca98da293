/** Reading one formula. It takes the same part of Python's grammar as `read` in formulas.py. */
/** @import {Tree} from "./trees.js" */
import { InputError, quoted, tr } from "../words.js";
import { BINDING, call, checkedSize, MAX_WRITTEN, name, namesIn, node, number } from "./trees.js";
import { shifted, tooLarge, unparse } from "./trees.js";

export const KEYWORDS = new Set(
  (
    "False None True and as assert async await break class continue def del elif else except finally for from " +
    "global if import in is lambda nonlocal not or pass raise return try while with yield"
  ).split(" "),
);
const TYPESET = new Map(
  "^ **|− -|– -|× *|· *|⋅ *|÷ /|≤ <=|≥ >=|≠ !=|² **2|³ **3"
    .split("|")
    .map((pair) => [pair[0], pair.slice(2)]),
);
const DIGITS = String.raw`\d(?:_?\d)*`;
const NUMBER = String.raw`0[xX](?:_?[\da-fA-F])+|0[oO](?:_?[0-7])+|0[bB](?:_?[01])+|(?:${DIGITS}(?:\.(?:${DIGITS})?)?|\.${DIGITS})(?:[eE][-+]?${DIGITS})?`;
const TOKEN = new RegExp(
  String.raw`${NUMBER}|[\p{XID_Start}_]\p{XID_Continue}*|\*\*|//|[<>=!]=|[^ \t\n\f\xa0]`,
  "gu",
);
const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];
const MAX_NESTING = 600;

const isNumeral = (token = "") => /^\.?\d/.test(token);
const isName = (token = "") => /^[\p{XID_Start}_]/u.test(token) && !KEYWORDS.has(token);

/** A number as Python prints it, so that notes and typeset equations read alike in both. @param {string} digits */
function printed(digits) {
  if (/^(\d+|0[xob].*)$/i.test(digits)) return String(BigInt(digits));
  const value = Number(digits);
  if (value === Infinity) return "1e309";
  if (value && (value < 1e-4 || value >= 1e16)) return value.toExponential().replace(/e(.)(\d)$/, "e$10$2");
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

/** The name for N at a time such as t - 2, if that is a whole number of generations away. @param {string} base @param {Tree} time */
export function atGeneration(base, time) {
  const match = /^t(?: ([+-]) (\d+))?$/.exec(unparse(time));
  return match && name(shifted(base, match[1] ? Number(match[1] + match[2]) : 0));
}

/** What is likely to be wrong where the reading stopped. @param {string[]} tokens @param {number} place */
function slip(tokens, place) {
  const [before, token] = [tokens[place - 1], tokens[place]];
  const count = (/** @type {string} */ signs) => tokens.filter((one) => signs.includes(one)).length;
  if (tokens.includes("lambda")) return tr("The word lambda is reserved: write lam, which is shown as λ.");
  if (count("([") > count(")]")) return tr("A bracket is opened and never closed.");
  if (count("([") < count(")]")) return tr("A bracket is closed that was never opened.");
  if (tokens.length === 2) return tr("The formula is missing.");
  if (token === ",") return tr("Write decimals with a point, as 0.5.");
  if (token === "=") return tr("Compare two things with ==, and give each equation a line of its own.");
  if (count("if") > count("else")) return tr("Write cases as: a if N > 20 else b.");
  if (/^0\d/.test(token)) return tr("Write a whole number without a zero before it.");
  if (place >= tokens.length - 1)
    return tr("Something is missing after {before}.", { before: quoted(before) });
  if (isName(token) || isNumeral(token))
    return tr("A sign is missing between {before} and {after}. Write a product with *.", {
      before: quoted(before),
      after: quoted(token),
    });
  if (/^[-+*/%<>()[\]]/.test(token))
    return tr("{after} cannot follow {before}.", { before: quoted(before), after: quoted(token) });
  return tr("{sign} is not part of the language, which has numbers, names, + - * / ** and functions.", {
    sign: quoted(token),
  });
}

class Parser {
  /** @param {string} text @param {number} most */
  constructor(text, most) {
    this.text = text;
    this.most = most;
    const typed = text.replace(/[^]/g, (sign) => TYPESET.get(sign) ?? sign).replace(/\\$/, "");
    this.tokens = ["(", ...(typed.match(TOKEN) ?? []), ")"];
    this.place = 0;
    this.nesting = 0;
  }

  failure(why = slip(this.tokens, this.place)) {
    return new InputError(
      this.text ? `${tr("Cannot read {text}.", { text: quoted(this.text) })} ${why}` : why,
    );
  }

  get next() {
    return this.tokens[this.place];
  }

  /** Moves past the next token if it is this one. @param {string} token */
  takes(token) {
    return this.next === token && ++this.place > 0;
  }

  /** @param {string} token */
  expect(token) {
    if (!this.takes(token)) throw this.failure();
  }

  /** A formula whose operations bind at least so tightly. @returns {Tree} */
  formula(level = 0) {
    if (++this.nesting > MAX_NESTING) throw tooLarge(this.most);
    let tree;
    if (level <= BINDING.not && this.takes("not")) tree = node("not", this.formula(BINDING.not));
    else if (this.takes("-")) tree = node("neg", this.formula(BINDING.neg));
    else tree = this.takes("+") ? this.formula(BINDING.neg) : this.withBrackets(this.atom());
    for (let op; (op = this.operation()) && BINDING[op] >= level;) tree = this.continued(tree, op);
    this.nesting--;
    return tree;
  }

  operation() {
    if (COMPARISONS.includes(this.next)) return "compare";
    return /^(if|or|and|[-+*/%]+)$/.test(this.next ?? "") ? this.next : "";
  }

  /** @param {Tree} left @param {string} op @returns {Tree} */
  continued(left, op) {
    const [level, args, signs] = [BINDING[op], [left], /** @type {string[]} */ ([])];
    do {
      signs.push(this.tokens[this.place++]);
      args.push(this.formula(op === "**" ? BINDING.neg : level + 1));
    } while (op !== "if" && level <= BINDING.compare && this.operation() === op);
    if (op !== "if") return { op, text: op === "compare" ? signs.join(" ") : "", args };
    this.expect("else");
    return node("if", args[1], left, this.formula());
  }

  atom() {
    const token = this.next;
    if (this.takes("(") || this.takes("[")) {
      const inside = this.formula();
      if (token === "[" && this.tokens[this.place + 1] === "]") this.takes(",");
      this.expect(token === "(" ? ")" : "]");
      return inside;
    }
    if (!(isName(token) || isNumeral(token)) || /^0[0_]*[1-9][\d_]*$/.test(token)) throw this.failure();
    this.place++;
    if (isNumeral(token)) return number(printed(token.replaceAll("_", "")));
    return name(token.normalize("NFKC").replace(/^π$/, "pi"));
  }

  /** Calls and generations, as in exp(x) and N[t-1]. @param {Tree} tree @returns {Tree} */
  withBrackets(tree) {
    const isCall = this.takes("(");
    if (!isCall && !this.takes("[")) return tree;
    if (tree.op !== "name") throw this.failure(tr("For a product, write * before the bracket."));
    const args = [];
    while (isCall ? this.next !== ")" : !args.length) {
      args.push(this.formula());
      if (!(isCall && this.takes(","))) break;
    }
    this.expect(isCall ? ")" : "]");
    if (isCall) return this.withBrackets({ op: "call", text: tree.text, args });
    if (!namesIn(checkedSize(args[0], this.most)).includes("t"))
      throw this.failure(tr("Write a product with *, or a generation as N[t] or N[t-1]."));
    return this.withBrackets(atGeneration(tree.text, args[0]) ?? call(tree.text, args[0]));
  }
}

/** A formula as it was written. Which functions it calls is not yet checked. @param {string} text */
export function read(text, most = MAX_WRITTEN) {
  const parser = new Parser(text.trim(), most);
  const tree = parser.formula();
  if (parser.next !== undefined) throw parser.failure();
  return checkedSize(tree, most);
}

/** A figure worked out for one choice of settings: the twin of scene.py. */
/** @import {Column, Columns, Drawn, Mark, Settings, Spec, Summary, Table, Template} from "../types.js" */
import { checkClock, within } from "../clock.js";
import { compile } from "../language/compiler.js";
import { plain } from "../language/formulas.js";
import { read } from "../language/parser.js";
import { MAX_DERIVED, namesIn, unshifted } from "../language/trees.js";
import { formatNumber, fromJson } from "../numbers.js";
import { noteInWords } from "../solving/simulation.js";
import { SOURCES } from "./sources.js";
import { STATISTICS } from "./statistics.js";

// A first picture is worth a longer wait than a slider's next.
const [SECONDS_ALLOWED, SECONDS_AT_FIRST] = [4, 30];

/** @type {Map<string, {inputs: [name: string, shift: number][], compiled: ReturnType<typeof compile>}>} */
const formulas = new Map();

/** @param {string} text */
function formulaOf(text) {
  let formula = formulas.get(text);
  if (!formula) {
    const tree = plain(read(text, MAX_DERIVED));
    formula = { inputs: namesIn(tree).map(unshifted), compiled: compile([tree], namesIn(tree)) };
    formulas.set(text, formula);
  }
  return formula;
}

/** Columns of one length, with single numbers repeated. @param {(number | Column)[]} parts @returns {Column[]} */
function broadcast(parts) {
  const columns = parts.filter((part) => typeof part !== "number");
  const longest = columns.find((column) => column.length !== 1) ?? columns[0];
  return parts.map((part) => {
    if (typeof part !== "number" && part.length === longest.length) return part;
    const repeated = new Float64Array(longest?.length ?? 1).fill(typeof part === "number" ? part : part[0]);
    return Object.assign(repeated, { across: longest?.across });
  });
}

/** The values that formulas can read: the settings, and behind them the figure's model's own. */
export class Scope {
  /**
   * @param {Spec} spec @param {Settings} settings
   * @param {Map<object, {key: string, result: any}>} latest
   */
  constructor(spec, settings, latest, inSweep = false) {
    this.spec = spec;
    this.settings = settings;
    this.latest = latest;
    this.inSweep = inSweep;
    /** @type {import("./taps.js").Tap[]} */
    this.taps = [];
  }

  /** @param {Settings} changes */
  withSettings(changes) {
    checkClock();
    return Object.assign(new Scope(this.spec, { ...this.settings, ...changes }, new Map(), true), {
      taps: this.taps,
    });
  }

  /** @template T @param {{reads: string[]}} owner @param {() => T} compute @returns {T} */
  remembered(owner, compute) {
    const key = owner.reads.map((name) => (name === "taps" ? this.taps : this.settings[name])).join();
    if (this.latest.get(owner)?.key !== key) this.latest.set(owner, { key, result: compute() });
    return this.latest.get(owner)?.result;
  }

  /** @param {number} index @returns {Table} */
  table(index) {
    const source = this.spec.sources[index];
    return this.remembered(source, () => SOURCES[source.kind](source, this));
  }

  /** @param {string} formula @param {Columns} columns @returns {number | Column} */
  column(formula, columns) {
    const { inputs, compiled } = formulaOf(formula);
    const parts = inputs.map(([name, shift]) => {
      const part = Object.hasOwn(columns, name)
        ? columns[name]
        : (this.settings[name] ?? this.spec.constants[name]);
      return shift && typeof part !== "number" ? part.map((_, i) => part[i + shift] ?? NaN) : part;
    });
    const [input, output] = [new Float64Array(parts.length), new Float64Array(1)];
    const spread = broadcast(parts);
    const result = new Float64Array(spread[0]?.length ?? 1);
    for (let row = 0; row < result.length; row++) {
      for (let k = 0; k < spread.length; k++) input[k] = spread[k][row];
      compiled(input, output);
      result[row] = output[0];
    }
    return parts.every((part) => typeof part === "number")
      ? result[0]
      : Object.assign(result, { across: spread[0].across });
  }

  /** @param {string | Summary} fact @returns {number} */
  number(fact) {
    if (typeof fact === "string") return Number(this.column(fact, {}));
    const { columns } = this.table(fact.source);
    const [values, wanted] = broadcast([this.column(fact.of, columns), this.column(fact.where, columns)]);
    const kept = (/** @type {number} */ _, /** @type {number} */ i) =>
      Number.isFinite(values[i]) && wanted[i] !== 0;
    const times = fact.statistic === "period" ? [.../** @type {Column} */ (columns.t)].filter(kept) : [];
    return STATISTICS[fact.statistic]([...values].filter(kept), times);
  }

  /** @param {Template} template @param {Columns} columns */
  fill(template, columns = {}) {
    const text = (/** @type {Template[number]} */ part) =>
      typeof part === "string" ? part : formatNumber(Number(this.column(part[0], columns)), part[1], part[2]);
    return template.map(text).join("");
  }
}

/** @param {Mark} mark @param {Scope} scope @returns {Drawn} */
function evaluateMark(mark, scope) {
  const columns = mark.source === null ? {} : scope.table(mark.source).columns;
  const [wanted, ...parts] = broadcast(
    [mark.where, ...Object.values(mark.channels)].map((c) =>
      typeof c === "string" ? scope.column(c, columns) : fromJson(c.numbers),
    ),
  );
  const masked = parts.map((part) =>
    Object.assign(
      part.map((x, i) => (wanted[i] === 0 ? NaN : x)),
      { across: part.across },
    ),
  );
  const channels = Object.fromEntries(Object.keys(mark.channels).map((name, k) => [name, masked[k]]));
  return { mark, channels, text: scope.fill(mark.template, columns) };
}

/** Passing the same `latest` again reuses whatever the settings left unchanged. @param {Spec} spec @param {Settings} settings */
export function computeScene(spec, settings, latest = new Map(), taps = /** @type {Scope["taps"]} */ ([])) {
  return within(latest.size ? SECONDS_ALLOWED : SECONDS_AT_FIRST, () => {
    const scope = Object.assign(new Scope(spec, { ...settings }, latest), { taps });
    for (const [name, fact] of spec.facts) scope.settings[name] = scope.number(fact);
    const panels = spec.panels.map(({ marks }) =>
      marks.map((mark) => scope.remembered(mark, () => evaluateMark(mark, scope))),
    );
    const sentence = scope.fill(spec.cases.find(([condition]) => scope.number(condition) !== 0)?.[1] ?? []);
    const every = spec.direct.flatMap((index) => scope.table(index).notes ?? []);
    const notes = every
      .filter(([kind, subject], i) => every.findIndex(([k, s]) => k === kind && s === subject) === i)
      .map(noteInWords)
      .join(" ");
    return { scope, scene: { panels, words: `${sentence} ${notes}`.trim(), notes } };
  });
}

/** Everything that a reader has chosen in the workbench, and how it is stored. */
import { damaged } from "./link.js";

export const MAX_TIME = 1000000;
export const MAX_GENERATIONS = 100000;
export const MAX_SEED = 2 ** 32 - 1;

/** @typedef {ReturnType<typeof blankSetup>} Setup */
export function blankSetup() {
  return {
    equations: "",
    /** @type {Map<string, number>} Each state's start, and each parameter's value. */
    numbers: new Map(),
    /** @type {Map<string, number[]>} The ends of their sliders. */
    ranges: new Map(),
    /** @type {Map<string, string>} */
    meanings: new Map(),
    /** @type {Map<string, string>} */
    units: new Map(),
    signed: /** @type {string[]} */ ([]),
    hidden: /** @type {string[]} */ ([]),
    plane: /** @type {string[]} */ ([]),
    title: "",
    timeUnit: "",
    until: 50,
    since: 0,
    seed: 0,
    log: false,
    // The bifurcation diagram's parameter, its range, the state shown and each run's length. Empty is the usual.
    over: "",
    overRange: /** @type {number[]} */ ([]),
    overState: "",
    overUntil: 0,
    // Pasted counts: each column's role ("t", a state or ""), and the column's time at t = 0 and for a unit of t.
    counts: "",
    roles: /** @type {string[]} */ ([]),
    decimal: "",
    clock: /** @type {number[]} */ ([]),
  };
}

/** @typedef {(value: any) => boolean} Check */
/** @type {Check} */
const isWords = (value) => typeof value === "string" && value.length <= 300;
/** @type {Check} */
const isPair = (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);
/** @type {Check} */
const isRange = (value) => isPair(value) && value[0] < value[1] && value[1] - value[0] < Infinity;
/** @type {Check} */
const isNames = (value) => Array.isArray(value) && value.every(isWords);
/** @type {Check} */
const isTime = (value) => Number.isFinite(value) && value >= 0 && value <= MAX_TIME;
/** @type {(each: Check) => Check} */
const isTableOf = (each) => (value) =>
  value?.constructor !== Array && typeof value === "object" && Object.values(value ?? [null]).every(each);

/** @type {Record<keyof Setup, Check>} */
const CHECKS = {
  equations: (value) => typeof value === "string",
  numbers: isTableOf(Number.isFinite),
  ranges: isTableOf(isRange),
  meanings: isTableOf(isWords),
  units: isTableOf(isWords),
  signed: isNames,
  hidden: isNames,
  plane: isNames,
  title: isWords,
  timeUnit: isWords,
  until: (value) => isTime(value) && value > 0,
  since: isTime,
  seed: (value) => Number.isInteger(value) && value >= 0 && value <= MAX_SEED,
  log: (value) => typeof value === "boolean",
  over: isWords,
  overRange: isRange,
  overState: isWords,
  overUntil: isTime,
  counts: (value) => typeof value === "string",
  roles: isNames,
  decimal: (value) => value === "." || value === ",",
  clock: (value) => isPair(value) && value[1] > 0,
};

/** @param {unknown} stored @returns {Setup} */
export function fromStored(stored) {
  /** @type {Record<string, unknown>} */
  const setup = blankSetup();
  if (!stored || typeof stored !== "object" || !("equations" in stored)) throw damaged();
  for (const [field, value] of Object.entries(stored)) {
    if (!(Object.hasOwn(CHECKS, field) && CHECKS[/** @type {keyof Setup} */ (field)](value))) throw damaged();
    setup[field] = setup[field] instanceof Map ? new Map(Object.entries(Object(value))) : value;
  }
  return /** @type {Setup} */ (setup);
}

/** Without what is usual, or belongs to a name that is no longer in use. @param {Setup} setup @param {string[]} recognised */
export function toStored(setup, recognised) {
  /** @type {Record<string, unknown>} */
  const usual = { ...blankSetup(), equations: null };
  // The text may be ahead of what has been recognised in it, or have a mistake.
  const names = new Set(setup.equations.match(/[\p{L}\p{N}_]+/gu));
  const fields = Object.entries(setup).map(([field, value]) => {
    if (!(value instanceof Map)) return [field, value];
    return [
      field,
      Object.fromEntries(
        [...value].filter(([name]) => names.has(name) || names.has(`d${name}`) || recognised.includes(name)),
      ),
    ];
  });
  return Object.fromEntries(
    fields.filter(([field, value]) => JSON.stringify(value) !== JSON.stringify(usual[String(field)])),
  );
}

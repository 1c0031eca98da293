/** The twins of the sources in spatial.py and staged.py. */
/** @import {Grids} from "../solving/grids.js" */
/** @import {Columns, Source, Table} from "../types.js" */
/** @import {Scope} from "./scene.js" */
import { checkClock } from "../clock.js";
import { shifted } from "../language/trees.js";
import { evenlySpaced, fromJson } from "../numbers.js";
import { front, spread } from "../solving/diffusion.js";
import { uniformDraws } from "../solving/draws.js";
import { GridRules } from "../solving/grids.js";
import { Stages } from "../solving/stages.js";
import { InputError, tr } from "../words.js";
import { configured } from "./configured.js";

const MAX_CELL_STEPS = 2000000;

/** @type {Map<string, GridRules>} */
const knownRules = new Map();

/** Each name that the rules read, as a grid with north first. @param {Source} source @param {Scope} scope @param {GridRules} rules @param {number} size */
function firstGrids({ values, usual, seed }, scope, { inputs, states }, size) {
  const isRandom = Object.values(values).some((formula) => /\bchance\b/.test(formula));
  const chance = uniformDraws(Math.round(scope.number(seed)), isRandom ? states.length * size : 0);
  /** @type {Grids} */
  const grids = new Map();
  for (const name of inputs) {
    const place = states.indexOf(name);
    const value = Object.hasOwn(values, name)
      ? scope.column(
          values[name],
          place < 0 ? {} : { chance: chance.subarray(place * size, (place + 1) * size) },
        )
      : place < 0 && Object.hasOwn(scope.settings, name)
        ? scope.settings[name]
        : usual[name] === "inf"
          ? Infinity
          : fromJson(usual[name] ?? 0);
    grids.set(name, typeof value === "number" ? new Float64Array(size).fill(value) : value);
  }
  return grids;
}

/** @param {Source} source @param {Scope} scope @returns {Table} */
export function cells(source, scope) {
  const [rows, across, until] = [source.rows, source.columns, source.until].map((formula) =>
    scope.number(formula),
  );
  if (
    ![rows, across, until].every((x) => Number.isInteger(x) && x > 0) ||
    rows * across * until > MAX_CELL_STEPS
  )
    throw new InputError(
      tr("The grid's size and its length of time must be whole numbers, and not too large."),
    );
  const rules = knownRules.get(source.text) ?? new GridRules(source.text);
  knownRules.set(source.text, rules);
  const [size, t] = [rows * across, evenlySpaced(0, until, until + 1)];
  const now = firstGrids(source, scope, rules, size).set("tapped", new Float64Array(size));
  now.set(
    "row",
    new Float64Array(size).map((_, i) => 1 + Math.floor(i / across)),
  );
  now.set(
    "column",
    new Float64Array(size).map((_, i) => 1 + (i % across)),
  );
  /** @type {Record<string, Float64Array>} */
  const totals = Object.fromEntries(source.totals.map((/** @type {string} */ name) => [name, t.slice()]));
  const shown = [...rules.states, ...source.layers, "tapped"];
  const history = Array.from(t, (time) => {
    checkClock();
    for (const [kind, when, row, column] of source.taps ? scope.taps : []) {
      if (when !== time) continue;
      const cell = (row - 1) * across + column - 1;
      const changed = (/** @type {string} */ name, /** @type {(old: number) => number} */ change) =>
        now.set(
          name,
          /** @type {Float64Array} */ (now.get(name)).map((x, i) => (i === cell ? change(x) : x)),
        );
      for (const [state, amount] of Object.entries(source.taps.kinds[kind][1]))
        changed(state, (old) => old + amount);
      changed("tapped", () => kind + 1);
    }
    const grids = rules.step(now.set("t", new Float64Array(size).fill(time)), across, source.radius);
    const get = (/** @type {string} */ name) => /** @type {Float64Array} */ (grids.get(name));
    for (const [name, column] of Object.entries(totals)) {
      let sum = 0;
      for (let i = 0, grid = get(`sum_${name}`); i < size; i++) sum += grid[i];
      column[time] = sum;
    }
    for (const state of rules.states) now.set(state, get(shifted(state, 1)));
    return shown.map(get);
  });

  const lattice = (/** @type {(cell: number, row: number) => number} */ at) =>
    Object.assign(
      new Float64Array(size).map((_, cell) => at(cell % across, Math.floor(cell / across))),
      { across },
    );
  /** A frame has its bottom row first. @param {number} time */
  const frame = (time) => ({
    ...Object.fromEntries(
      shown.map((name, k) => [
        name,
        lattice((column, row) => history[time][k][(rows - 1 - row) * across + column]),
      ]),
    ),
    x: lattice((column) => column + 0.5),
    y: lattice((_, row) => row + 0.5),
  });
  return { columns: { t, ...totals }, frame };
}

/** @param {Source} source @param {Scope} scope @returns {Table} */
export function diffused(source, scope) {
  const model = scope.spec.models[source.model];
  const { equations, values, named } = configured(model, source, scope);
  const [{ states }, { rings, points }] = [equations, source];
  const given = (/** @type {Record<string, string>} */ formulas, /** @type {number[]} */ otherwise) =>
    states.map((state, i) =>
      Object.hasOwn(formulas, state) ? scope.number(formulas[state]) : (otherwise[i] ?? 0),
    );
  const outside = given(
    source.start,
    states.map((state) => model.numbers[state]),
  );
  const [radius, extent, until, level] = ["radius", "extent", "until", "level"].map((key) =>
    scope.number(source[key]),
  );
  const t = evenlySpaced(0, until, points);
  const frames = spread(
    equations,
    values,
    { D: given(source.D, []), inside: given(source.release, outside), outside, radius, extent, rings },
    t,
  );
  const x = Float64Array.from({ length: rings }, (_, k) => ((k + 0.5) * extent) / rings);
  return {
    columns: { t, front: t.map((_, row) => front(frames[row][0], level, extent / rings)) },
    frame: (row) => ({
      ...named,
      x,
      ...Object.fromEntries(states.map((state, i) => [state, frames[row][i]])),
    }),
  };
}

/** @param {Source} source @param {Scope} scope @returns {Table} */
export function frame({ source, at }, scope) {
  const [run, time] = [scope.table(source), scope.number(at)];
  const gaps = /** @type {Float64Array} */ (run.columns.t).map((t) => Math.abs(t - time));
  return { columns: run.frame?.(gaps.indexOf(Math.min(...gaps))) ?? {} };
}

/** @param {Source} source @param {Scope} scope @returns {Table} */
export function disturbed(source, scope) {
  const { model } = source;
  /** @type {Record<string, number>} */
  const before = { ...model.values };
  for (const name in before)
    if (Object.hasOwn(scope.settings, name) && !Object.hasOwn(source.values, name))
      before[name] = scope.settings[name];
  const changes = Object.fromEntries(
    Object.entries(source.values).map(([name, formula]) => [name, scope.number(formula)]),
  );
  const [until, usual] = [scope.number(source.until), new Stages(model, before).equilibrium()];
  /** @template T @param {T[]} stages @param {(parts: T[]) => T} add @returns {Record<string, T>} */
  function withTotals(stages, add) {
    const named = Object.fromEntries(stages.map((x, i) => [model.stages[i], x]));
    const totals = Object.entries(model.totals).map(([name, parts]) => [
      name,
      add(parts.map((/** @type {string} */ part) => named[part])),
    ]);
    return { ...named, ...Object.fromEntries(totals) };
  }
  /** @param {Record<string, number>} values */
  function run(values) {
    const resting = new Stages(model, values).equilibrium(usual);
    const named = withTotals(resting, (parts) => parts.reduce((a, b) => a + b));
    const start = resting.map((x, i) =>
      Object.hasOwn(source.start, model.stages[i])
        ? Number(scope.column(source.start[model.stages[i]], named))
        : x,
    );
    const stages = new Stages(model, { ...values, ...changes }).run(start, until, source.step ?? model.step);
    return withTotals(stages, (parts) => parts.reduce((a, b) => a.map((x, k) => x + b[k])));
  }

  const own = run(before);
  /** @type {Columns} */
  const columns = { t: evenlySpaced(0, until, Object.values(own)[0].length), ...own };
  if (source.doubt === null) return { columns };
  const doubt = scope.number(source.doubt);
  const others = Object.entries(before).flatMap(([name, value]) =>
    value && doubt ? [-doubt, doubt].map((change) => run({ ...before, [name]: value * (1 + change) })) : [],
  );
  for (const name in own) {
    const all = (others.length ? others : [own]).map((other) => other[name]);
    const [low, high] = [all[0].slice(), all[0].slice()];
    for (const column of all) {
      for (let k = 0; k < column.length; k++) {
        low[k] = Math.min(low[k], column[k]);
        high[k] = Math.max(high[k], column[k]);
      }
    }
    Object.assign(columns, { [`${name}_low`]: low, [`${name}_high`]: high });
  }
  return { columns };
}

/** The twins of the sources in sources.py. */
/** @import {Column, Columns, Note, Settings, Source, Table} from "./types.js" */
/** @import {Scope} from "./scene.js" */
import { zeroLines } from "./contours.js";
import { findEquilibria } from "./equilibria.js";
import { evenlySpaced } from "./numbers.js";
import { columnsFromJson, recordingKey, recordings } from "./recordings.js";
import { iterate } from "./maps.js";
import { integrate } from "./piecewise.js";

const VANISHED = 1e-9;
const NOTHING = 1e-140;

/** @param {Source} source @param {Scope} scope @returns {Settings} */
function parameterValues(source, scope) {
  const entries = Object.entries(/** @type {Settings} */ (source.model.values)).map(([name, usual]) => {
    return [
      name,
      name in source.values ? scope.number(source.values[name]) : (scope.settings[name] ?? usual),
    ];
  });
  return Object.fromEntries(entries);
}

/** @param {Float64Array} densities */
function isRising(densities) {
  const tenth = Math.max(1, Math.floor(densities.length / 10));
  const highest = (/** @type {Float64Array} */ part) => part.reduce((most, x) => Math.max(most, x), 0);
  return (
    highest(densities.slice(-tenth)) > Math.max(1.001 * highest(densities.slice(-2 * tenth, -tenth)), NOTHING)
  );
}

/** The twin of losses.py. @param {[string, Float64Array, number][]} columns @param {Float64Array} t @returns {Note[]} */
function losses(columns, t) {
  return columns.flatMap(([state, all, start]) => {
    const refills = all.filter((x, i) => x > 0 && !(all[i - 1] > 0)).length > 1;
    const [times, densities] = refills
      ? [t.filter((_, i) => all[i] > 0), all.filter((x) => x > 0)]
      : [t, all];
    let peak = 0;
    const vanished = Array.from(densities, (x) => x < VANISHED * (start || (peak = Math.max(peak, x))));
    const first = vanished.indexOf(true);
    if (first < 0) return [];
    const isHopeless =
      vanished.slice(first).every(Boolean) && !columns.some(([, column]) => isRising(column));
    const kind = densities[densities.length - 1] <= NOTHING || isHopeless ? "died" : "dipped";
    return [[kind, state, times[first], densities.slice(first).reduce((least, x) => Math.min(least, x))]];
  });
}

/** @param {Source} source @param {Scope} scope @returns {Table} */
function trajectory(source, scope) {
  const { model } = source;
  const values = parameterValues(source, scope);
  const names = Object.keys(model.start);
  const start = names.map((name) =>
    name in source.start
      ? scope.number(source.start[name])
      : (scope.settings[`${name}_0`] ?? model.start[name]),
  );
  const until = scope.number(source.until);
  const times = evenlySpaced(0, until, model.discrete ? until + 1 : source.points);
  const { states, reached, failure, notes } = model.discrete
    ? iterate(
        model,
        Object.values(values),
        start,
        times.length,
        source.draws[Math.round(scope.number(source.seed))],
      )
    : integrate(model, Object.values(values), start, times);

  const first = times.findIndex((t) => t >= source.since);
  /** @type {Columns} */
  const columns = { ...values, t: times.subarray(first) };
  names.forEach((name, i) => (columns[name] = states[i].subarray(first)));
  if (!source.notes || scope.inSweep) return { columns };
  /** @type {[string, Float64Array, number][]} */
  const densities = names.map((name, i) => [name, states[i].subarray(0, reached), start[i]]);
  /** @type {Note[]} */
  const every = [
    ...notes,
    ...losses(
      densities.filter((_, i) => !model.signed[i]),
      times,
    ),
  ];
  if (failure) every.push([failure, "", times[reached - 1], 0]);
  const named = (/** @type {string} */ subject) =>
    names.includes(subject) ? `${subject} (${model.meanings[names.indexOf(subject)]})` : subject;
  return { columns, notes: every.map(([kind, subject, time, value]) => [kind, named(subject), time, value]) };
}

/** The columns of a span or grid, and a scope for each of its rows. @param {number} over @param {Scope} scope */
function eachRow(over, scope) {
  const columns = /** @type {Record<string, Column>} */ (scope.table(over).columns);
  const [first] = Object.values(columns);
  const rows = Array.from(first, (_, i) =>
    Object.fromEntries(Object.entries(columns).map(([name, c]) => [name, c[i]])),
  );
  return { columns, rows, across: first.across };
}

/** @type {Record<string, (source: Source, scope: Scope) => Table>} */
export const SOURCES = {
  trajectory,
  fixed: (source) => ({ columns: columnsFromJson(source.table) }),
  recorded(source, { spec, settings }) {
    return { columns: recordings.get(recordingKey(spec, spec.sources.indexOf(source), settings)) ?? {} };
  },
  span({ name, low, high, points, log }, scope) {
    const [from, to] = [scope.number(low), scope.number(high)];
    if (!log) return { columns: { [name]: evenlySpaced(from, to, points) } };
    const values = evenlySpaced(Math.log10(from), Math.log10(to), points).map((power) => 10 ** power);
    return { columns: { [name]: values.fill(from, 0, 1).fill(to, -1) } };
  },
  grid({ centres: [[xName, xs], [yName, ys]] }) {
    const across = xs.length;
    const lattice = (/** @type {(cell: number) => number} */ at) =>
      Object.assign(
        Float64Array.from({ length: across * ys.length }, (_, cell) => at(cell)),
        { across },
      );
    return {
      columns: {
        [xName]: lattice((i) => xs[i % across]),
        [yName]: lattice((i) => ys[Math.floor(i / across)]),
      },
    };
  },
  rest(source, scope) {
    const values = parameterValues(source, scope);
    const rows = /** @type {Settings[]} */ (findEquilibria(source.model, Object.values(values)));
    const names = [...Object.keys(source.model.start), "stable", "unstable", "neutral", "growth", "turn"];
    const columns = names.map((name) => [name, Float64Array.from(rows, (row) => row[name])]);
    return { columns: { ...values, ...Object.fromEntries(columns) } };
  },
  sweep({ over, summaries }, scope) {
    const { columns, rows, across } = eachRow(over, scope);
    const names = Object.keys(summaries);
    const results = rows.map((row) => {
      const inner = scope.withSettings(row);
      return names.map((name) => inner.number(summaries[name]));
    });
    const added = names.map((name, k) => [
      name,
      Object.assign(
        Float64Array.from(results, (row) => row[k]),
        { across },
      ),
    ]);
    return { columns: { ...columns, ...Object.fromEntries(added) } };
  },
  stack({ over, source }, scope) {
    const blocks = eachRow(over, scope).rows.map((row) => ({
      ...scope.withSettings(row).table(source).columns,
      ...row,
    }));
    const lengths = blocks.map((block) =>
      Math.max(...Object.values(block).map((c) => (typeof c === "number" ? 0 : c.length))),
    );
    const stacked = Object.keys(blocks[0]).map((name) => {
      const column = new Float64Array(lengths.reduce((sum, length) => sum + length + 1, 0)).fill(NaN);
      let offset = 0;
      blocks.forEach(({ [name]: part }, i) => {
        if (typeof part === "number") column.fill(part, offset, offset + lengths[i]);
        else column.set(part, offset);
        offset += lengths[i] + 1;
      });
      return [name, column];
    });
    return { columns: Object.fromEntries(stacked) };
  },
  zero({ source, names: [x, y], formula }, scope) {
    const grid = /** @type {Record<string, Column>} */ (scope.table(source).columns);
    const heights = scope.column(formula, grid);
    const [xs, ys] = zeroLines(grid[x], grid[y], typeof heights === "number" ? new Float64Array(0) : heights);
    return { columns: { [x]: xs, [y]: ys } };
  },
};

/** A reader's counts, matched with the model's states and held against its run. */
/** @import {Equations} from "../language/equations.js" */
/** @import {SheetColumn} from "./sheet.js" */
/** @import {Setup} from "./setup.js" */
/** @typedef {{name: string, row: number, t: number[], counted: number[], modelled: number[]}} Series */
import { formatNumber, tidy } from "../numbers.js";
import { InputError, quoted, tr } from "../words.js";
import { MISSING, readSheet } from "./sheet.js";

const TIME_WORD =
  /^(t|time|tiempo|date|fecha|(day|d[ií]a|week|semana|year|a[ñn]o|hour|hora|month|generation)s?|generaci[oó]n|mes)(?!\p{L})/iu;

/** By their headings where those tell, and otherwise in order. @param {SheetColumn[]} columns @param {string[]} states @param {Setup} setup */
function usualRoles(columns, states, { meanings }) {
  const numeric = columns.filter(
    ({ values, cells }) =>
      2 * values.filter(Number.isFinite).length > cells.filter((c) => !MISSING.test(c)).length,
  );
  const named = (/** @type {SheetColumn} */ { name }) =>
    states.find((state) => state === name) ??
    states.find((state) => meanings.get(state)?.toLowerCase() === name.toLowerCase());
  const time =
    numeric.find(({ isDate }) => isDate) ??
    numeric.find((column) => !named(column) && TIME_WORD.test(column.name)) ??
    (numeric.length > 1 && !named(numeric[0]) ? numeric[0] : null);
  const others = numeric.filter(
    (column) => column !== time && !column.isDate && (named(column) || !TIME_WORD.test(column.name)),
  );
  const free = states.filter((state) => !others.some((column) => named(column) === state));
  return columns.map((column) =>
    column === time ? "t" : others.includes(column) ? (named(column) ?? free.shift() ?? "") : "",
  );
}

/** Dates and years count from the first. @param {SheetColumn} time @param {string} unit */
function usualClock({ values, isDate }, unit) {
  const known = values.filter(Number.isFinite);
  if (isDate) return [0, /^(week|semana)/.test(unit) ? 7 : /^(year|año)/.test(unit) ? 365.25 : 1];
  return [known.length && known.every((x) => x >= 1700 && x <= 2200) ? Math.min(...known) : 0, 1];
}

/** @param {SheetColumn} column @param {boolean} isTime */
function unreadable({ name, cells, values }, isTime) {
  const bad = cells.filter((cell, i) => Number.isNaN(values[i]) && (isTime || !MISSING.test(cell)));
  const blanks = { name: quoted(name), count: bad.length, cell: quoted(bad[0] ?? "") };
  return bad.length
    ? [tr("In {name}, {count} cell(s) such as {cell} could not be read, and were left out.", blanks)]
    : [];
}

/** The counts, and how they were read. @param {Setup} setup @param {Equations} equations */
export function readCounts(setup, { states, signed, discrete }) {
  const { columns, notes } = readSheet(setup.counts, setup.decimal);
  const isChosen =
    setup.roles.length === columns.length && setup.roles.every((role) => ["", "t", ...states].includes(role));
  const roles = isChosen ? setup.roles : usualRoles(columns, states, setup);
  const time = columns[roles.indexOf("t")];
  const clock = setup.clock.length ? setup.clock : time ? usualClock(time, setup.timeUnit) : [0, 1];
  const times = (time?.values ?? columns[0].values.map((_, i) => i)).map((x) =>
    tidy((x - clock[0]) / clock[1]),
  );
  if (!time) notes.push(tr("No column is taken as the time, so the rows are t = 0, 1, 2 and so on."));
  else notes.push(...unreadable(time, true));
  if (time?.isDate) notes.push(tr("Dates count in days from the earliest."));
  const known = times.filter(Number.isFinite);
  if (new Set(known).size < known.length)
    notes.push(tr("Some rows share a time. Each is held against the same run."));
  const isUsable = (/** @type {number} */ t) =>
    t >= 0 && t <= setup.until && (!discrete || Number.isInteger(t));
  const count = known.filter((t) => !isUsable(t)).length;
  if (count)
    notes.push(
      tr("{count} row(s) fall before the run, after it or between its generations, and were left out.", {
        count,
      }),
    );

  /** @type {Series[]} */
  const series = columns.flatMap((column, k) => {
    const row = states.indexOf(roles[k]);
    if (row < 0) return [];
    const rows = [...times.keys()].filter((i) => isUsable(times[i]) && Number.isFinite(column.values[i]));
    const counted = rows.map((i) => column.values[i]);
    notes.push(...unreadable(column, false));
    if (!signed[row] && counted.some((x) => x < 0))
      notes.push(
        tr("{name} has a negative count, {value}. If that stands for a missing one, leave its cell empty.", {
          name: quoted(column.name),
          value: formatNumber(Math.min(...counted), 6),
        }),
      );
    if (setup.log && counted.includes(0))
      notes.push(tr("A count of zero cannot be drawn on a logarithmic axis. It is in the misfit."));
    return [{ name: column.name, row, t: rows.map((i) => times[i]), counted, modelled: [] }];
  });
  if (!series.length && !isChosen) throw new InputError(tr("No column of counts was found."));
  return {
    names: columns.map(({ name }) => name),
    roles,
    clock,
    notes: [...new Set(notes)],
    series,
    last: Math.max(0, ...known),
  };
}

/** @param {Series} series */
export function misfit({ counted, modelled }) {
  const total = (/** @type {(x: number, i: number) => number} */ term) =>
    counted.reduce((sum, x, i) => sum + term(x, i), 0);
  const [squares, mean] = [total((x, i) => (x - modelled[i]) ** 2), total((x) => x) / counted.length];
  const spread = total((x) => (x - mean) ** 2);
  return {
    squares,
    typical: Math.sqrt(squares / counted.length),
    explained: spread ? 1 - squares / spread : NaN,
  };
}

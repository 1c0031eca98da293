/** Finding every state at which a model stands still: the twin of roots.py, which explains the search. */
/** @import {Equations} from "../language/equations.js" */
import { checkClock } from "../clock.js";
import { atRest, balance, change } from "../language/calculus.js";
import { compile } from "../language/compiler.js";
import { derivative, magnitude } from "../language/derivatives.js";
import { derivedOnce } from "../language/equations.js";
import { name, namesIn, node, partsOf } from "../language/trees.js";
import { Factors, leastSquares } from "../linear.js";
import { InputError, tr } from "../words.js";

const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29];
const STARTS_PER_STATE = 16;
const MAX_ITERATIONS = 60;
const LONGEST_STEP = 3;
const CONVERGED = 1e-7;
const SAME_ROOT = 1e-5;
const SINGULAR = 1e-12;
const TINY = 1e-13;
const WIDEST_ANGLE = 1e3;
const MOST_REPEATS = 12;

/** `checks` gives each state's change, the size of that change's terms, and the size of its balance's. */
export const resting = derivedOnce((equations) => {
  const { states, signed, parameters } = equations;
  const [balances, changes] = [balance, change].map((of) => states.map((_, row) => of(equations, row)));
  const slopes = balances.flatMap((tree) =>
    states.map((state, j) =>
      signed[j] ? derivative(tree, state) : node("*", name(state), derivative(tree, state)),
    ),
  );
  const ranks = states.map((state) => states.filter((other) => other < state).length);
  const angles = partsOf(...equations.formulas.map(atRest))
    .flatMap(({ op, text, args }) => (op === "call" && (text === "sin" || text === "cos") ? args : []))
    .filter((tree) => namesIn(tree).some((text) => states.includes(text)));
  return {
    angles: angles.map((tree) => compile([tree], [...states, ...parameters])),
    changes: compile(changes, [...states, ...parameters]),
    newton: compile([...balances, ...slopes], [...states, ...parameters]),
    checks: compile([...changes, ...[...changes, ...balances].map(magnitude)], [...states, ...parameters]),
    numbers: partsOf(...equations.formulas).flatMap(({ op, text }) =>
      op === "number" ? [Number(text)] : [],
    ),
    scatter: Array.from({ length: STARTS_PER_STATE * states.length }, (_, k) =>
      ranks.map((rank) => 2 * (((k + 1) * Math.sqrt(PRIMES[rank])) % 1) - 1),
    ),
  };
});

/** @param {number[]} a @param {number[]} b */
const isApart = (a, b) => a.some((x, i) => Math.abs(b[i] - x) > SAME_ROOT * Math.abs(x));

/** @param {number[][]} points */
function distinct(points) {
  /** @type {number[][]} */
  const kept = [];
  for (const point of points) if (kept.every((old) => isApart(old, point))) kept.push(point);
  return kept;
}

class Search {
  /** @param {Equations} equations @param {number[]} values */
  constructor(equations, values) {
    const size = (this.size = equations.states.length);
    this.model = resting(equations);
    this.signed = equations.signed;
    this.input = Float64Array.of(...Array(size).fill(0), ...values);
    this.balances = new Float64Array(size * (size + 1));
    this.checked = new Float64Array(3 * size);
    this.factors = new Factors(size);
    this.step = new Float64Array(size);
    this.isSingular = false;
  }

  /** @param {number[]} point */
  checks(point) {
    for (let i = 0; i < this.size; i++) this.input[i] = point[i];
    this.model.checks(this.input, this.checked);
    return this.checked;
  }

  /** Leaves the balances in `step` and their slopes in `factors`, with absent populations set aside. @param {number[]} point */
  system(point, isScaled = true) {
    const { size, signed, balances, step } = this;
    const { entries } = this.factors;
    for (let i = 0; i < size; i++) this.input[i] = point[i];
    this.model.newton(this.input, balances);
    for (let i = 0; i < size; i++) {
      const isPresent = point[i] > 0 || signed[i];
      let scale = isScaled ? 1e-300 : 1;
      for (let j = 0; j < size; j++) {
        const slope =
          isPresent && (point[j] > 0 || signed[j]) ? balances[size * (i + 1) + j] : Number(i === j);
        entries[i * size + j] = slope;
        if (isScaled) scale = Math.max(scale, Math.abs(slope));
      }
      for (let j = 0; j < size; j++) entries[i * size + j] /= scale;
      step[i] = isPresent ? balances[i] / scale : 0;
    }
    return entries;
  }

  /** The greatest change in any state, as a share of its terms. @param {number[]} point */
  unrest(point) {
    const checked = this.checks(point);
    return Math.max(
      ...point.map((_, i) => (checked[i] === 0 ? 0 : Math.abs(checked[i]) / checked[this.size + i])),
    );
  }

  /** The widest that any sin or cos of a state is taken of. @param {number[]} point */
  angle(point) {
    this.input.set(point);
    return Math.max(
      0,
      ...this.model.angles.map((of) => (of(this.input, this.checked), Math.abs(this.checked[0]))),
    );
  }

  /** These densities on each face where the absent populations could stay absent. @param {number[][]} logs */
  starts(logs) {
    const [{ signed, size }, { scatter }, found] = [this, this.model, /** @type {number[][][]} */ ([])];
    const full = logs.map((row, k) => {
      const signs = scatter[(k + scatter.length - 1) % scatter.length];
      return row.map((x, i) => Math.exp(x) * (signed[i] && signs[i] < 0 ? -1 : 1));
    });
    for (let face = 0; face < 2 ** size; face++, checkClock()) {
      const absent = signed.map((_, i) => !((face >> (size - 1 - i)) & 1));
      if (absent.some((isAbsent, i) => isAbsent && signed[i])) continue;
      const rows = face ? full : [full[0]];
      // For each absent population, whether its change has been seen at or below zero, and at or above.
      const seen = absent.map((isAbsent) => (isAbsent ? 0 : 3));
      for (let k = 0; k < rows.length && seen.some((ways) => ways < 3); k++) {
        for (let i = 0; i < size; i++) this.input[i] = absent[i] ? 0 : rows[k][i];
        this.model.changes(this.input, this.checked);
        for (let i = 0; i < size; i++)
          seen[i] |= Number(this.checked[i] <= 0) + 2 * Number(this.checked[i] >= 0);
      }
      if (seen.every((ways) => ways === 3))
        found.push(rows.map((row) => row.map((x, i) => (absent[i] ? 0 : x))));
    }
    return found.flat();
  }

  /** Moves a point by one of Newton's steps, and gives the length that the step would have had. @param {number[]} point */
  advance(point) {
    const [{ size, signed, step, factors }, entries] = [this, this.system(point)];
    let columns = 1;
    for (let j = 0; j < size; j++) {
      let most = 1e-300;
      for (let i = 0; i < size; i++) most = Math.max(most, Math.abs(entries[i * size + j]));
      columns *= most;
    }
    // A population that changes whatever the densities are has no rest here, which saves many slow steps.
    if (Number.isNaN(columns) || step.some((x) => Math.abs(x) > 1e280)) return NaN;
    this.isSingular = !(factors.factorise() / columns > SINGULAR);
    if (this.isSingular) {
      this.system(point);
      const rows = point.map((_, i) => [...entries.subarray(i * size, (i + 1) * size)]);
      step.set(leastSquares(rows, [...step]));
    } else factors.solve(step);
    let [length, longest] = [0, 1e-300];
    for (let i = 0; i < size; i++) {
      length = Math.max(length, Math.abs(step[i]) / (signed[i] ? Math.abs(point[i]) + TINY / CONVERGED : 1));
      if (!signed[i]) longest = Math.max(longest, Math.abs(step[i]));
    }
    const share = Math.min(1, LONGEST_STEP / longest);
    for (let i = 0; i < size; i++)
      point[i] = signed[i] ? point[i] - share * step[i] : point[i] * Math.exp(-share * step[i]);
    return length;
  }

  /** The roots reached from some points: those that seem isolated, and those that do not. @param {number[][]} points */
  newton(points) {
    const [hasSigned, found] = [this.signed.includes(true), /** @type {number[][][]} */ ([[], []])];
    const arrivals = new Set([0]);
    for (
      let iteration = 0;
      iteration < MAX_ITERATIONS + 40 * Number(hasSigned) && points.length;
      iteration++
    ) {
      // Once the others have arrived, a start that is still taking long strides is going nowhere.
      const isLate = iteration > Math.max(15, Math.max(...arrivals) + 5) && arrivals.size > 1 && !hasSigned;
      checkClock();
      points = points.filter((point) => {
        const length = this.advance(point);
        if (length < CONVERGED) {
          arrivals.add(iteration);
          found[Number(this.isSingular)].push(point);
        }
        return length >= CONVERGED && length < (isLate ? 0.9 : Infinity);
      });
    }
    return found.map((roots) => {
      const rounded = roots.map((root) =>
        root.map((x, i) => (this.signed[i] && Math.abs(x) < 100 * TINY ? 0 : x)),
      );
      return distinct(
        rounded.filter((root) => this.unrest(root) <= CONVERGED && !(this.angle(root) > WIDEST_ANGLE)),
      );
    });
  }

  /** A root where some population makes no difference is a "ghost" of rounding, on a "line", or a "fold". @param {number[]} root @param {string} usual */
  kind(root, usual) {
    const [{ size, signed }, slopes, checked] = [this, this.system(root, false), this.checks(root)];
    const isFelt = (/** @type {number} */ j) =>
      root.some(
        (x, i) => (x > 0 || signed[i]) && Math.abs(slopes[i * size + j]) > SINGULAR * checked[2 * size + i],
      );
    const idle = root.map((x, j) => x > 0 && !signed[j] && !isFelt(j));
    if (!idle.includes(true)) return usual;
    const unrest = Array.from({ length: 121 }, (_, k) =>
      this.unrest(root.map((x, i) => (idle[i] ? x * 4 ** (k - 60) : x))),
    );
    if (unrest.filter((x) => x > 1e-13 && x < 1e-4).length > 2) return "ghost";
    return Math.min(unrest[59], unrest[61]) <= 1e-13 ? "line" : "fold";
  }

  /** The isolated roots that some starts lead to, and those on lines. @param {number[][]} starts */
  from(starts) {
    const judged = this.newton(starts).flatMap((roots, isSingular) =>
      roots.map((root) => ({ root, kind: this.kind(root, isSingular ? "line" : "fold") })),
    );
    return ["fold", "line"].map((wanted) =>
      judged.filter(({ kind }) => kind === wanted).map(({ root }) => root),
    );
  }

  /** Whether only rounding made a root look isolated. @param {number[]} root @param {number[][]} others */
  isOnALine(root, others) {
    return others.some(
      (other) =>
        isApart(root, other) &&
        root.every((x, i) => x > 0 === other[i] > 0 || this.signed[i]) &&
        this.unrest(root.map((x, i) => 0.382 * x + 0.618 * other[i])) <= SINGULAR,
    );
  }
}

/** The isolated equilibria in order of density, and whether there is also a whole line of them. @param {Equations} equations @param {number[]} values */
export function findRoots(equations, values) {
  if (equations.usesTime)
    throw new InputError(tr("These equations change with the time t, so they have no equilibria."));
  if (equations.states.length > PRIMES.length)
    throw new InputError(tr("Finding equilibria is limited to {most} states.", { most: PRIMES.length }));
  const search = new Search(equations, values);
  const { scatter, numbers } = search.model;
  const own = [...values, ...numbers, 1].filter(Boolean).map((x) => Math.log(Math.abs(x)));
  const levels = new Set(own.flatMap((x) => [x, -x]).map((x) => 2 * Math.ceil(x / 2 + 0.25)));
  const [found, onLines] = search.from(
    search.starts([
      ...scatter.map((row, k) =>
        row.map((x) => 24 * ((2 * k) / (scatter.length - 1) - 1) ** 3 + 2 * x + 12 * x ** 7),
      ),
      ...[...levels]
        .sort((a, b) => a - b)
        .map((level, k) => scatter[k % scatter.length].map((x) => level + x / 2)),
    ]),
  );
  const logsOf = (/** @type {number[]} */ all) => all.filter(Boolean).map((x) => Math.log(Math.abs(x)));
  const known = [...found, ...onLines.slice(0, 1)];
  const centre = equations.states.map((_, i) => {
    const logs = logsOf(known.some((root) => root[i]) ? known.map((root) => root[i]) : known.flat());
    return logs.reduce((sum, x) => sum + x, 0) / Math.max(1, logs.length);
  });
  const between = found.slice(0, 30).flatMap((a, k, all) => {
    const alike = all.slice(k + 1).filter((b) => a.every((x, i) => x > 0 === b[i] > 0));
    return alike.map((b) => a.map((x, i) => (x + b[i]) / 2));
  });
  const around = search.starts(scatter.map((row) => row.map((x, i) => centre[i] + 4 * x + 20 * x ** 5)));
  const [more, moreOnLines] = search.from([...around, ...between]);
  const candidates = distinct([...found, ...more]);
  const everything = [...candidates, ...onLines, ...moreOnLines];
  const roots = candidates.filter((root) => !search.isOnALine(root, everything));
  const hasLine = roots.length < everything.length;
  if (search.model.angles.length)
    roots.sort((a, b) => search.angle(a) - search.angle(b)).splice(MOST_REPEATS);
  const rounded = (/** @type {number} */ x) => Number(x.toPrecision(6));
  roots.sort((a, b) => a.map((x, i) => rounded(x) - rounded(b[i])).find(Boolean) ?? 0);
  return { roots, hasLine };
}

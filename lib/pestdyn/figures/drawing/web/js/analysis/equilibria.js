/**
 * Equilibria, their eigenvalues, and their stability in words: the twin of equilibria.py.
 * @typedef {{state: number[], eigenvalues: Complex[], growth: number, stability: string, description: string}} Equilibrium
 */
/** @import {Compiled} from "../language/compiler.js" */
/** @import {Equations} from "../language/equations.js" */
/** @import {Complex} from "./eigenvalues.js" */
import { atRest, memory, updates, withoutChance } from "../language/calculus.js";
import { compile, evaluate } from "../language/compiler.js";
import { derivative } from "../language/derivatives.js";
import { derivedOnce } from "../language/equations.js";
import { thresholds } from "../language/switches.js";
import { formatNumber } from "../numbers.js";
import { tr } from "../words.js";
import { leadingRoots } from "./delays.js";
import { eigenvalues } from "./eigenvalues.js";
import { findRoots, resting } from "./roots.js";

const NEUTRAL = 1e-7;
const NEARLY_ZERO = 1e-30;
const ROOT_ERROR = 3e-7;

/** The Jacobian row by row, and the slopes of the rates along each delayed state. */
const linearised = derivedOnce((equations) => {
  const { states, parameters, delays, hasCounts } = equations;
  const rows = updates(equations).map((tree) => (hasCounts ? withoutChance(tree) : tree));
  const along = (/** @type {string[]} */ names) =>
    compile(
      rows.flatMap((tree) => names.map((text) => atRest(derivative(tree, text)))),
      [...states, ...parameters],
    );
  return { order: rows.length, now: along(memory(equations)), past: delays.map(({ name }) => along([name])) };
});

/** A slope that is 0/0 at an absent population is taken as its limit. @param {Compiled} formulas @param {number} length @param {number[]} point @param {number[]} values */
function valuesAt(formulas, length, point, values) {
  const [exact, limit] = [point, point.map((x) => x || NEARLY_ZERO)].map((densities) => {
    const output = new Float64Array(length);
    return (formulas([...densities, ...values], output), output);
  });
  return Array.from(exact, (x, i) => (Number.isFinite(x) ? x : limit[i]));
}

const modulus = (/** @type {Complex} */ z) => Math.hypot(...z);
const rightmost = (/** @type {Complex[]} */ spectrum) => Math.max(...spectrum.map(([re]) => re));

/** @param {number[]} state @param {string} description @returns {Equilibrium} */
const unjudged = (state, description) => ({
  state,
  eigenvalues: [],
  growth: NaN,
  stability: "unknown",
  description,
});

/** @param {number[]} state @param {Complex[]} raw @param {boolean} discrete @param {number} doubt @returns {Equilibrium} */
function classify(state, raw, discrete, doubt) {
  const scale = discrete ? 1 : Math.max(...raw.map(modulus));
  const rate = (/** @type {Complex} */ z) => (discrete ? Math.log(Math.max(modulus(z), 1e-300)) : z[0]);
  const spectrum = raw
    .map((z) => /** @type {Complex} */ (z.map((part) => (Math.abs(part) > 1e-13 * scale ? part : 0))))
    .sort((a, b) => rate(b) - rate(a) || b[1] - a[1]);
  const [[re, im], growth] = [spectrum[0], rate(spectrum[0])];
  const isNeutral =
    Math.abs(growth) <= NEUTRAL * (discrete ? 1 : Math.hypot(re, im)) ||
    (!(discrete || im) && Math.abs(growth) < doubt);
  const isStable = growth < 0;
  let description = isStable ? tr("stable") : tr("unstable");
  if (isNeutral) description = im ? tr("neutral centre") : tr("neutral");
  else if (discrete && re < 0 && !im)
    description = isStable ? tr("stable, overshooting") : tr("unstable, overshooting");
  else if (growth > 0 && spectrum.some((z) => rate(z) < 0) && !im) description = tr("unstable saddle");
  else if (spectrum.some((z) => z[1])) description = isStable ? tr("stable focus") : tr("unstable focus");
  else if (spectrum.length > 1) description = isStable ? tr("stable node") : tr("unstable node");
  const stability = isNeutral ? "neutral" : isStable ? "stable" : "unstable";
  return { state, eigenvalues: spectrum, growth, stability, description };
}

/** A root and points beside it. With thresholds they are all round it, and no population is quite absent. @param {Equations} equations @param {number[]} root */
function surroundings(equations, root) {
  const isGuarded = thresholds(equations).size > 0;
  const moved = (/** @type {number} */ k, /** @type {number} */ way) =>
    root.map((x, i) => {
      const own = i === k ? way : 0;
      if (x || !isGuarded) return x * (1 + ROOT_ERROR * own);
      return (equations.signed[i] && own < 0 ? -NEARLY_ZERO : NEARLY_ZERO) * 1e3 ** own;
    });
  return [moved(0, 0), ...(isGuarded ? [1, -1] : [1]).flatMap((way) => root.map((_, k) => moved(k, way)))];
}

/** Whether a threshold passes through a root, and its sides disagree or a rate jumps there.
 * @param {Equations} equations @param {number[]} values @param {number[][]} points @param {Complex[][]} spectra */
function isUndecided(equations, values, points, spectra) {
  const growth = spectra.map((all) =>
    equations.discrete ? Math.max(...all.map(modulus)) - 1 : rightmost(all),
  );
  const margin = 1e-4 * Math.max(...spectra.flat().map(modulus));
  const jumps = points.some((point) => {
    const checked = valuesAt(resting(equations).checks, 3 * point.length, point, values);
    return point.some((_, i) => Math.abs(checked[i]) > Math.max(1e-3 * checked[point.length + i], 1e-9));
  });
  return jumps || (Math.min(...growth) < -margin && Math.max(...growth) > margin);
}

/** Null if its eigenvalues are undefined. @param {Equations} equations @param {number[]} values @param {number[]} root */
function judged(equations, values, root) {
  const [{ order, now, past }, points] = [linearised(equations), surroundings(equations, root)];
  const slopes = points.map((point) =>
    valuesAt(now, order * order, point, values).map((x) => (Math.abs(x) < 1e8 * NEARLY_ZERO ? 0 : x)),
  );
  if (!slopes[0].every(Number.isFinite)) return null;
  const matrices = slopes.map((entries) => {
    const finite = entries.map((x, k) => (Number.isFinite(x) ? x : slopes[0][k]));
    return Array.from({ length: order }, (_, i) => finite.slice(i * order, (i + 1) * order));
  });
  const spectra = matrices.map(eigenvalues);
  if (spectra[0].some(([re]) => Number.isNaN(re))) return null;
  if (thresholds(equations).size && isUndecided(equations, values, points, spectra))
    return unjudged(root, tr("not judged: it lies on a threshold"));
  if (!past.length) {
    const doubt = Math.max(...spectra.map((all) => Math.abs(rightmost(all) - rightmost(spectra[0]))));
    return classify(root, spectra[0], equations.discrete, doubt);
  }
  const delayed = equations.delays.map(({ state, lag }, k) => ({
    lag: evaluate([lag], equations.parameters, values)[0],
    slopes: valuesAt(past[k], order, points[0], values).map((x) =>
      equations.states.map((s) => x * Number(s === state)),
    ),
  }));
  const roots =
    delayed.every((d) => d.slopes.flat().every(Number.isFinite)) && leadingRoots(matrices[0], delayed);
  if (!roots) return unjudged(root, tr("not judged: the delay is too long"));
  return classify(root, roots, false, 1e-9 * Math.max(...slopes[0].map(Math.abs)) + 1e-13);
}

/** The equilibria, and notes on what the list leaves out. @param {Equations} equations @param {number[]} values */
export function findEquilibria(equations, values) {
  const { roots, hasLine } = findRoots(equations, values);
  const points = roots.map((root) => judged(equations, values, root));
  const undefinedAt = roots.filter((_, k) => !points[k]);
  const notes = [
    hasLine && tr("A whole line of further states is also at rest; it is not listed."),
    ...undefinedAt.map((root) => {
      const state = root.map((x, i) => `${equations.states[i]} = ${formatNumber(x, 6)}`).join(", ");
      return tr("{state} is also at rest, but its eigenvalues are undefined.", { state });
    }),
    equations.rules.length && tr("Events are left out: these are the equilibria between them."),
    resting(equations).angles.length &&
      tr("With a sine or cosine of a state, there may be more equilibria than these."),
    equations.hasCounts && tr("Each poisson and binomial is replaced by its mean."),
    thresholds(equations).has("jump") &&
      tr(
        "The equations jump at a threshold. A population may also be held there, or rest on a step that is not listed.",
      ),
  ];
  return { points: points.filter((point) => !!point), note: notes.filter(Boolean).join(" ") };
}

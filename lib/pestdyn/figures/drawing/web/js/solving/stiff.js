/** A step through stiff equations, by collocation at Radau's three points (order 5; Hairer & Wanner 1996). */
/** @import {Curve, Field} from "./types.js" */
import { Factors } from "../linear.js";

const TOLERANCE = 1e-8;
const MAX_ITERATIONS = 10;
const POINTS = [(4 - Math.sqrt(6)) / 10, (4 + Math.sqrt(6)) / 10, 1];
// The error is judged between two of the points, so that the curve is as good as the step's end.
const CHECKED_AT = 0.4;

/** The weight of each point's value in the cubic that is zero at the step's beginning. @param {number} x */
const weights = (x) =>
  POINTS.map((own) =>
    POINTS.reduce((w, other) => w * (other === own ? x / own : (x - other) / (own - other)), 1),
  );

/** Likewise for the cubic's slope. @param {number} x */
const slopeWeights = (x) =>
  POINTS.map((own) => {
    const [a, b] = POINTS.filter((other) => other !== own);
    return (3 * x * x - 2 * (a + b) * x + a * b) / (own * (own - a) * (own - b));
  });

const SLOPES = POINTS.map(slopeWeights);

export class ImplicitStep {
  /**
   * @param {Field} field @param {number} t @param {number[]} y @param {Float64Array} rates
   * @param {(after: number[]) => number[]} rescale
   */
  constructor(field, t, y, rates, rescale) {
    this.field = field;
    this.t = t;
    this.y = y;
    this.rescale = rescale;
    /** How far each coordinate has moved, at each point in turn. */
    this.moves = new Float64Array(3 * y.length);
    const scales = rescale(y);
    this.columns = y.map((x, j) => {
      const [moved, nudge] = [new Float64Array(y.length), 1e-7 * scales[j]];
      const nudged = y.map((other, k) => (k === j ? x + nudge : other));
      field(t, nudged, moved);
      return moved.map((rate, i) => (rate - rates[i]) / nudge);
    });
    this.fastest = Math.max(
      ...this.columns.map((column, j) =>
        column.reduce((sum, x, i) => sum + Math.abs((x * scales[j]) / scales[i]), 0),
      ),
    );
  }

  /** @param {number[]} shares @param {number} i */
  combined(shares, i) {
    const [{ moves }, size] = [this, this.y.length];
    return shares[0] * moves[i] + shares[1] * moves[size + i] + shares[2] * moves[2 * size + i];
  }

  /** By how much the cubic's slope falls short of the equations', part of the way along. @param {number} x @param {number} h */
  defect(x, h) {
    const [rates, shares] = [new Float64Array(this.y.length), slopeWeights(x)];
    this.field(this.t + x * h, this.curve(h)(this.t + x * h, x), rates);
    return rates.map((rate, i) => h * rate - this.combined(shares, i));
  }

  /** Newton's matrix for some points whose slopes have these weights. @param {number[][]} slopes @param {number} h */
  factors(slopes, h) {
    const size = this.y.length;
    const factors = new Factors(slopes.length * size);
    slopes.forEach((shares, point) => {
      for (let i = 0; i < size; i++) {
        const row = (point * size + i) * factors.size;
        for (let j = 0; j < size; j++) factors.entries[row + point * size + j] = -h * this.columns[j][i];
        shares.forEach((share, other) => (factors.entries[row + other * size + i] += share));
      }
    });
    return (factors.factorise(), factors);
  }

  /** Leaves the step in `after`, and returns its error in tolerances. @param {number} h @param {number[]} after */
  attempt(h, after) {
    const [{ y, moves }, newton] = [this, this.factors(SLOPES, h)];
    const inTolerances = (/** @type {Float64Array} */ errors) => {
      const scales = this.rescale(after);
      const worst = errors.reduce((most, x, k) => Math.max(most, Math.abs(x) / scales[k % y.length]), 0);
      return Number.isNaN(worst) ? Infinity : worst / TOLERANCE;
    };
    moves.fill(0);
    for (let iteration = 0, last = Infinity; ; iteration++) {
      const change = new Float64Array(moves.length);
      POINTS.forEach((x, point) => change.set(this.defect(x, h), point * y.length));
      newton.solve(change).forEach((x, k) => (moves[k] += x));
      y.forEach((x, i) => (after[i] = x + moves[2 * y.length + i]));
      const size = inTolerances(change);
      if (size < 0.03) break;
      if (size === Infinity) return size;
      if (iteration >= MAX_ITERATIONS || (iteration > 2 && size > last)) return 100;
      last = size;
    }
    return inTolerances(this.factors([[1]], h).solve(this.defect(CHECKED_AT, h)));
  }

  /** @param {number} h @returns {(time: number, x?: number) => ReturnType<Curve>} */
  curve(h) {
    return (time, x = (time - this.t) / h) => {
      const shares = weights(x);
      return this.y.map((first, i) => first + this.combined(shares, i));
    };
  }
}

/** A model's locked formulas and its past: the twins of locked.py and history.py. */
/** @import {Curve, FlowModel} from "./types.js" */
import { SAME_TIME } from "./events.js";

const ABSENT = -1e9;
const ECHOES = 5;

export class System {
  /** @param {FlowModel} model @param {number[]} values @param {number[]} start */
  constructor(model, values, start) {
    this.model = model;
    this.start = start;
    const later = model.delays.length + model.switches.length;
    this.input = Float64Array.of(0, ...start, ...Array(later).fill(0), ...values);
    this.lags = this.results("lags", model.delays.length);
    this.locked = model.bodies.rates;
    this.loose = model.bodies.loose;
    /** @type {{t: number, curve: Curve}[]} */
    this.steps = [];
    /** @type {{t: number, order: number}[]} */
    this.echoes = [];
    this.within = [0, Infinity];
  }

  /** @param {number[]} y */
  densities(y) {
    const { logged, signed } = this.model;
    return y.map((x, i) => (logged[i] ? Math.exp(Math.min(x, 350)) : signed[i] ? x : Math.max(x, 0)));
  }

  /** @param {number[]} densities */
  coordinates(densities) {
    return densities.map((x, i) => (this.model.logged[i] ? (x > 0 ? Math.log(x) : ABSENT) : x));
  }

  /** Fills `input`. @param {number} t @param {number[]} y @param {number[]} modes */
  load(t, y, modes) {
    const { input, model } = this;
    let place = 1;
    input[0] = t;
    for (let i = 0; i < y.length; i++) {
      const isAbsent = y[i] < ABSENT / 2;
      input[place++] = !model.logged[i] ? y[i] : isAbsent ? 0 : Math.exp(Math.min(Math.max(y[i], -340), 350));
    }
    for (let k = 0; k < model.delays.length; k++)
      input[place++] = this.past(t, this.lags[k], model.delays[k]);
    for (let k = 0; k < modes.length; k++) input[place++] = modes[k];
  }

  /** @param {string} name @param {number} length */
  results(name, length) {
    const output = new Float64Array(length);
    this.model.bodies[name](this.input, output);
    return Array.from(output);
  }

  /** @param {"values" | "sizes" | "slopes" | "conditions"} name @param {number} t @param {number[]} y @param {number[]} modes */
  at(name, t, y, modes) {
    this.load(t, y, modes);
    const length = name === "conditions" ? this.model.rules.length : modes.length;
    return this.results(name, name === "slopes" ? length * (y.length + 1) : length);
  }

  /** @param {number} t @param {number[]} y @param {number[]} modes @param {Float64Array} output */
  rates(t, y, modes, output) {
    const { input, model } = this;
    this.load(t, y, modes);
    for (const formulas of [this.locked, this.loose]) {
      formulas(input, output);
      let sum = 0;
      for (let i = 0; i < y.length; i++)
        sum += model.logged[i] && y[i] < ABSENT / 2 ? (output[i] = 0) : output[i];
      if (Number.isFinite(sum)) return;
      for (let i = 0; i < y.length; i++) if (!model.signed[i]) input[1 + i] = Math.max(input[1 + i], 0);
    }
  }

  get nextEcho() {
    return this.echoes[0]?.t ?? Infinity;
  }

  /** Goes on from an instant, looking at the later side of any jump. @param {number} t @param {boolean} isBreak */
  leave(t, isBreak) {
    const due = this.echoes.filter((echo) => echo.t <= t * (1 + SAME_TIME));
    const order = Math.min(isBreak ? 0 : ECHOES, ...due.map((echo) => echo.order));
    const added =
      order < ECHOES ? [...new Set(this.lags)].map((lag) => ({ t: t + lag, order: order + 1 })) : [];
    this.echoes = [...this.echoes.slice(due.length), ...added].sort((a, b) => a.t - b.t);
    this.within = [t, this.nextEcho];
  }

  /** @param {number} t @param {number} lag @param {number} row */
  past(t, lag, row) {
    const margin = 4 * SAME_TIME * (t + lag);
    const inside = Math.max(Math.min(t, this.within[1] - margin), this.within[0] + margin) - lag;
    let [low, high] = [0, this.steps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.steps[middle].t <= inside) low = middle + 1;
      else high = middle;
    }
    return low ? this.densities(this.steps[low - 1].curve(t - lag))[row] : this.start[row];
  }
}

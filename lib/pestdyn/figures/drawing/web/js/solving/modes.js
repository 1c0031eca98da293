/** Which side of each switch a run is on, and the thresholds along which it slides: the twin of modes.py. */
/** @import {Crossing, Field} from "./types.js" */
/** @import {System} from "./locked.js" */
/** @typedef {Map<number, [edge: number, direction: number]>} Edges */
/** @typedef {{lead: number, edges: Edges}} Slide */
import { TOLERANCE } from "./stepper.js";

/** @param {number[]} normal @param {ArrayLike<number>} rates */
const drift = (normal, rates) =>
  normal.reduce((sum, slope, i) => sum + (slope && slope * (rates[i] ?? 1)), 0);

/** @param {number[]} a @param {number[]} b */
const isParallel = (a, b) => Math.abs(drift(a, b)) > (1 - 1e-12) * Math.hypot(...a) * Math.hypot(...b);

export class Modes {
  /** @param {System} system @param {number} horizon */
  constructor(system, horizon) {
    this.system = system;
    this.horizon = horizon;
    this.switches = system.model.switches;
    this.now = this.switches.map(() => NaN);
    this.arrivedWith = this.now.slice();
    /** @type {Slide[]} */
    this.slides = [];
    /** @type {Edges} */
    this.edges = new Map();
    /** @type {Set<number>} */
    this.passed = new Set();
    this.near = this.switches.map(({ byState }) => (byState ? 1e-12 : 1e-14));
    this.slacks = this.switches.map(({ byState }) => (byState ? 100 * TOLERANCE : 1e-14));
    const names = system.model.states;
    this.stops = new Map(
      this.switches.flatMap((s, k) => (s.effect === "stop" ? [[k, names.indexOf(s.about)]] : [])),
    );
  }

  /** @param {number} index @param {number} edge @param {number} direction */
  side(index, edge, direction) {
    return this.switches[index].stepped ? edge - Number(direction < 0) : direction;
  }

  /** @param {number} index @param {number} value */
  ofValue(index, value) {
    return !Number.isFinite(value)
      ? NaN
      : this.switches[index].stepped
        ? Math.floor(value)
        : Math.sign(value);
  }

  /** @param {number} index @param {number} value */
  edge(index, value) {
    return this.switches[index].stepped && Number.isFinite(value) ? Math.round(value) : 0;
  }

  /** @param {number} index @param {number} t @param {number[]} y @param {number[]} modes */
  normal(index, t, y, modes) {
    return this.system.at("slopes", t, y, modes).slice(index * (y.length + 1), (index + 1) * (y.length + 1));
  }

  /** @param {Slide} slide @param {number} way @param {number} t @param {number[]} y @param {number[]} modes */
  beside({ edges }, way, t, y, modes) {
    const changed = modes.slice();
    this.switches.forEach(({ inner }, index) => {
      const crossed = edges.get(index);
      if (crossed) changed[index] = this.side(index, crossed[0], way * crossed[1]);
      else if (!this.stops.has(index) && inner.some((k) => edges.has(k)))
        changed[index] = this.ofValue(index, this.system.at("values", t, y, changed)[index]);
    });
    return changed;
  }

  /** @param {Slide} slide @param {Slide[]} others @param {number} t @param {number[]} y @param {number[]} modes */
  sides(slide, others, t, y, modes) {
    const [normal, direction] = [this.normal(slide.lead, t, y, modes), slide.edges.get(slide.lead)?.[1] ?? 0];
    return [-1, 1].map((way) => {
      const rates = this.mixed(others, t, y, this.beside(slide, way, t, y, modes));
      return { rates, push: direction * drift(normal, rates) };
    });
  }

  /** @param {Slide[]} slides @param {number} t @param {number[]} y @param {number[]} modes
   * @param {Float64Array} output @returns {Float64Array} */
  mixed(slides, t, y, modes, output = new Float64Array(y.length)) {
    if (!slides.length) return (this.system.rates(t, y, modes, output), output);
    const [behind, ahead] = this.sides(slides[slides.length - 1], slides.slice(0, -1), t, y, modes);
    const share = behind.push === ahead.push ? 0.5 : behind.push / (behind.push - ahead.push);
    behind.rates.forEach((rate, i) => (output[i] = rate + share * (ahead.rates[i] - rate)));
    return output;
  }

  /** @returns {Field} */
  field() {
    const [slides, modes] = [this.slides.slice(), this.now.slice()];
    return (t, y, output) => this.mixed(slides, t, y, modes, output);
  }

  /** @param {number} t @param {number[]} y */
  watched(t, y) {
    const pushes = this.slides.flatMap((slide) => {
      const others = this.slides.filter((other) => other !== slide);
      return this.sides(slide, others, t, y, this.now).map(({ push }) => push);
    });
    return this.system.at("values", t, y, this.now).concat(pushes);
  }

  /** @param {number} t @param {number[]} y @param {number[]} scales */
  slack(t, y, scales) {
    const slack = this.system.at("sizes", t, y, this.now).map((size, k) => this.slacks[k] * size);
    for (const [k, row] of this.stops) if (this.now[k] > 0) slack[k] = this.slacks[k] * scales[row];
    const pushes = this.slides.length ? this.watched(t, y).slice(slack.length) : [];
    return slack.concat(pushes.map((push, i) => 1e-9 * Math.abs(push - pushes[i ^ 1])));
  }

  bands() {
    const isSliding = (/** @type {number} */ k) => this.slides.some(({ edges }) => edges.has(k));
    const bands = this.now.map((mode, index) => {
      const { inner, stepped } = this.switches[index];
      if (!this.stops.has(index) && [index, ...inner].some(isSliding)) return [-Infinity, Infinity];
      if (isNaN(mode)) return [Infinity, -Infinity];
      return stepped ? [mode, mode + 1] : [mode < 0 ? -Infinity : 0, mode > 0 ? Infinity : 0];
    });
    return bands.concat(
      this.slides.flatMap(() => [
        [0, Infinity],
        [-Infinity, 0],
      ]),
    );
  }

  /** @param {number} index @param {number} t @param {number[]} y @param {number} size */
  heading(index, t, y, size) {
    const speed = drift(this.normal(index, t, y, this.now), this.mixed(this.slides, t, y, this.now));
    return Math.abs(speed) * this.horizon > this.slacks[index] * size ? Math.sign(speed) : 0;
  }

  /** @param {number} t @param {number[]} y @param {Crossing | null} crossing @param {number} horizon */
  arrive(t, y, crossing, horizon) {
    const stopped = crossing && crossing.direction < 0 ? this.stops.get(crossing.index) : undefined;
    if (stopped !== undefined) y[stopped] = 0;
    const [values, sizes] = [
      this.system.at("values", t, y, this.now),
      this.system.at("sizes", t, y, this.now),
    ];
    [this.arrivedWith, this.horizon] = [values, horizon];
    this.edges = new Map(this.slides.flatMap(({ edges }) => [...edges]));
    this.passed = new Set(this.edges.keys());
    values.forEach((value, index) => {
      const [edge, isStop] = [this.edge(index, value), this.stops.has(index)];
      const gap = Math.abs(value - edge);
      if (index === crossing?.index) {
        if (isStop || gap <= 1e-6 * sizes[index] + 1e-9 * horizon)
          this.edges.set(index, [edge, crossing.direction]);
        else values[index] = NaN;
      } else if (!isStop && !this.passed.has(index) && gap <= this.near[index] * sizes[index]) {
        const direction = this.heading(index, t, y, sizes[index]);
        if (direction && this.now[index] !== this.side(index, edge, direction))
          this.edges.set(index, [edge, direction]);
      }
    });
    this.slides = [];
  }

  /** Sets each mode from its value, and gives any that have landed on an edge. @param {number} t @param {number[]} y */
  classify(t, y) {
    return this.switches.flatMap((_, index) => {
      if (this.stops.has(index)) return [];
      const value = this.system.at("values", t, y, this.now)[index];
      const [size, crossed] = [this.system.at("sizes", t, y, this.now)[index], this.edges.get(index)];
      const [near, edge] = [this.near[index] * size, this.edge(index, value)];
      if (Math.abs(value - this.arrivedWith[index]) <= near) {
        if (crossed) this.now[index] = this.side(index, ...crossed);
        return [];
      }
      this.edges.delete(index);
      this.passed.delete(index);
      const hasLanded = Math.abs(value - edge) <= near;
      [this.arrivedWith[index], this.now[index]] = [value, hasLanded ? edge : this.ofValue(index, value)];
      return hasLanded ? [{ index, edge, size }] : [];
    });
  }

  /** Holds at zero each state that is there and would fall. @param {number} t @param {number[]} y */
  hold(t, y) {
    for (const [index, row] of this.stops) {
      y[row] = Math.max(y[row], 0);
      if (y[row]) this.edges.delete(index);
      this.now[index] = -1;
      const way = this.edges.get(index)?.[1] ?? this.system.at("values", t, y, this.now)[index];
      this.now[index] = y[row] === 0 && way < 0 ? -1 : 1;
    }
  }

  /** Brings the modes into line with the state, and gives those of the instant itself. @param {number} t @param {number[]} y */
  settle(t, y) {
    for (let round = 0; round <= this.switches.length; round++) {
      const landed = this.classify(t, y);
      this.hold(t, y);
      const moving = landed
        .map((one) => ({ ...one, way: this.heading(one.index, t, y, one.size) }))
        .filter(({ way }) => way);
      for (const { index, edge, way } of moving) this.edges.set(index, [edge, way]);
      if (!moving.length) break;
    }
    return this.now.map((mode, index) => {
      const crossed = this.passed.has(index) || this.stops.has(index) ? undefined : this.edges.get(index);
      if (crossed) this.passed.add(index);
      return crossed ? crossed[0] : mode;
    });
  }

  /** Begins to slide on each threshold that pushes back, or turns back from it. @param {number} t @param {number[]} y */
  findSlides(t, y) {
    const [before, waiting] = [this.now.join(), new Map([...this.edges].filter(([k]) => !this.stops.has(k)))];
    for (const [lead, [, direction]] of waiting) {
      const { effect, byState, delayed } = this.switches[lead];
      if (effect !== "jump" || !byState || delayed) continue;
      const normal = this.normal(lead, t, y, this.now);
      if (!(direction * drift(normal, this.mixed(this.slides, t, y, this.now)) < 0)) continue;
      const same = [...waiting].filter(
        ([k]) => k === lead || isParallel(normal, this.normal(k, t, y, this.now)),
      );
      const slide = { lead, edges: new Map(same) };
      for (const [k] of same) waiting.delete(k);
      if (this.sides(slide, this.slides, t, y, this.now)[0].push > 0) this.slides.push(slide);
      else this.now = this.beside(slide, -1, t, y, this.now);
    }
    return this.now.join() !== before;
  }
}

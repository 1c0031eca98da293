/** The first time within a step at which any watched value leaves its band: the twin of crossings.py. */
/** @import {Crossing, Curve} from "./types.js" */

const MAX_DEPTH = 20;
const MAX_SAMPLES = 4000;
const SMOOTH_ENOUGH = 0.05;

/**
 * The earliest time with an excess above zero.
 * @param {(t: number) => number} excess @param {number} a @param {number} b @param {number} low @param {number} high
 */
function firstExcess(excess, a, b, low, high) {
  let moved = 0;
  for (let attempt = 0; attempt < 200; attempt++) {
    const grain = 2 * Number.EPSILON * b;
    if (b - a <= 2 * grain) break;
    const guess = a + ((b - a) * low) / (low - high);
    const isUsable = a <= guess && guess <= b && attempt % 6 < 5;
    const time = isUsable ? Math.min(Math.max(guess, a + grain), b - grain) : (a + b) / 2;
    const value = excess(time);
    if (value > 0) [b, high, low, moved] = [time, value, moved > 0 ? low / 2 : low, 1];
    else [a, low, high, moved] = [time, value, moved < 0 ? high / 2 : high, -1];
  }
  return b;
}

export class Search {
  /** @param {Curve} values @param {Curve} slack @param {number[][]} bands @param {boolean[]} byState */
  constructor(values, slack, bands, byState) {
    this.byState = byState;
    /** @type {Set<number>} */
    this.sharp = new Set();
    this.values = values;
    this.slack = slack;
    this.bands = bands;
    this.roughness = 0;
    this.samples = 0;
    /** @type {Map<number, number>} */
    this.grazed = new Map();
  }

  /** @param {number} a @param {number} b @param {number[]} start @param {number[]} end @returns {Crossing | null} */
  first(a, b, start, end, depth = 0) {
    const times = [a, a + (b - a) / 4, (a + b) / 2, b - (b - a) / 4, b];
    const rows = [start, this.values(times[1]), this.values(times[2]), this.values(times[3]), end];
    this.samples += 3;
    const doubtful = [false, false, false, false];
    /** @type {number[][]} */
    const outside = [[], [], [], []];
    /** @type {number[] | undefined} */
    let slacks;
    this.bands.forEach(([low, high], index) => {
      const column = rows.map((row) => row[index]);
      const bends = [0, 1, 2].map((i) => column[i] - 2 * column[i + 1] + column[i + 2]);
      const bend = Math.max(...bends.map(Math.abs));
      const twist = Math.max(Math.abs(bends[1] - bends[0]), Math.abs(bends[2] - bends[1]));
      const [least, most] = [Math.min(...column), Math.max(...column)];
      const room = Math.min(least - low, high - most);
      const rough = twist / (SMOOTH_ENOUGH * (Math.abs(room) + most - least) + 1e-300);
      if (room > bend && rough < 0.01) return;
      const loose = (slacks ??= this.slack(times[2]))[index];
      const isSweeping = Math.min(most - least, column[0] - low, high - column[0]) > 100 * loose;
      if (!depth && this.byState[index] && isSweeping) this.sharp.add(index);
      const slack = loose * (this.sharp.has(index) ? 1e-4 : 1);
      if (twist > slack && !depth && rough > this.roughness) this.roughness = rough;
      for (let part = 0; part < 4; part++) {
        const [here, there] = column.slice(part);
        const nearest = Math.min(here - low, there - low, high - here, high - there);
        const mayDip = nearest < bend / 2 && Math.abs(there - here) < bend;
        if ((mayDip && bend > slack) || (rough > 1 && twist > slack)) doubtful[part] = true;
        else if (mayDip && depth > 2 && part % 3 && Math.abs(nearest) <= slack)
          this.grazed.set(index, times[part]);
        if (Math.max(low - there, there - high) > slack || (low > high && !isNaN(there)))
          outside[part].push(index);
      }
    });
    for (let part = 0; part < 4; part++) {
      const span = /** @type {const} */ ([times[part], times[part + 1], rows[part], rows[part + 1]]);
      const found =
        doubtful[part] && depth < MAX_DEPTH && this.samples < MAX_SAMPLES
          ? this.first(...span, depth + 1)
          : outside[part].map((index) => this.located(index, ...span)).sort((p, q) => p.time - q.time)[0];
      if (found) return found;
    }
    return null;
  }

  /** @param {number} index @param {number} a @param {number} b @param {number[]} start @param {number[]} end */
  located(index, a, b, start, end) {
    const [low, high] = this.bands[index];
    const [direction, edge] = end[index] > high ? [1, high] : [-1, low];
    const excess = (/** @type {number[]} */ row) => direction * (row[index] - edge);
    const time =
      excess(start) > 0 ? a : firstExcess((t) => excess(this.values(t)), a, b, excess(start), excess(end));
    return { time, index, direction };
  }
}

/** The run through time, and beside it a phase plane, a cobweb or the rate against the density. */
/** @import {Equilibrium} from "../analysis/equilibria.js" */
/** @import {Equations} from "../language/equations.js" */
/** @import {Tree} from "../language/trees.js" */
/** @import {Axis} from "../types.js" */
/** @import {Plot} from "./marks.js" */
/** @import {Series} from "./misfit.js" */
/** @import {Path} from "./path.js" */
/** @import {Setup} from "./setup.js" */
/** @typedef {Map<string, number[][]>} Ranges For each panel's key, a range across and a range up. */
import { zeroLines } from "../analysis/contours.js";
import { arrowTip, latticeOver, leaves, makeAxis, roomFor, showable } from "../drawing/axes.js";
import { fractionAlong, valueAlong } from "../drawing/marks.js";
import { atRest, balance, change } from "../language/calculus.js";
import { compile, evaluate } from "../language/compiler.js";
import { unshifted } from "../language/trees.js";
import { extent } from "../numbers.js";
import { tr } from "../words.js";
import { colourOf, drawn, equilibriumDots, guide, labelOf, plot } from "./marks.js";

const CELLS = 120;

export class Plotter {
  /**
   * @param {Setup} setup @param {Equations} equations @param {number[]} values @param {ReturnType<Path["forDrawing"]>} run
   * @param {Equilibrium[]} points @param {{held: Ranges, traces: Ranges}} view
   */
  constructor(setup, equations, values, run, points, view) {
    this.setup = setup;
    this.equations = equations;
    this.values = values;
    this.run = run;
    this.points = points;
    this.view = view;
    this.isOut = false;
  }

  /** @param {number} row */
  isLog(row) {
    return this.setup.log && !this.equations.signed[row];
  }

  /** The axis that is being held, or one that fits the run, the traces and any equilibria near them.
   * @param {string} key @param {number} side @param {string} label @param {ArrayLike<number>[]} columns @param {boolean} log @param {number[]} nearby */
  axis(key, side, label, columns, log, nearby = [], farthest = 4) {
    const own = extent(...columns.map((column) => showable(Float64Array.from(column), log)));
    const size = Math.max(...own.map(Math.abs));
    const near = nearby.filter((x) => !size || Math.abs(x) <= farthest * size);
    const others = showable(Float64Array.from([...near, ...(this.view.traces.get(key)?.[side] ?? [])]), log);
    const [low, high] = this.view.held.get(key)?.[side] ?? roomFor(extent(own, others), log, 0.15);
    const axis = makeAxis(label, low, high, log);
    this.isOut ||= leaves(axis, own);
    return axis;
  }

  /** A formula of the states, as a function of their values. @param {Tree} tree */
  ofStates(tree) {
    const { states, parameters } = this.equations;
    const [compiled, output] = [compile([tree], [...states, ...parameters]), new Float64Array(1)];
    const input = Float64Array.of(...states.map(() => 0), ...this.values);
    return (/** @type {number} */ first, second = 0) => {
      input[0] = first;
      if (states.length > 1) input[1] = second;
      return (compiled(input, output), output[0]);
    };
  }

  /** @param {Series[]} counts @returns {Plot} */
  throughTime(counts) {
    const [{ setup, run }, { states, discrete }] = [this, this.equations];
    const rows = [...states.keys()].filter((row) => !setup.hidden.includes(states[row]));
    const log = rows.every((row) => this.isLog(row));
    const marks = rows.flatMap((row) => {
      const [channels, colour] = [{ x: run.t, y: run.columns[row] }, colourOf(row)];
      const label = rows.length > 1 && rows.length <= 12 ? labelOf(setup, states[row], false) : "";
      const isBand = run.t.length > 2000 ? { width: 1, dash: "solid" } : {};
      const line = drawn("line", channels, {
        colour,
        label,
        width: discrete ? 1.6 : 2.2,
        run: true,
        ...isBand,
      });
      return discrete && setup.until <= 60
        ? [line, drawn("dots", channels, { colour, size: 4.5, run: true })]
        : [line];
    });
    const shown = counts.filter(({ row }) => rows.includes(row));
    shown.forEach(({ name, row, t, counted, modelled }, k) => {
      const gaps = { x: t.flatMap((x) => [x, x, NaN]), y: counted.flatMap((y, i) => [y, modelled[i], NaN]) };
      const marker = ["open", "cross", "square", "triangle"][k % 4];
      marks.push(drawn("line", gaps, { colour: "muted", width: 1 }));
      marks.push(drawn("dots", { x: t, y: counted }, { colour: colourOf(row), marker, label: name }));
    });
    const columns = [...rows.map((row) => run.columns[row]), ...shown.map(({ counted }) => counted)];
    const label = rows.length === 1 ? labelOf(setup, states[rows[0]]) : tr("Density");
    const unit = setup.timeUnit || (discrete ? tr("generations") : "");
    const x = makeAxis(unit ? tr("Time ({unit})", { unit }) : tr("Time"), 0, setup.until);
    const note = setup.log && !log ? tr("A signed state needs a linear axis") : "";
    return plot("time", x, this.axis("time", 1, label, columns, log), marks, { title: tr("The run"), note });
  }

  /** @param {Float64Array} x @param {Float64Array} y */
  orbit(x, y) {
    const start = drawn("dots", { x: [x[0]], y: [y[0]] }, { marker: "square", label: tr("start") });
    const isScattered = !this.run.isJoined || (this.equations.discrete && x.length > 300);
    return [drawn(isScattered ? "dots" : "line", { x, y }, { width: 1.3, size: 1.9, run: true }), start];
  }

  /** The isoclines and arrows of a pair of states. @param {Axis[]} axes @param {number[]} rows */
  field(axes, rows) {
    const inOrder = (/** @type {Tree} */ tree) => {
      const of = this.ofStates(tree);
      return rows[0] ? (/** @type {number} */ x, /** @type {number} */ y) => of(y, x) : of;
    };
    const [xs, ys] = latticeOver(axes, CELLS);
    const isoclines = rows.map((row) => {
      const height = inOrder(balance(this.equations, row));
      const [x, y] = zeroLines(
        xs,
        ys,
        xs.map((across, i) => height(across, ys[i])),
      );
      const moved = (/** @type {number} */ k, /** @type {number} */ value, /** @type {number} */ way) =>
        valueAlong(axes[k], fractionAlong(axes[k], value) + (2 * way) / CELLS);
      // The sign also changes where a divisor is zero, but there the height shrinks on moving away.
      const isRoot = (/** @type {number} */ a, /** @type {number} */ b) =>
        [-1, 1].some((way) =>
          [height(moved(0, a, way), b), height(a, moved(1, b, way))].some(
            (h) => Math.abs(h) > 1.01 * Math.abs(height(a, b)),
          ),
        );
      const label = tr("{meaning} steady", { meaning: this.equations.states[row] });
      return drawn(
        "line",
        { x, y: y.map((b, i) => (isRoot(x[i], b) ? b : NaN)) },
        { colour: colourOf(row), label },
      );
    });
    const [[x, y], changes] = [
      latticeOver(axes, 11),
      rows.map((row) => inOrder(change(this.equations, row))),
    ];
    const tips = Array.from(x, (_, i) => {
      const [from, steps] = [[x[i], y[i]], changes.map((of) => of(x[i], y[i]))];
      const share = Math.min(
        ...from.map((value, k) => (axes[k].log ? value : axes[k].high - axes[k].low) / Math.abs(steps[k])),
      );
      return arrowTip(
        axes,
        from,
        from.map((value, k) => value + 0.01 * share * steps[k]),
      );
    });
    const channels = { x, y, x2: tips.map(([a]) => a), y2: tips.map(([, b]) => b), width: x.map(() => 1) };
    return [drawn("arrows", channels, { colour: "muted", opacity: 0.45 }), ...isoclines];
  }

  /** @returns {Plot} */
  phasePlane() {
    const [{ setup, run, points }, { states, usesTime, lags, delays }] = [this, this.equations];
    const chosen = setup.plane.map((name) => states.indexOf(name));
    const rows = new Set(chosen).size === 2 && !chosen.includes(-1) ? chosen : [0, 1];
    const [across, up] = rows.map((row) => states[row]);
    const key = `plane ${across} ${up}`;
    const axes = rows.map((row, side) => {
      const nearby = points.map(({ state }) => state[row]);
      return this.axis(key, side, labelOf(setup, states[row]), [run.columns[row]], this.isLog(row), nearby);
    });
    let note = states.length > 2 ? tr("No isoclines: more than two states") : "";
    if (usesTime || lags.length || delays.length) note = tr("No isoclines: the time or the past matters");
    const marks = [
      ...(note ? [] : this.field(axes, rows)),
      ...this.orbit(run.columns[rows[0]], run.columns[rows[1]]),
      ...equilibriumDots(points, (state) => rows.map((row) => state[row])),
    ];
    return plot(key, axes[0], axes[1], marks, { title: tr("Phase plane"), note, drag: [across, up] });
  }

  /** One state, whose present value decides what happens. @returns {Plot} */
  ruleOfOne() {
    const [{ setup, run, points }, { states, discrete, formulas, draws, rules }] = [this, this.equations];
    const [[name], [column], log] = [states, run.columns, this.isLog(0)];
    const key = `${discrete ? "cobweb" : "rate"} ${name}`;
    const x = this.axis(
      key,
      0,
      labelOf(setup, name),
      [column],
      log,
      points.map(({ state }) => state[0]),
      20,
    );
    const [rule, ends] = [this.ofStates(atRest(formulas[0])), [x.low, x.high]];
    const span = Array.from({ length: 401 }, (_, k) => valueAlong(x, k / 400));
    const curve = drawn(
      "line",
      { x: span, y: span.map((at) => rule(at)) },
      { colour: "pest", label: tr("the rule"), run: true },
    );
    const dots = equilibriumDots(points, ([at]) => [at, discrete ? at : 0]);
    if (!discrete) {
      const y = this.axis(key, 1, `d${name}/dt`, [curve.channels.y], false);
      return plot(key, x, y, [guide(ends, [0, 0], tr("no change")), curve, ...dots], {
        title: tr("Rate against density"),
      });
    }
    const first = column.subarray(0, run.isJoined ? 300 : 0);
    const web = drawn(
      "line",
      { x: first, y: first },
      { steps: true, width: 1, label: tr("the run"), run: true },
    );
    const note = draws.length || rules.length ? tr("The rule leaves out chance and events") : "";
    const y = { ...x, label: tr("A generation later") };
    return plot(key, x, y, [guide(ends, ends, tr("no change")), curve, web, ...dots], {
      title: tr("Cobweb"),
      note,
    });
  }

  /** One state against its own past. @returns {Plot} */
  againstThePast() {
    const [{ setup, run, points }, { states, delays, lags, parameters }] = [this, this.equations];
    const [[name], [column], { t }] = [states, run.columns, run];
    const lag = delays.length
      ? evaluate([delays[0].lag], parameters, this.values)[0]
      : -unshifted(lags[0])[1];
    let row = 0;
    const earlier = t.map((time) => {
      while (t[row + 1] <= time - lag) row++;
      const share = Math.max(0, (time - lag - t[row]) / (t[row + 1] - t[row])) || 0;
      return column[row] + (share && share * (column[row + 1] - column[row]));
    });
    const key = `past ${name}`;
    const x = this.axis(key, 0, labelOf(setup, name), [column], this.isLog(0));
    const y = {
      ...x,
      label: delays.length
        ? `${name}(t − ${delays[0].text.replace(/^(?=.* [-+] ).*/, "($&)")})`
        : `${name}[t−${lag}]`,
    };
    const marks = run.isJoined
      ? [...this.orbit(column, earlier), ...equilibriumDots(points, ([at]) => [at, at])]
      : [];
    return plot(key, x, y, marks, {
      title: tr("The present against the past"),
      note: run.isJoined ? "" : tr("The run is too long to draw here"),
    });
  }

  /** @param {Series[]} counts @returns {Plot[]} */
  plots(counts) {
    const { states, usesTime, lags, delays } = this.equations;
    const first = this.throughTime(counts);
    if (states.length > 1) return [first, this.phasePlane()];
    if (lags.length || delays.length) return [first, this.againstThePast()];
    return usesTime ? [first] : [first, this.ruleOfOne()];
  }
}

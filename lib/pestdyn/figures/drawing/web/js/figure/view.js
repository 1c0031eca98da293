/** Stretching a figure's axes to a run that has left them, together with whatever was drawn to fill them. */
/** @import {Axis, Drawn, Mark, Panel, Scene, Settings, Spec} from "../types.js" */
import { arrowTip, leaves, makeAxis, roomFor, showable } from "../drawing/axes.js";
import { extent } from "../numbers.js";

/** @param {Spec} spec @param {Mark} mark @returns {string} */
function kindOfSource({ sources }, { source }) {
  const own = source === null ? null : sources[source];
  return own?.kind === "stack" ? sources[own.source].kind : (own?.kind ?? "");
}

/** The span or grid that a mark's source is, or is built on. @param {Spec} spec @param {Mark} mark */
function spanOf({ sources }, { source }) {
  const own = source === null ? undefined : sources[source];
  return own?.kind === "zero" ? sources[own.source] : own && "over" in own ? sources[own.over] : own;
}

/** @param {Spec} spec */
const movingNames = ({ controls, facts }) => [
  ...controls.map(({ name }) => name),
  ...facts.map(([name]) => name),
];

/** Whether a mark shows results that the settings can move, as a guide or a label does not. @param {Spec} spec @param {Mark} mark */
export function isResult(spec, mark) {
  const moving = movingNames(spec);
  const isPlotted = ["line", "dots", "bars"].includes(mark.kind) && mark.source !== null;
  return isPlotted && mark.reads.some((name) => moving.includes(name));
}

/** @param {Panel} panel */
export const isPlot = ({ bare, marks }) => !bare && !marks.some(({ kind }) => kind === "heat");

/** The ranges that a panel's runs reach across and up, or failing runs its other results. @param {Spec} spec @param {Panel} panel @param {Drawn[]} marks @param {Settings} settings */
function reach(spec, panel, marks, settings) {
  const isOverAControl = (/** @type {Mark} */ mark) =>
    Object.hasOwn(settings, spanOf(spec, mark)?.name ?? "");
  const results = marks.filter(({ mark }) => isPlot(panel) && (isResult(spec, mark) || isOverAControl(mark)));
  const runs = results.filter(({ mark }) =>
    ["trajectory", "cells", "disturbed"].includes(kindOfSource(spec, mark)),
  );
  const [xs, ys] = /** @type {Float64Array[][]} */ ([[], []]);
  for (const { mark, channels } of runs.length ? runs : results) {
    // A time or a swept parameter runs as far across as the author chose; a density goes where it will.
    const free = runs.length ? spec.models.flatMap(({ states }) => states) : movingNames(spec);
    const isSwept = typeof mark.channels.x === "string" && spanOf(spec, mark)?.name === mark.channels.x;
    const isFree =
      !isSwept &&
      String(mark.channels.x)
        .split(/\W+/)
        .some((name) => free.includes(name));
    if (isSwept) xs.push(showable(Float64Array.of(settings[String(mark.channels.x)]), panel.x.log));
    const isAcross = (/** @type {number} */ x) => x >= panel.x.low && x <= panel.x.high;
    if (isFree) xs.push(showable(channels.x, panel.x.log));
    ys.push(
      showable(isFree ? channels.y : channels.y.filter((_, i) => isAcross(channels.x[i])), panel.y.log),
    );
  }
  return [extent(...xs), extent(...ys)];
}

/** @param {Spec} spec @param {Scene} scene @param {Settings} settings */
export function isOutOfView(spec, scene, settings) {
  return spec.panels.some((panel, i) => {
    const [across, up] = reach(spec, panel, scene.panels[i], settings);
    return leaves(panel.x, across) || leaves(panel.y, up);
  });
}

/** @param {Axis} axis @param {number[]} range */
function stretchedAxis(axis, range) {
  if (!leaves(axis, range)) return axis;
  const [low, high] = roomFor(extent(range, [axis.low, axis.high]), axis.log);
  return makeAxis(
    axis.label,
    range[0] < axis.low ? low : axis.low,
    range[1] > axis.high ? high : axis.high,
    axis.log,
  );
}

/** The figure with axes that hold a scene's runs. @param {Spec} spec @param {Scene} scene @param {Settings} settings @returns {Spec} */
export function stretched(spec, scene, settings) {
  const sources = [...spec.sources];
  const panels = spec.panels.map((panel, i) => {
    const [x, y] = reach(spec, panel, scene.panels[i], settings).map((range, k) =>
      stretchedAxis(k ? panel.y : panel.x, range),
    );
    const covers = (/** @type {any} */ ends, /** @type {Axis} */ { low, high }) =>
      ends?.length === 2 && Number(ends[0]) === low && Number(ends[1]) === high;
    const marks = panel.marks.map((mark) => {
      const source = spanOf(spec, mark);
      const place = source ? spec.sources.indexOf(source) : -1;
      if (source?.kind === "grid" && (x !== panel.x || y !== panel.y))
        sources[place] = { ...source, axes: [x, y] };
      if (source?.kind === "span" && x !== panel.x && covers([source.low, source.high], panel.x))
        sources[place] = { ...source, low: String(x.low), high: String(x.high) };
      const [across, up] = [mark.channels.x, mark.channels.y].map((c) => typeof c === "object" && c.numbers);
      const isLevel = covers(across, panel.x) && !Array.isArray(up);
      const isDiagonal = covers(across, panel.x) && covers(up, panel.x);
      const channels = { ...mark.channels };
      if (isLevel || isDiagonal) channels.x = { numbers: [x.low, x.high] };
      if (isDiagonal) channels.y = channels.x;
      else if (covers(up, panel.y) && !Array.isArray(across)) channels.y = { numbers: [y.low, y.high] };
      return { ...mark, channels, isField: mark.kind === "arrows" && source?.kind === "grid" };
    });
    return { ...panel, x, y, marks };
  });
  return { ...spec, sources, panels };
}

/** A stretched panel's field of arrows was worked out for the usual axes. @param {Drawn} drawn @param {Panel} panel */
export function withEvenArrows(drawn, panel) {
  if (!drawn.mark.isField) return drawn;
  const { x, y, x2, y2 } = drawn.channels;
  const tips = Array.from(x, (_, i) => arrowTip([panel.x, panel.y], [x[i], y[i]], [x2[i], y2[i]]));
  return {
    ...drawn,
    channels: { ...drawn.channels, x2: x.map((_, i) => tips[i][0]), y2: y.map((_, i) => tips[i][1]) },
  };
}

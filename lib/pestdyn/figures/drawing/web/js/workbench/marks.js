/** Making the workbench's marks, panels and axes. */
/** @import {Equilibrium} from "../analysis/equilibria.js" */
/** @import {Axis, Drawn, Mark, Panel} from "../types.js" */
/** @import {Setup} from "./setup.js" */
/** @typedef {{panel: Panel, marks: Drawn[]}} Plot */
import { tr } from "../words.js";

/**
 * A mark that is a `run` is kept in traces, and held in view.
 * @param {string} kind @param {Record<string, ArrayLike<number>>} channels @param {Partial<Mark>} style @returns {Drawn}
 */
export function drawn(kind, channels, style = {}) {
  const usual = { label: "", colour: "ink", opacity: 1, width: 2.2, marker: "circle", size: 7 };
  const dash = SHARED.dashOfColour[style.colour ?? ""] ?? "solid";
  const mark = {
    kind,
    source: null,
    channels: {},
    where: "1",
    template: [],
    reads: [],
    dash,
    ...usual,
    ...style,
  };
  const columns = Object.entries(channels).map(([name, values]) => [name, Float64Array.from(values)]);
  return { mark, channels: Object.fromEntries(columns), text: "" };
}

/** @param {number[]} x @param {number[]} y */
export const guide = (x, y, label = "") =>
  drawn("line", { x, y }, { colour: "muted", dash: "dotted", width: 1.4, label });

/** @param {number} row */
export const colourOf = (row) => SHARED.stateColours[row % SHARED.stateColours.length];

/** @param {string} key @param {Axis} x @param {Axis} y @param {Drawn[]} marks @param {Partial<Panel>} options @returns {Plot} */
export function plot(key, x, y, marks, options = {}) {
  const usual = { title: "", note: "", aspect: null, bare: false, drag: null };
  return { panel: { key, x, y, marks: marks.map(({ mark }) => mark), ...usual, ...options }, marks };
}

/** @param {Equilibrium[]} points @param {(state: number[], index: number) => number[]} place */
export function equilibriumDots(points, place, size = 9) {
  const kinds = [
    ["unknown", "cross", tr("not judged")],
    ["unstable", "open", tr("unstable")],
    ["neutral", "half", tr("neutral")],
    ["stable", "circle", tr("stable")],
  ];
  return kinds.flatMap(([kind, marker, label]) => {
    const places = points.flatMap(({ stability, state }, i) => (stability === kind ? [place(state, i)] : []));
    // The two usual kinds stay in the legend, so that the plot does not jump under a slider.
    if (!places.length && !(points.length && kind.endsWith("stable"))) return [];
    return [
      drawn("dots", { x: places.map(([x]) => x), y: places.map(([, y]) => y) }, { marker, label, size }),
    ];
  });
}

/** Such as "Prey, N (per plant)". @param {Setup} setup @param {string} name */
export function labelOf({ meanings, units }, name, withUnit = true) {
  const [meaning, unit] = [meanings.get(name), withUnit && units.get(name)];
  const described =
    meaning && meaning !== name ? `${meaning[0].toUpperCase()}${meaning.slice(1)}, ${name}` : name;
  return unit ? `${described} (${unit})` : described;
}

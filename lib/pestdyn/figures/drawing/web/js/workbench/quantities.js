/** A slider and a box for each state and parameter, and the options of the run. */
/** @import {Control} from "../types.js" */
/** @import {Change, Recognised} from "./page.js" */
/** @import {Setup} from "./setup.js" */
import { roundAbove } from "../drawing/axes.js";
import { makeControl } from "../drawing/controls.js";
import { element } from "../drawing/dom.js";
import { formatNumber, tidy } from "../numbers.js";
import { tr } from "../words.js";
import { holdOnly, menu, numberField, row, tickBox } from "../drawing/fields.js";
import { labelOf } from "./marks.js";
import { MAX_SEED, MAX_TIME } from "./setup.js";

const LARGEST = 1e149;

/** A slider's ends. They are chosen afresh for a value that is off it, or lost in its first steps. @param {Setup} setup @param {string} name */
export function rangeOf({ numbers, ranges }, name, isTyped = false) {
  const [value, [low, high]] = [numbers.get(name) ?? 0, ranges.get(name) ?? [NaN, NaN]];
  if (value >= low && value <= high && !(isTyped && value && Math.abs(value) < (high - low) / 50))
    return [low, high];
  const reach = roundAbove(Math.min(Math.max(2 * Math.abs(value), 1e-300), LARGEST));
  const range = value ? [value < 0 ? -reach : 0, reach] : [0, 1];
  return (ranges.set(name, range), range);
}

/** @param {number[]} range @param {boolean} isWhole */
function stopsOf([low, high], isWhole) {
  const step = Math.max(roundAbove((high - low) / 200), Number(isWhole));
  const inner = Array.from({ length: 201 }, (_, k) => tidy((Math.floor(low / step) + k) * step));
  return [low, ...inner.filter((stop) => stop > low && stop < high), high];
}

/** @param {number} value */
export function objectToTime(value) {
  return value > 0 && value <= MAX_TIME
    ? ""
    : tr("It must be above 0, and at most {most}.", { most: formatNumber(MAX_TIME, 7) });
}

export class Quantities {
  /** @param {() => Setup} current @param {Change} change */
  constructor(current, change) {
    this.current = current;
    this.change = change;
    /** @type {Map<string, ReturnType<Quantities["made"]>>} */
    this.known = new Map();
    this.sliders = element("div", { class: "pestdyn-controls" });
    this.until = numberField(tr("Run until t ="), (until) => objectToTime(until) || change({ until }));
    this.seed = numberField(tr("Seed"), (seed) =>
      Number.isInteger(seed) && seed >= 0 && seed <= MAX_SEED
        ? change({ seed })
        : tr("It must be a whole number from 0 to {most}.", { most: MAX_SEED }),
    );
    this.log = tickBox(tr("Logarithmic axes"), (log) => change({ log }));
    /** @type {string[]} */
    this.plane = [];
    this.sides = [tr("Phase plane, across"), tr("Phase plane, up")].map((label, side) =>
      menu(label, (name) => {
        const other = name === this.plane[1 - side] ? this.plane[side] : this.plane[1 - side];
        change({ plane: side ? [other, name] : [name, other] });
      }),
    );
    this.options = row(this.until.root, this.seed.root, ...this.sides.map(({ root }) => root), this.log.root);
  }

  /** @param {string} name @param {boolean} isState */
  made(name, isState) {
    /** @type {Control} */
    const control = { name, label: "", stops: [], value: 0, options: [], play: false };
    const { root, show } = makeControl(
      control,
      `workbench-${isState ? "start" : "value"}-${name}`,
      (value, isTyped) => {
        this.current().numbers.set(name, value);
        rangeOf(this.current(), name, isTyped);
        this.change({}, { holdsAxes: !isTyped });
      },
    );
    /** @param {string} label @param {"signed" | "hidden"} field */
    const listing = (label, field) =>
      tickBox(label, (isListed) => {
        const others = this.current()[field].filter((other) => other !== name);
        this.change({ [field]: isListed ? [...others, name] : others });
      });
    const ticks = { signed: listing(tr("may be negative"), "signed"), hidden: listing(tr("hide"), "hidden") };
    const group = { class: "pestdyn-ticks", role: "group", "aria-label": name };
    if (isState) root.append(element("div", group, ticks.signed.root, ticks.hidden.root));
    return { control, root, show, ticks };
  }

  /** @param {Recognised} model */
  show({ states, parameters, discrete, hasChance, wholes }) {
    const setup = this.current();
    const shown = [...parameters, ...states].map((name) => {
      const isState = states.includes(name);
      const key = `${isState} ${name}`;
      const quantity = this.known.get(key) ?? this.made(name, isState);
      const [{ control, ticks }, label, isSigned] = [
        quantity,
        labelOf(setup, name),
        setup.signed.includes(name),
      ];
      control.label = isState ? tr("At the start: {label}", { label }) : label;
      const [low, high] = rangeOf(setup, name);
      control.stops = stopsOf([isSigned && isState && !low ? -high : low, high], wholes.includes(name));
      control.valid = { low: isState && !isSigned ? 0 : -LARGEST, high: LARGEST, isOpen: false };
      if (isSigned && isState && !low) setup.ranges.set(name, [-high, high]);
      quantity.show(setup.numbers.get(name) ?? 0);
      ticks.signed.input.checked = isSigned;
      ticks.hidden.input.checked = setup.hidden.includes(name);
      ticks.hidden.root.hidden = states.length < 2 && !ticks.hidden.input.checked;
      return /** @type {const} */ ([key, quantity]);
    });
    this.known = new Map(shown);
    holdOnly(
      this.sliders,
      shown.map(([, { root }]) => root),
    );

    this.until.show(setup.until);
    this.seed.show(setup.seed);
    this.seed.root.hidden = !(discrete && hasChance);
    this.log.input.checked = setup.log;
    const isChosen = new Set(setup.plane).size === 2 && setup.plane.every((name) => states.includes(name));
    this.plane = isChosen ? setup.plane : states.slice(0, 2);
    this.sides.forEach(({ root, show }, side) => {
      root.hidden = states.length < 3;
      show(
        states.map((name) => [name]),
        this.plane[side],
      );
    });
  }
}

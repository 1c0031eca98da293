/** Sliders with a box to type in, menus and play buttons. */
/** @import {Control, Valid} from "../types.js" */
import { formatNumber } from "../numbers.js";
import { tr } from "../words.js";
import { button, element, numberBox } from "./dom.js";

// A long film plays faster.
const [FRAME_MS, SHORTEST_FRAME_MS, FILM_MS] = [250, 100, 15000];

/** The stop closest to a value. @param {Control} control @param {number} value */
export function nearestStop({ stops }, value) {
  return stops.reduce((best, stop) => (Math.abs(stop - value) < Math.abs(best - value) ? stop : best));
}

/** @param {Control} control @param {() => number} current @param {(value: number) => unknown} choose */
function playButton({ stops }, current, choose) {
  let playing = /** @type {object | null} */ (null);
  const toggle = button(tr("Play"), async () => {
    const turn = (playing = playing ? null : {});
    toggle.textContent = playing ? tr("Pause") : tr("Play");
    if (!turn) return;
    do {
      const pause = new Promise((resolve) =>
        setTimeout(resolve, Math.max(SHORTEST_FRAME_MS, Math.min(FRAME_MS, FILM_MS / stops.length))),
      );
      await Promise.all([choose(stops[(current() + 1) % stops.length]), pause]);
    } while (playing === turn && current() < stops.length - 1);
    if (playing === turn) toggle.click();
  });
  return toggle;
}

/** @param {Valid} valid @param {number} value */
export function isValid({ low, high, isOpen }, value) {
  const isAbove = low === null || (isOpen ? value > low : value >= low);
  return Number.isFinite(value) && isAbove && (high === null || value <= high);
}

/** Why a typed value cannot be used, if it cannot. @param {Control} control @param {number} value */
function objection(control, value) {
  if (!control.valid) {
    const nearest = formatNumber(nearestStop(control, value), 6);
    return control.stops.includes(value)
      ? ""
      : tr("Only the slider's own values can be shown. The nearest is {nearest}.", { nearest });
  }
  const { low, high, isOpen } = control.valid;
  if (isValid(control.valid, value)) return "";
  if (high !== null && value > high)
    return tr("It can be at most {value}.", { value: formatNumber(high, 6) });
  const least = { value: formatNumber(low ?? 0, 6) };
  return isOpen ? tr("It must be above {value}.", least) : tr("It must be at least {value}.", least);
}

/**
 * A labelled control, whose label and stops may be changed later. `show` moves it without calling `choose`.
 * @param {Control} control @param {string} id @param {(value: number, isTyped?: boolean) => unknown} choose
 */
export function makeControl(control, id, choose) {
  const { name, options } = control;
  const input = options.length
    ? element("select", { id, name }, ...options.map((text, value) => element("option", { value }, text)))
    : element("input", { id, name, type: "range", min: 0, step: 1 });
  input.addEventListener("input", () => choose(control.stops[Number(input.value)]));
  const label = element("label", { for: id, id: `${id}-label` });
  const box = numberBox(
    { "aria-label": tr("Value of {name}", { name }), "aria-describedby": label.id },
    (value) => objection(control, value) || void choose(value, true),
  );
  const before = control.play ? [playButton(control, () => Number(input.value), choose)] : [];
  const row = element("div", {}, ...before, input, ...(options.length ? [] : [box.input]));
  const root = element("div", { class: "pestdyn-control" }, element("div", {}, label), row, box.complaint);
  /** @param {number} value */
  function show(value) {
    if (label.textContent !== control.label) label.textContent = control.label;
    if (!options.length) {
      input.setAttribute("max", String(control.stops.length - 1));
      input.setAttribute("aria-valuetext", formatNumber(value, 5));
      box.show(value);
    }
    input.value = String(control.stops.indexOf(nearestStop(control, value)));
  }
  return { root, show };
}

/** Sliders, menus and play buttons. */
/** @import {Control} from "./types.js" */
import { button, element } from "./dom.js";
import { formatNumber, phrase } from "./numbers.js";

const FRAME_MS = 250;

/** The stop closest to a value. @param {Control} control @param {number} value */
export function nearestStop({ stops }, value) {
  return stops.reduce((best, stop) => (Math.abs(stop - value) < Math.abs(best - value) ? stop : best));
}

/** @param {Control} control @param {() => number} current @param {(value: number) => Promise<void>} choose */
function playButton({ stops }, current, choose) {
  let playing = /** @type {object | null} */ (null);
  const toggle = button(phrase("play"), async () => {
    const turn = (playing = playing ? null : {});
    toggle.textContent = phrase(playing ? "pause" : "play");
    if (!turn) return;
    do {
      const pause = new Promise((resolve) => setTimeout(resolve, FRAME_MS));
      await Promise.all([choose(stops[(current() + 1) % stops.length]), pause]);
    } while (playing === turn && current() < stops.length - 1);
    if (playing === turn) toggle.click();
  });
  return toggle;
}

/**
 * A labelled control. `show` moves it without calling `choose`.
 * @param {Control} control @param {string} id @param {(value: number) => Promise<void>} choose
 */
export function makeControl(control, id, choose) {
  const { name, stops, options } = control;
  const input = options.length
    ? element("select", { id, name }, ...options.map((text, value) => element("option", { value }, text)))
    : element("input", { id, name, type: "range", min: 0, max: stops.length - 1, step: 1 });
  input.addEventListener("input", () => choose(stops[Number(input.value)]));
  const readout = element("span", { class: "pestdyn-readout", "aria-hidden": "true" });
  const extras = control.play ? [playButton(control, () => Number(input.value), choose)] : [];
  const root = element(
    "div",
    { class: "pestdyn-control" },
    element("div", {}, element("label", { for: id }, control.label), readout),
    element("div", {}, ...extras, input),
  );
  /** @param {number} value */
  function show(value) {
    input.value = String(stops.indexOf(value));
    if (!options.length) input.setAttribute("aria-valuetext", (readout.textContent = formatNumber(value, 5)));
  }
  return { root, show };
}

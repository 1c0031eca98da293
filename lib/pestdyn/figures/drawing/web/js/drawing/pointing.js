/** Reading values under the pointer, and choosing a start with it. */
/** @import {Box, Drawn, Panel} from "../types.js" */
import { element } from "./dom.js";
import { frameOf, isInside, valueAlong } from "./marks.js";
import { formatNumber } from "../numbers.js";

const REACH = 24;
const WOBBLE = 6;

/** @param {Panel} panel @param {Box} box @param {number} across @param {number} down */
function valuesAt(panel, box, across, down) {
  return [
    valueAlong(panel.x, (across - box.left) / box.width),
    valueAlong(panel.y, 1 - (down - box.top) / box.height),
  ];
}

/** Lines of text for the nearest plotted point, or else for the spot itself. @param {Panel} panel @param {Drawn[]} marks @param {Box} box @param {number} across @param {number} down */
function reading(panel, marks, box, across, down) {
  const frame = frameOf(panel, box, {});
  let [[x, y], heading, closest] = [valuesAt(panel, box, across, down), "", REACH];
  for (const { mark, channels } of marks) {
    if (mark.kind === "heat") {
      const cells = channels.value.across ?? 1;
      const row = Math.floor((1 - (down - box.top) / box.height) * (channels.value.length / cells));
      const value =
        channels.value[row * cells + Math.floor(((across - box.left) / box.width) * cells)] ?? NaN;
      const name =
        mark.names[Math.round(((value - mark.low) / (mark.high - mark.low)) * (mark.names.length - 1))];
      if (!Number.isNaN(value)) heading = name ?? `${mark.label}: ${formatNumber(value)}`;
    } else if (!panel.bare && ["line", "dots", "bars"].includes(mark.kind)) {
      channels.x.forEach((value, i) => {
        const distance = Math.hypot(frame.x(value) - across, frame.y(channels.y[i]) - down);
        if (distance <= closest) [x, y, heading, closest] = [value, channels.y[i], mark.label, distance];
      });
    }
  }
  const coordinates = panel.bare
    ? []
    : [`${panel.x.label}: ${formatNumber(x, 4)}`, `${panel.y.label}: ${formatNumber(y, 4)}`];
  return [heading, ...coordinates].filter(Boolean);
}

/**
 * Returns the label that follows the pointer.
 * @param {HTMLCanvasElement} canvas
 * @param {() => {panel: Panel, marks: Drawn[], box: Box}} shown @param {(x: number, y: number) => void} startAt
 */
export function followPointer(canvas, shown, startAt) {
  const tip = element("div", { class: "pestdyn-tip", hidden: "" });
  let [landed, isDragging] = [[0, 0], false];
  /** @param {PointerEvent} event */
  function point({ offsetX, offsetY, button, buttons, pointerType, type }) {
    const { panel, marks, box } = shown();
    const isOver = isInside(box, offsetX, offsetY);
    // A finger may be scrolling the page, until it lifts or has moved sideways.
    if (type === "pointerdown") [landed, isDragging] = [[offsetX, offsetY], false];
    isDragging ||= Math.abs(offsetX - landed[0]) > Math.max(WOBBLE, Math.abs(offsetY - landed[1]));
    const isChoosing = pointerType === "touch" ? isDragging || type === "pointerup" : buttons === 1;
    const isTap = type === "pointerup" && Math.hypot(offsetX - landed[0], offsetY - landed[1]) <= WOBBLE;
    if (isOver && (panel.takesTaps ? isTap && !button : isChoosing && panel.drag)) {
      const [x, y] = valuesAt(panel, box, offsetX, offsetY);
      startAt(x, y);
    }
    tip.textContent = isOver ? reading(panel, marks, box, offsetX, offsetY).join("\n") : "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.max(0, Math.min(offsetX + 12, canvas.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${Math.max(0, offsetY - tip.offsetHeight - 12)}px`;
  }
  for (const type of /** @type {const} */ (["pointerdown", "pointermove", "pointerup"]))
    canvas.addEventListener(type, point);
  canvas.addEventListener("pointercancel", () => (tip.hidden = true));
  canvas.addEventListener("pointerleave", ({ pointerType }) => {
    if (pointerType === "touch") setTimeout(() => (tip.hidden = true), 2500);
    else tip.hidden = true;
  });
  return tip;
}

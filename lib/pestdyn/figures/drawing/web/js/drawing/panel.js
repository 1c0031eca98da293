/** Laying out and painting one panel: its title, legend, axes and marks. */
/** @import {Box, Drawn, Mark, Palette, Panel} from "../types.js" */
/** @typedef {{mark: Mark, text: string, colour: string, left: number, row: number, lead: number}} Entry */
/** @typedef {{entries: Entry[], titles: string[], header: number, left: number}} Margins */
import { PAINTERS, font, frameOf, paintMarker, setLineStyle } from "./marks.js";
import { formatNumber } from "../numbers.js";

const ROW = 17;
const SWATCH = 22;
const SCALE_BAR = 60;
const SHORTEST_AXIS = 130;

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} width */
export function wrapText(pen, text, width) {
  /** @type {string[]} */
  const rows = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const longer = `${rows[rows.length - 1]} ${word}`;
    if (rows.length && pen.measureText(longer).width <= width) rows[rows.length - 1] = longer;
    else rows.push(word);
  }
  return rows;
}

/** The room for an upright axis, the same in every panel so that they line up. @param {CanvasRenderingContext2D} pen @param {Panel[]} panels */
export function axisRoom(pen, panels) {
  pen.font = font(12);
  const ticks = panels.flatMap((panel) => (panel.bare ? [] : panel.y.ticks));
  return 30 + Math.max(18, ...ticks.map(([, text]) => pen.measureText(text).width));
}

/** Lays out the title and legend above the plot. @param {CanvasRenderingContext2D} pen @param {Panel} panel @param {number} left @param {number} width @returns {Margins} */
export function measureMargins(pen, panel, left, width) {
  pen.font = font(12);
  const widthOf = (/** @type {string} */ text) => pen.measureText(text).width;
  const indent = Math.min(left, 48);
  const wanted = panel.marks.flatMap((mark) => {
    if (mark.kind === "heat" && mark.names.length) {
      return mark.names.map((/** @type {string} */ text, /** @type {number} */ i) => ({
        mark,
        text,
        colour: mark.colours[i],
        lead: SWATCH,
      }));
    }
    if (!mark.label) return [];
    if (mark.kind !== "heat")
      return [{ mark, text: mark.label, colour: mark.colour, lead: mark.kind === "dots" ? 10 : SWATCH }];
    const lead = widthOf(formatNumber(mark.low)) + 4 + SCALE_BAR;
    return [{ mark, text: `${formatNumber(mark.high)}  ${mark.label}`, colour: "ink", lead }];
  });
  let [row, next] = [0, indent];
  const entries = wanted.map((entry) => {
    const length = entry.lead + 5 + widthOf(entry.text);
    if (next > indent && next + length > width) [row, next] = [row + 1, indent];
    next += length + 12;
    return { ...entry, row, left: Math.max(0, Math.min(next - length - 12, width - length)) };
  });
  pen.font = font(13, "600");
  const titles = wrapText(pen, panel.title, width - indent);
  return { entries, titles, left, header: 12 + ROW * (titles.length + (entries.length ? row + 1 : 0)) };
}

/** Where the plot goes, and the canvas's height. @param {Panel} panel @param {Margins} margins @param {number} width */
export function plotBox(panel, { left, header }, width) {
  const room = width - left - (panel.bare ? 4 : 16);
  const across = panel.aspect ? Math.min(room, 420 / panel.aspect) : room;
  const height = panel.aspect
    ? Math.max(across * panel.aspect, panel.bare ? 0 : SHORTEST_AXIS)
    : Math.max(190, Math.min(270, room * 0.78));
  const box = { left: left + (room - across) / 2, top: header, width: across, height };
  return { box, height: Math.ceil(header + height + (panel.bare ? 8 : 46)) };
}

/** @param {CanvasRenderingContext2D} pen @param {Entry} entry @param {number} middle @param {Palette} palette */
function paintSwatch(pen, { mark, colour, left, lead }, middle, palette) {
  pen.fillStyle = pen.strokeStyle = palette[colour];
  if (mark.kind === "heat" && !mark.names.length) {
    pen.fillText(formatNumber(mark.low), left, middle);
    const gradient = pen.createLinearGradient(left + lead - SCALE_BAR, 0, left + lead, 0);
    mark.colours.forEach((/** @type {string} */ name, /** @type {number} */ i) =>
      gradient.addColorStop(i / (mark.colours.length - 1), palette[name]),
    );
    pen.fillStyle = gradient;
    [left, lead] = [left + lead - SCALE_BAR, SCALE_BAR];
  }
  pen.globalAlpha = mark.opacity;
  if (mark.kind === "dots") {
    paintMarker(pen, mark.marker, Math.max(5, Math.min(9, mark.size)), left + 5, middle, palette);
  } else if (mark.kind === "line" || mark.kind === "arrows") {
    setLineStyle(pen, mark);
    pen.stroke(new Path2D(`M${left} ${middle}h${lead}`));
  } else {
    pen.fillRect(left, middle - 5, lead, 10);
    Object.assign(pen, { strokeStyle: palette.faint, globalAlpha: 1 }).strokeRect(left, middle - 5, lead, 10);
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Margins} margins @param {Palette} palette */
function paintHeader(pen, { titles, entries, left, header }, palette) {
  Object.assign(pen, {
    font: font(13, "600"),
    fillStyle: palette.ink,
    textAlign: "left",
    textBaseline: "middle",
  });
  titles.forEach((text, row) => pen.fillText(text, Math.min(left, 48), 10 + ROW * row));
  pen.font = font(12);
  const lastRow = entries[entries.length - 1]?.row;
  for (const entry of entries) {
    const middle = header - 17 - ROW * (lastRow - entry.row);
    pen.fillText(entry.text, entry.left + entry.lead + 5, middle);
    pen.save();
    paintSwatch(pen, entry, middle, palette);
    pen.restore();
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Panel} panel @param {Box} box @param {Palette} palette */
function paintAxes(pen, panel, { left, top, width, height }, palette) {
  const margin = axisRoom(pen, [panel]);
  const bottom = top + height;
  const outline = new Path2D(`M${left} ${top}V${bottom}h${width}`);
  Object.assign(pen, {
    font: font(12),
    fillStyle: palette.ink,
    strokeStyle: palette.muted,
    lineWidth: 1,
    textAlign: "right",
  });
  for (const [fraction, text] of panel.y.ticks) {
    outline.addPath(new Path2D(`M${left} ${bottom - fraction * height}h-4`));
    pen.fillText(text, left - 7, bottom - fraction * height);
  }
  pen.textAlign = "center";
  let free = -Infinity;
  for (const [fraction, text] of panel.x.ticks) {
    const [at, half] = [left + fraction * width, pen.measureText(text).width / 2];
    outline.addPath(new Path2D(`M${at} ${bottom}v4`));
    const middle = Math.min(at, left + width + 16 - half);
    if (middle - half < free) continue;
    pen.fillText(text, middle, bottom + 14);
    free = middle + half + 4;
  }
  pen.stroke(outline);
  pen.font = font(13);
  pen.fillText(panel.x.label, left + width / 2, bottom + 33, width + 30);
  pen.save();
  pen.translate(left - margin + 9, top + height / 2);
  pen.rotate(-Math.PI / 2);
  pen.fillText(panel.y.label, 0, 0, height + 24);
  pen.restore();
}

/**
 * @param {CanvasRenderingContext2D} pen @param {Panel} panel @param {Drawn[]} marks
 * @param {Margins} margins @param {Box} box @param {Palette} palette
 */
export function paintPanel(pen, panel, marks, margins, box, palette) {
  paintHeader(pen, margins, palette);
  if (!panel.bare) paintAxes(pen, panel, box, palette);
  const frame = frameOf(panel, box, palette);
  const plot = new Path2D(`M${box.left} ${box.top - 1}h${box.width}v${box.height + 2}h${-box.width}z`);
  for (const drawn of marks) {
    const { kind, colour, opacity } = drawn.mark;
    pen.save();
    if (kind !== "dots" && kind !== "text") pen.clip(plot);
    Object.assign(pen, {
      fillStyle: palette[colour],
      strokeStyle: palette[colour],
      globalAlpha: opacity,
      lineJoin: "round",
    });
    PAINTERS[kind](pen, drawn, frame);
    pen.restore();
  }
  if (panel.note) {
    Object.assign(pen, {
      font: font(12, "italic"),
      textAlign: "right",
      fillStyle: palette.paper,
      globalAlpha: 0.8,
    });
    const [right, length] = [box.left + box.width - 4, pen.measureText(panel.note).width];
    pen.fillRect(right - length - 2, box.top + 3, length + 4, 16);
    Object.assign(pen, { fillStyle: palette.ink, globalAlpha: 1 }).fillText(panel.note, right, box.top + 11);
  }
}

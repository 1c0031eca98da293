/** Painting each kind of mark on a canvas: the twin of artists.py. */
/** @import {Axis, Box, Drawn, Mark, Palette, Panel} from "../types.js" */
/** @typedef {{x: (value: number) => number, y: (value: number) => number, box: Box, palette: Palette, zoom: number}} Frame */

const FAR = 20;

/** @param {Pick<Axis, "low" | "high" | "log">} axis @param {number} value */
export function fractionAlong({ low, high, log }, value) {
  const position = log
    ? Math.log(Math.max(value, 0) / low) / Math.log(high / low)
    : (value - low) / (high - low);
  return Math.max(-FAR, Math.min(FAR, position));
}

/** @param {Axis} axis @param {number} fraction */
export function valueAlong({ low, high, log }, fraction) {
  return log ? low * (high / low) ** fraction : low + (high - low) * fraction;
}

/** @param {Panel} panel @param {Box} box @param {Palette} palette @returns {Frame} */
export function frameOf(panel, box, palette) {
  return {
    x: (value) => box.left + box.width * fractionAlong(panel.x, value),
    y: (value) => box.top + box.height * (1 - fractionAlong(panel.y, value)),
    box,
    palette,
    // A drawing's labels shrink with it on a narrow screen, as far as they stay legible.
    zoom: panel.bare ? Math.max(0.8, Math.min(1, box.width / 380)) : 1,
  };
}

/** @param {number} size */
export function font(size, style = "") {
  return `${style} ${size}px system-ui, -apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif`;
}

/** @param {Box} box @param {number} x @param {number} y */
export function isInside({ left, top, width, height }, x, y, margin = 0.001) {
  return x >= left - margin && x <= left + width + margin && y >= top - margin && y <= top + height + margin;
}

/** @param {CanvasRenderingContext2D} pen @param {Mark} mark */
export function setLineStyle(pen, { width = 1.5, dash = "solid" }) {
  pen.lineWidth = width;
  pen.setLineDash(SHARED.dashes[dash].map((length) => length * width));
}

/** @param {CanvasRenderingContext2D} pen @param {string} marker @param {number} size @param {number} x @param {number} y @param {Palette} palette */
export function paintMarker(pen, marker, size, x, y, palette) {
  const r = size / 2;
  if (marker === "square" || size < 2) return pen.fillRect(x - r, y - r, size, size);
  pen.beginPath();
  pen.lineWidth = 1.5;
  if (marker === "cross") {
    for (const side of [-r, r]) {
      pen.moveTo(x - r, y - side);
      pen.lineTo(x + r, y + side);
    }
    return pen.stroke();
  }
  if (marker === "triangle")
    [
      [0, -r],
      [r, r],
      [-r, r],
    ].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy));
  else pen.arc(x, y, r, 0, 2 * Math.PI);
  if (marker === "circle" || marker === "triangle") return pen.fill();
  pen.fillStyle = palette.paper;
  pen.fill();
  pen.stroke();
  pen.fillStyle = pen.strokeStyle;
  if (marker === "half") {
    pen.beginPath();
    pen.arc(x, y, r, Math.PI / 2, 1.5 * Math.PI);
    pen.fill();
  }
}

/** The row numbers of each stretch between NaNs. @param {Float64Array[]} columns */
function unbroken(...columns) {
  /** @type {number[][]} */
  const stretches = [[]];
  for (let i = 0; i < columns[0].length; i++) {
    if (columns.some((column) => Number.isNaN(column[i]))) stretches.push([]);
    else stretches[stretches.length - 1].push(i);
  }
  return stretches.filter((rows) => rows.length);
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} corners */
function fillPolygon(pen, corners) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x, y);
  pen.closePath();
  pen.fill();
}

/** Gives a pixel the colour of a lattice's cell. @param {Mark} mark @param {Palette} palette */
function shading({ colours, low, high, log }, palette) {
  /** @type {number[][]} */
  const stops = colours.map((/** @type {string} */ name) =>
    [1, 3, 5].map((i) => parseInt(palette[name].slice(i, i + 2), 16)),
  );
  return (/** @type {number} */ value, /** @type {Uint8ClampedArray} */ pixels, /** @type {number} */ at) => {
    const place = Math.max(0, Math.min(1, fractionAlong({ low, high, log }, value))) * (stops.length - 1);
    const [below, above] = [stops[Math.floor(place)], stops[Math.ceil(place)]];
    for (let k = 0; k < 3; k++) pixels[at + k] = below[k] + (place % 1) * (above[k] - below[k]);
    pixels[at + 3] = 255;
  };
}

/** @type {Record<string, (pen: CanvasRenderingContext2D, drawn: Drawn, frame: Frame) => void>} */
export const PAINTERS = {
  line(pen, { mark, channels: { x, y } }, frame) {
    setLineStyle(pen, mark);
    pen.beginPath();
    for (const rows of unbroken(x, y)) {
      pen.moveTo(frame.x(x[rows[0]]), frame.y(y[rows[0]]));
      for (const i of rows.slice(1)) {
        if (mark.steps) pen.lineTo(frame.x(x[i - 1]), frame.y(y[i]));
        pen.lineTo(frame.x(x[i]), frame.y(y[i]));
      }
    }
    pen.stroke();
  },
  dots(pen, { mark, channels: { x, y } }, frame) {
    for (let i = 0; i < x.length; i++) {
      const [across, down] = [frame.x(x[i]), frame.y(y[i])];
      if (isInside(frame.box, across, down))
        paintMarker(pen, mark.marker, mark.size * frame.zoom, across, down, frame.palette);
    }
  },
  band(pen, { channels: { x, y, y2 } }, frame) {
    for (const rows of unbroken(x, y, y2)) {
      const edge = (/** @type {Float64Array} */ heights) =>
        rows.map((i) => [frame.x(x[i]), frame.y(heights[i])]);
      fillPolygon(pen, [...edge(y), ...edge(y2).reverse()]);
    }
  },
  bars(pen, { mark, channels: { x, y, y2 } }, frame) {
    x.forEach((middle, i) => {
      const [left, top] = [frame.x(middle - mark.width / 2), frame.y(y[i])];
      pen[mark.hollow ? "strokeRect" : "fillRect"](
        left,
        top,
        frame.x(middle + mark.width / 2) - left,
        frame.y(y2[i]) - top,
      );
    });
  },
  shape(pen, { mark, channels: { x, y } }, frame) {
    pen.strokeStyle = frame.palette.ink;
    pen.lineWidth = 1;
    for (const rows of unbroken(x, y)) {
      fillPolygon(
        pen,
        rows.map((i) => [frame.x(x[i]), frame.y(y[i])]),
      );
      if (mark.outline) pen.stroke();
    }
  },
  arrows(pen, { channels: { x, y, x2, y2, width } }, frame) {
    width.forEach((thickness, i) => {
      const [left, top] = [frame.x(x[i]), frame.y(y[i])];
      const [dx, dy] = [frame.x(x2[i]) - left, frame.y(y2[i]) - top];
      const length = Math.hypot(dx, dy);
      if (!(length > 1e-9 && thickness > 0)) return;
      const [neck, shaft, barb] = [
        length - Math.min(3 + 2 * thickness, 0.6 * length),
        thickness / 2,
        1.5 + thickness,
      ];
      const outline = [
        [0, shaft],
        [neck, shaft],
        [neck, barb],
        [length, 0],
        [neck, -barb],
        [neck, -shaft],
        [0, -shaft],
      ];
      fillPolygon(
        pen,
        outline.map(([on, off]) => [
          left + (on * dx - off * dy) / length,
          top + (on * dy + off * dx) / length,
        ]),
      );
    });
  },
  text(pen, { mark, channels: { x, y }, text }, frame) {
    const first = x.findIndex((each) => !Number.isNaN(each));
    const [across, down, size] = [frame.x(x[first]), frame.y(y[first]), mark.size * frame.zoom];
    if (first < 0 || !isInside(frame.box, across, down, 12)) return;
    Object.assign(pen, {
      font: font(size, mark.italic ? "italic" : ""),
      textAlign: mark.align,
      textBaseline: "middle",
    });
    text
      .split("\n")
      .forEach((row, i, rows) => pen.fillText(row, across, down + (i - (rows.length - 1) / 2) * size * 1.2));
  },
  heat(pen, { mark, channels: { value } }, { box, palette }) {
    const across = value.across ?? 1;
    const image = new ImageData(across, value.length / across);
    const shade = shading(mark, palette);
    value.forEach((x, cell) => {
      const pixel = (image.height - 1 - Math.floor(cell / across)) * across + (cell % across);
      if (!Number.isNaN(x)) shade(x, image.data, 4 * pixel);
    });
    const tile = Object.assign(document.createElement("canvas"), {
      width: image.width,
      height: image.height,
    });
    tile.getContext("2d")?.putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(tile, box.left, box.top, box.width, box.height);
  },
};

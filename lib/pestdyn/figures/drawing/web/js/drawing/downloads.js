/** Saving what a figure shows. */
/** @import {Drawn, Panel} from "../types.js" */
import { tr } from "../words.js";
import { currentPalette, element } from "./dom.js";
import { font } from "./marks.js";
import { wrapText } from "./panel.js";

/** @param {Blob} blob @param {string} name */
function saveFile(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Quoted, and kept from being read as a formula by a spreadsheet. @param {string} text */
function textCell(text) {
  if (/^[a-z]\w*$/i.test(text)) return text;
  return `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

/** @param {(string | number | undefined)[][]} rows @param {string} name */
export function saveTable(rows, name) {
  const lines = rows.map((row) =>
    row.map((cell) => (typeof cell === "string" ? textCell(cell) : cell)).join(),
  );
  saveFile(new Blob([`\ufeff${lines.join("\n")}\n`], { type: "text/csv" }), `${name}.csv`);
}

/** One row for each plotted point; a lattice's x and y count cells from the bottom left. @param {Panel[]} panels @param {Drawn[][]} drawn */
export function plottedRows(panels, drawn) {
  /** @type {(string | number | undefined)[][]} */
  const rows = [["panel", "series", "x_axis", "y_axis", "x", "y", "value"]];
  drawn.forEach((marks, number) => {
    const panel = panels[number];
    for (const { mark, channels } of marks) {
      if (["text", "shape"].includes(mark.kind) || (mark.kind === "arrows" && !panel.bare)) continue;
      const series = mark.label || `${mark.colour} ${mark.kind}`;
      const names = [panel.title || String(number + 1), series, panel.x.label, panel.y.label];
      const { x, y, y2, width, value } = channels;
      const across = value?.across ?? 1;
      (value ?? x).forEach((_, i) => {
        const numbers = value
          ? [i % across, Math.floor(i / across), value[i]]
          : [x[i], y[i], (width ?? y2)?.[i]];
        if (!numbers.some(Number.isNaN)) rows.push([...names, ...numbers]);
      });
    }
  });
  return rows;
}

/** The panels as they stand on the page, with some paragraphs below. @param {HTMLElement} grid @param {string[]} paragraphs @param {string} name */
export function saveImage(grid, paragraphs, name) {
  const [area, palette, image] = [grid.getBoundingClientRect(), currentPalette(), element("canvas")];
  const pen = /** @type {CanvasRenderingContext2D} */ (image.getContext("2d"));
  pen.font = font(11);
  const foot = paragraphs.flatMap((text) => wrapText(pen, text, area.width));
  Object.assign(image, { width: 2 * (area.width + 20), height: 2 * (area.height + 24 + 15 * foot.length) });
  pen.scale(2, 2);
  Object.assign(pen, { fillStyle: palette.paper }).fillRect(0, 0, image.width, image.height);
  for (const canvas of grid.querySelectorAll("canvas")) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    pen.drawImage(canvas, left - area.left + 10, top - area.top + 10, width, height);
  }
  Object.assign(pen, { font: font(11), fillStyle: palette.ink });
  foot.forEach((text, row) => pen.fillText(text, 10, area.height + 26 + 15 * row));
  image.toBlob((blob) => blob && saveFile(blob, `${name}.png`));
}

/** Whether the clipboard took it, which it does not from a page that is not secure. @param {string} text */
export async function copy(text) {
  try {
    return (await navigator.clipboard.writeText(text), true);
  } catch {
    return false;
  }
}

/** Puts a link in the address bar and on the clipboard, and says where it is. @param {string} address */
export async function share(address) {
  history.replaceState(null, "", address);
  return (await copy(location.href)) ? tr("Link copied.") : tr("The link is now in the address bar.");
}

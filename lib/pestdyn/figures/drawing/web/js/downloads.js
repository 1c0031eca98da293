/** Saving what a figure shows. */
/** @import {Scene, Spec} from "./types.js" */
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
  return `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

/** One row for each plotted point; a lattice's x and y count cells from the bottom left. @param {Spec} spec @param {Scene} scene */
export function saveNumbers(spec, scene) {
  const rows = ["panel,series,x_axis,y_axis,x,y,value"];
  scene.panels.forEach((marks, number) => {
    const panel = spec.panels[number];
    for (const { mark, channels } of marks) {
      if (["text", "shape"].includes(mark.kind) || (mark.kind === "arrows" && !panel.bare)) continue;
      const series = mark.label || `${mark.colour} ${mark.kind}`;
      const names = [panel.title || String(number + 1), series, panel.x.label, panel.y.label]
        .map(textCell)
        .join();
      const { x, y, y2, width, value } = channels;
      const across = value?.across ?? 1;
      (value ?? x).forEach((_, i) => {
        const numbers = value
          ? [i % across, Math.floor(i / across), value[i]]
          : [x[i], y[i], (width ?? y2)?.[i]];
        if (!numbers.some(Number.isNaN)) rows.push(`${names},${numbers.join()}`);
      });
    }
  });
  saveFile(new Blob([`\ufeff${rows.join("\n")}\n`], { type: "text/csv" }), `${spec.name}.csv`);
}

/** The panels as they stand on the page, with the title, settings and credit. @param {Spec} spec @param {HTMLElement} grid @param {string} settings */
export function saveImage(spec, grid, settings) {
  const [area, palette, image] = [grid.getBoundingClientRect(), currentPalette(), element("canvas")];
  const pen = /** @type {CanvasRenderingContext2D} */ (image.getContext("2d"));
  pen.font = font(11);
  const foot = [spec.title, settings, spec.credit].flatMap((text) => wrapText(pen, text, area.width));
  Object.assign(image, { width: 2 * (area.width + 20), height: 2 * (area.height + 24 + 15 * foot.length) });
  pen.scale(2, 2);
  Object.assign(pen, { fillStyle: palette.paper }).fillRect(0, 0, image.width, image.height);
  for (const canvas of grid.querySelectorAll("canvas")) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    pen.drawImage(canvas, left - area.left + 10, top - area.top + 10, width, height);
  }
  Object.assign(pen, { font: font(11), fillStyle: palette.ink });
  foot.forEach((text, row) => pen.fillText(text, 10, area.height + 26 + 15 * row));
  image.toBlob((blob) => blob && saveFile(blob, `${spec.name}.png`));
}

/** Some panels side by side on canvases, painted again when the page's width or theme changes. */
/** @import {Box, Drawn, Panel} from "../types.js" */
import { currentPalette, element } from "./dom.js";
import { axisRoom, measureMargins, paintPanel, plotBox } from "./panel.js";
import { followPointer } from "./pointing.js";

const NARROWEST_PANEL = 215;

export class Board {
  /** @param {string} alt @param {number} columns @param {(panel: Panel, point: number[]) => void} startAt */
  constructor(alt, columns, startAt = () => {}) {
    this.columns = columns;
    this.startAt = startAt;
    this.root = element("div", { class: "pestdyn-panels", role: "img", "aria-label": alt });
    /** @type {Panel[]} */
    this.panels = [];
    /** @type {Drawn[][]} */
    this.marks = [];
    /** @type {Drawn[][]} */
    this.beneath = [];
    /** @type {Box[]} */
    this.boxes = [];
    /** @type {HTMLCanvasElement[]} */
    this.canvases = [];
    this.room = 0;
    // Painting changes the grid's height, which an observer may not do from inside its own call.
    new ResizeObserver(() =>
      requestAnimationFrame(() => this.root.clientWidth === this.room || this.paint()),
    ).observe(this.root);
    new MutationObserver(() => this.paint()).observe(document.documentElement, {
      attributeFilter: ["data-theme"],
    });
  }

  /** @param {Panel[]} panels @param {Drawn[][]} marks @param {Drawn[][]} beneath */
  show(panels, marks, beneath = []) {
    Object.assign(this, { panels, marks, beneath });
    for (const canvas of this.canvases.splice(panels.length)) canvas.parentElement?.remove();
    for (let i = this.canvases.length; i < panels.length; i++) {
      const canvas = (this.canvases[i] = element("canvas"));
      const shown = () => ({ panel: this.panels[i], marks: this.marks[i], box: this.boxes[i] });
      const tip = followPointer(canvas, shown, (...point) => this.startAt(this.panels[i], point));
      this.root.append(element("div", {}, canvas, tip));
    }
    panels.forEach(({ drag }, i) =>
      this.canvases[i].parentElement?.classList.toggle("pestdyn-draggable", !!drag),
    );
    panels.forEach(({ takesTaps }, i) =>
      this.canvases[i].parentElement?.classList.toggle("pestdyn-tappable", !!takesTaps),
    );
    this.paint();
  }

  paint() {
    const [{ panels }, room] = [this, (this.room = this.root.clientWidth)];
    if (!room || !panels.length) return;
    const wanted = Math.min(this.columns, panels.length);
    const columns = room / wanted >= NARROWEST_PANEL + (wanted === 2 ? 55 : 0) ? wanted : 1;
    const width = Math.floor(room / columns);
    this.root.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    const pens = this.canvases.map(
      (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")),
    );
    const left = axisRoom(pens[0], panels);
    const margins = panels.map((panel, i) => measureMargins(pens[i], panel, panel.bare ? 4 : left, width));
    const [palette, sharpness] = [currentPalette(), Math.max(devicePixelRatio, 1.5)];
    panels.forEach((panel, i) => {
      const row = margins.slice(i - (i % columns), i - (i % columns) + columns);
      const aligned = { ...margins[i], header: Math.max(...row.map(({ header }) => header)) };
      const { box, height } = plotBox(panel, aligned, width);
      const [canvas, wide, high] = [
        this.canvases[i],
        Math.round(width * sharpness),
        Math.round(height * sharpness),
      ];
      if (canvas.width !== wide || canvas.height !== high)
        Object.assign(canvas, { width: wide, height: high });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
      pens[i].setTransform(sharpness, 0, 0, sharpness, 0, 0);
      pens[i].clearRect(0, 0, width + 1, height + 1);
      const marks = [...(this.beneath[i] ?? []), ...this.marks[i]];
      paintPanel(pens[i], panel, marks, aligned, (this.boxes[i] = box), palette);
    });
  }
}

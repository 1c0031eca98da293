/** One figure on a page: its canvases, words and controls, kept in step with its settings. */
/** @import {Box, Scene, Settings, Spec} from "./types.js" */
import { makeControl, nearestStop } from "./controls.js";
import { button, currentPalette, element } from "./dom.js";
import { saveImage, saveNumbers } from "./downloads.js";
import { linkTo, settingsFromLink } from "./link.js";
import { formatNumber, phrase } from "./numbers.js";
import { axisRoom, measureMargins, paintPanel, plotBox } from "./panel.js";
import { followPointer } from "./pointing.js";
import { loadRecordings } from "./recordings.js";
import { computeScene } from "./scene.js";

const NARROWEST_PANEL = 215;

export class LiveFigure {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {Spec} */
    this.spec = JSON.parse(root.querySelector("script")?.textContent ?? "");
    this.defaults = Object.fromEntries(this.spec.controls.map(({ name, value }) => [name, value]));
    this.settings = this.defaults;
    this.latest = new Map();
    /** @type {Scene} */
    this.scene = { panels: this.spec.panels.map(() => []), words: "" };
    /** @type {Box[]} */
    this.boxes = [];
    this.canvases = this.spec.panels.map(() => element("canvas"));
    this.grid = element("div", { class: "pestdyn-panels", role: "img", "aria-label": this.spec.alt });
    this.words = element("p", { class: "pestdyn-words", "aria-live": "polite" });
    this.notice = element("p", { class: "pestdyn-notice", role: "status" });
    this.controls = this.spec.controls.map((control) =>
      makeControl(control, `${root.id}-${control.name}`, (value) => this.change({ [control.name]: value })),
    );
  }

  /** Takes the place of the still image. */
  async mount() {
    this.grid.append(...this.canvases.map((canvas, i) => this.panelElement(canvas, i)));
    const hints = [
      this.spec.online === "recorded" && "recorded",
      this.spec.panels.some((panel) => panel.drag) && "drag",
    ];
    const live = element(
      "div",
      { class: `pestdyn-live pestdyn-${this.spec.online}-figure` },
      this.grid,
      this.words,
      element("div", { class: "pestdyn-controls" }, ...this.controls.map((control) => control.root)),
      this.buttonRow(),
      element("p", { class: "pestdyn-hint" }, hints.flatMap((key) => (key ? [phrase(key)] : [])).join(" ")),
      this.notice,
    );
    this.root.prepend(live);
    const { settings, refused } = settingsFromLink(this.spec);
    await this.change(settings);
    if (refused.length) this.notice.textContent = phrase("bad_link", { names: refused.join(", ") });
    this.root.classList.add("pestdyn-ready");
    // Painting changes the grid's height, which an observer may not do from inside its own call.
    new ResizeObserver(() => requestAnimationFrame(() => this.paint())).observe(this.grid);
    new MutationObserver(() => this.paint()).observe(document.documentElement, {
      attributeFilter: ["data-theme"],
    });
  }

  /** @param {HTMLCanvasElement} canvas @param {number} index */
  panelElement(canvas, index) {
    const panel = this.spec.panels[index];
    const shown = () => ({ marks: this.scene.panels[index], box: this.boxes[index] });
    const tip = followPointer(canvas, panel, shown, (...point) => {
      const moved = this.spec.controls.filter(({ name }) => panel.drag?.includes(name));
      this.change(
        Object.fromEntries(
          moved.map((c) => [c.name, nearestStop(c, point[panel.drag?.indexOf(c.name) ?? 0])]),
        ),
      );
    });
    return element("div", { class: panel.drag ? "pestdyn-draggable" : "" }, canvas, tip);
  }

  buttonRow() {
    const { spec } = this;
    const hasControls = spec.controls.length > 0;
    const isDrawing = !hasControls && spec.panels.every((panel) => panel.bare);
    const presets = /** @type {[string, Settings][]} */ (
      hasControls ? [...spec.presets, [phrase("reset"), {}]] : []
    );
    const described = () =>
      spec.controls.map(({ name, label, stops, options }) => {
        return `${label}: ${options[stops.indexOf(this.settings[name])] ?? formatNumber(this.settings[name], 5)}.`;
      });
    return element(
      "div",
      { class: "pestdyn-buttons" },
      ...presets.map(([label, settings]) =>
        button(label, () => this.change({ ...this.defaults, ...settings })),
      ),
      element(
        "span",
        { class: "pestdyn-tools" },
        ...(hasControls ? [button(phrase("link"), () => this.share())] : []),
        button(phrase("image"), () => saveImage(spec, this.grid, described().join(" "))),
        ...(isDrawing ? [] : [button(phrase("numbers"), () => saveNumbers(spec, this.scene))]),
      ),
    );
  }

  async share() {
    const address = linkTo(this.spec, this.settings);
    history.replaceState(null, "", address);
    this.notice.textContent = phrase("linked");
    try {
      await navigator.clipboard.writeText(address);
      this.notice.textContent = phrase("copied");
    } catch {
      // The clipboard is closed to pages that are not secure; the address bar has the link all the same.
    }
  }

  /** @param {Settings} changes */
  async change(changes) {
    const settings = (this.settings = { ...this.settings, ...changes });
    this.spec.controls.forEach(({ name }, i) => this.controls[i].show(settings[name]));
    try {
      if (this.spec.online === "recorded")
        await loadRecordings(this.spec, settings, this.root.dataset.assets ?? "");
      if (settings !== this.settings) return;
      this.scene = computeScene(this.spec, settings, this.latest);
      this.paint();
      this.words.textContent = this.scene.words;
      this.notice.textContent = "";
    } catch (error) {
      this.words.textContent = "";
      this.notice.textContent = phrase("failed", {
        reason: error instanceof Error ? error.message : String(error),
      });
    }
  }

  paint() {
    const { panels } = this.spec;
    const room = this.grid.clientWidth;
    if (!room) return;
    const columns =
      room / this.spec.columns >= NARROWEST_PANEL + (this.spec.columns === 2 ? 55 : 0)
        ? this.spec.columns
        : 1;
    const width = Math.floor(room / columns);
    this.grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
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
      paintPanel(pens[i], panel, this.scene.panels[i], aligned, (this.boxes[i] = box), palette);
    });
  }
}

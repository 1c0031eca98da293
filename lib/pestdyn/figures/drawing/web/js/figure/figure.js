/** One figure on a page: its panels, words and controls, kept in step with its settings. */
/** @import {Panel, Scene, Settings, Spec} from "../types.js" */
import { TooSlow } from "../clock.js";
import { Board } from "../drawing/board.js";
import { isValid, makeControl, nearestStop } from "../drawing/controls.js";
import { button, element, say } from "../drawing/dom.js";
import { plottedRows, saveImage, saveTable, share } from "../drawing/downloads.js";
import { faded, Traces } from "../drawing/traces.js";
import { formatNumber } from "../numbers.js";
import { reasonOf, tr } from "../words.js";
import { linkTo, settingsFromLink } from "./link.js";
import { workbenchLinks } from "./openings.js";
import { loadRecordings } from "./recordings.js";
import { computeScene } from "./scene.js";
import { Tapper } from "./taps.js";
import { isOutOfView, isPlot, isResult, stretched, withEvenArrows } from "./view.js";

export class LiveFigure {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {Spec} */
    this.usual = JSON.parse(root.querySelector("script")?.textContent ?? "");
    /** The same, unless its axes have been stretched. */
    this.spec = this.usual;
    this.defaults = Object.fromEntries(this.spec.controls.map(({ name, value }) => [name, value]));
    this.settings = this.defaults;
    this.latest = new Map();
    /** @type {Scene} */
    this.scene = { panels: this.spec.panels.map(() => []), words: "", notes: "" };
    this.board = new Board(this.spec.alt, this.spec.columns, (panel, point) => this.startAt(panel, point));
    this.words = element("p", { class: "pestdyn-words", "aria-live": "polite" });
    this.notice = element("p", { class: "pestdyn-notice", role: "status" });
    this.controls = this.spec.controls.map((control) =>
      makeControl(control, `${root.id}-${control.name}`, (value) => this.change({ [control.name]: value })),
    );
    this.traces = new Traces(
      () => this.trace(),
      () => this.paint(),
    );
    this.isOut = false;
    this.fitter = button("", () =>
      this.view(this.isOut ? stretched(this.spec, this.scene, this.settings) : this.usual),
    );
    this.fitter.hidden = true;
    this.openings = workbenchLinks(this.spec);
    const { taps } = this.spec;
    this.tapper =
      taps &&
      new Tapper(
        taps,
        () => this.settings[taps.when],
        () => this.change({}),
      );
  }

  /** Takes the place of the still image. */
  async mount() {
    const hints = [
      this.spec.online === "recorded" &&
        tr("Recorded: these results were computed in advance for each setting of the controls."),
      this.spec.panels.some((panel) => panel.drag) && tr("Click or drag in the phase plane to start there."),
    ];
    const live = element(
      "div",
      { class: `pestdyn-live pestdyn-${this.spec.online}-figure` },
      this.board.root,
      this.words,
      element("div", { class: "pestdyn-controls" }, ...this.controls.map((control) => control.root)),
      ...(this.tapper ? [this.tapper.root] : []),
      ...this.buttonRows(),
      this.traces.list,
      element("p", { class: "pestdyn-hint" }, hints.filter(Boolean).join(" ")),
      this.notice,
    );
    this.root.prepend(live);
    const { settings, refused } = settingsFromLink(this.spec, this.tapper);
    await this.change(settings);
    if (refused.length)
      this.notice.textContent = tr(
        "Part of the link was not understood, so these controls keep their usual values: {names}.",
        { names: refused.join(", ") },
      );
    this.root.classList.add("pestdyn-ready");
  }

  /** @param {Panel} panel @param {number[]} point */
  startAt({ drag, takesTaps }, point) {
    if (takesTaps) return this.tapper?.tapAt(point);
    const moved = this.spec.controls.filter(({ name }) => drag?.includes(name));
    const chosen = moved.map((control) => {
      const value = Number(point[drag?.indexOf(control.name) ?? 0].toPrecision(3));
      const isBeyond = this.spec !== this.usual && value > (control.stops.at(-1) ?? 0);
      return [
        control.name,
        isBeyond && control.valid && isValid(control.valid, value) ? value : nearestStop(control, value),
      ];
    });
    this.change(Object.fromEntries(chosen));
  }

  described() {
    return this.spec.controls.map(({ name, label, stops, options }) => {
      const value = this.settings[name];
      return `${label}: ${options[stops.indexOf(value)] ?? formatNumber(value, 5)}`;
    });
  }

  trace() {
    const changed = this.described().filter(
      (_, i) => this.settings[this.spec.controls[i].name] !== this.spec.controls[i].value,
    );
    if (this.tapper?.taps.length) changed.push(this.tapper.each.join(", "));
    const marks = this.scene.panels.map((drawn, i) => {
      const results = drawn.filter(({ mark }) => isPlot(this.spec.panels[i]) && isResult(this.spec, mark));
      return /** @type {const} */ ([String(i), results.map(faded)]);
    });
    return { label: changed.join(", ") || tr("the usual settings"), marks: new Map(marks) };
  }

  buttonRows() {
    const { spec, traces } = this;
    const hasControls = spec.controls.length > 0;
    const isDrawing = !hasControls && spec.panels.every((panel) => panel.bare);
    const canKeep = spec.panels.some(
      (panel) => isPlot(panel) && panel.marks.some((mark) => isResult(spec, mark)),
    );
    const presets = /** @type {[string, Settings][]} */ (
      hasControls ? [...spec.presets, [tr("Reset"), {}]] : []
    );
    const foot = () => [
      spec.title,
      this.described().join(". "),
      traces.list.textContent ?? "",
      this.tapper?.list.textContent ?? "",
      spec.credit,
    ];
    const link = button(tr("Link to these settings"), async () =>
      say(this.notice, await share(linkTo(spec, this.settings, this.tapper))),
    );
    const numbers = button(tr("Save numbers"), () =>
      saveTable(plottedRows(spec.panels, this.scene.panels), spec.name),
    );
    return [
      element(
        "div",
        { class: "pestdyn-buttons" },
        ...presets.map(([label, settings]) =>
          button(
            label,
            () => (this.tapper?.hold([]), this.view(this.usual, { ...this.defaults, ...settings })),
          ),
        ),
        ...(canKeep && hasControls ? [traces.keeper, traces.clearer] : []),
        this.fitter,
      ),
      element(
        "div",
        { class: "pestdyn-tools" },
        ...this.openings.links,
        ...(hasControls ? [link] : []),
        button(tr("Save image"), () => saveImage(this.board.root, foot(), spec.name)),
        ...(isDrawing ? [] : [numbers]),
      ),
    ];
  }

  /** @param {Spec} spec @param {Settings} changes */
  view(spec, changes = {}) {
    if (spec !== this.spec) this.latest.clear();
    this.spec = spec;
    return this.change(changes);
  }

  /** @param {Settings} changes */
  async change(changes) {
    const { spec } = this;
    const settings = (this.settings = { ...this.settings, ...changes });
    spec.controls.forEach(({ name }, i) => this.controls[i].show(settings[name]));
    try {
      if (spec.online === "recorded") await loadRecordings(spec, settings, this.root.dataset.assets ?? "");
      if (settings !== this.settings) return;
      const { scene, scope } = computeScene(spec, settings, this.latest, this.tapper?.taps);
      this.scene = scene;
      this.paint();
      this.openings.follow(scope);
      const isBeyond = spec.controls.some(
        ({ name, stops }) => settings[name] < Math.min(...stops) || settings[name] > Math.max(...stops),
      );
      const withheld = tr("The usual comment is left out, since it was written for values on the sliders.");
      say(this.words, isBeyond ? `${scene.notes} ${withheld}`.trim() : scene.words);
      say(this.notice, "");
    } catch (error) {
      const tooSlow = tr("These settings take too long to compute, so the figure was not redrawn.");
      say(this.words, "");
      say(
        this.notice,
        error instanceof TooSlow
          ? tooSlow
          : tr("The figure could not be drawn: {reason}", { reason: reasonOf(error) }),
      );
    }
  }

  paint() {
    const { spec, scene, fitter } = this;
    const marks = scene.panels.map((drawn, i) => drawn.map((one) => withEvenArrows(one, spec.panels[i])));
    this.board.show(spec.panels, marks, this.traces.beneath(spec.panels));
    this.isOut = isOutOfView(spec, scene, this.settings);
    fitter.hidden = !this.isOut && spec === this.usual;
    say(fitter, this.isOut ? tr("Bring it all into view") : tr("Usual axes"));
  }
}

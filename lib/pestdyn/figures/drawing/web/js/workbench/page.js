/** The workbench: one setup, the parts of the page that change it, and the worker that draws it. */
/** @import {Panel} from "../types.js" */
/** @import {Ranges} from "./plots.js" */
/** @import {Setup} from "./setup.js" */
/** @import {Job, Outcome} from "./work.js" */
/** @typedef {NonNullable<Outcome["model"]>} Recognised */
/** @typedef {NonNullable<Outcome["picture"]>} Picture */
/** @typedef {(changes: Partial<Setup>, how?: {holdsAxes?: boolean, coversCounts?: boolean}) => void} Change */
import { showable } from "../drawing/axes.js";
import { Board } from "../drawing/board.js";
import { button, element, say } from "../drawing/dom.js";
import { copy, saveImage, saveTable, share } from "../drawing/downloads.js";
import { faded, Traces } from "../drawing/traces.js";
import { extent, formatNumber } from "../numbers.js";
import { reasonOf, tr } from "../words.js";
import { Background } from "./background.js";
import { Bifurcation } from "./bifurcation.js";
import { Counts, misfitInWords } from "./counts.js";
import { Editor, isAnEdit } from "./editor.js";
import { labelled, menu, row } from "../drawing/fields.js";
import { fragmentOf, storedIn } from "./link.js";
import { asPython } from "./python.js";
import { Quantities } from "./quantities.js";
import { Results } from "./results.js";
import { blankSetup, fromStored, MAX_TIME, toStored } from "./setup.js";

const SECONDS_ALLOWED = 10;
const SAVE_PAUSE_MS = 500;

export class Workbench {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {{first: string, models: Record<string, {title: string}>}} The book's models, as links store them. */
    this.library = JSON.parse(root.querySelector("script")?.textContent ?? "");
    this.setup = blankSetup();
    /** The setup as it was opened, whose descriptions return if its equations do. */
    this.opened = blankSetup();
    this.chosen = "";
    /** @type {Recognised | null} */
    this.model = null;
    /** @type {{setup: Setup, model: Recognised, picture: Picture} | null} What is on show, and is saved. */
    this.shown = null;
    /** @type {Map<string, string>} Names that the reader has brought in, each with any doubt about it. */
    this.newNames = new Map();
    this.holdsAxes = false;
    this.coversCounts = false;
    this.saveTimer = 0;

    const change = this.change.bind(this);
    this.examples = menu(
      tr("Start from"),
      (name) => name && (this.open(this.library.models[name], name), this.saveSoon()),
    );
    this.editor = new Editor((text) => this.edit(text));
    this.board = new Board(
      tr("The run, and how its states move. The tables below give it in numbers."),
      2,
      (panel, point) => this.startAt(panel, point),
    );
    this.words = element("p", { class: "pestdyn-words", "aria-live": "polite" });
    this.quantities = new Quantities(() => this.setup, change);
    this.traces = new Traces(
      () => this.trace(),
      () => this.paint(),
    );
    this.fitter = button(tr("Bring it all into view"), () => (this.traces.keeper.focus(), change({})));
    this.results = new Results(change);
    this.bifurcation = new Bifurcation(change, () => this.foot());
    this.counts = new Counts(change);
    this.linkNotice = element("p", { class: "pestdyn-complaint", role: "alert" });
    this.notice = element("p", { class: "pestdyn-notice", role: "status" });
    this.python = element("textarea", { readonly: "", rows: 12, wrap: "off" });
    this.pythonField = Object.assign(labelled(tr("The same run in Python"), this.python), { hidden: true });
    /** @type {Background<Job, Outcome>} */
    this.background = new Background(
      SECONDS_ALLOWED,
      (outcome, job) => this.receive(outcome, job),
      (why) => this.complain(why),
    );
  }

  mount() {
    const { quantities, traces } = this;
    const picture = element(
      "div",
      { class: "pestdyn-live" },
      this.board.root,
      this.words,
      quantities.sliders,
    );
    this.root.replaceChildren(
      this.linkNotice,
      row(this.examples.root),
      this.editor.root,
      picture,
      quantities.options,
      element("div", { class: "pestdyn-buttons" }, traces.keeper, traces.clearer, this.fitter),
      element("div", { class: "pestdyn-tools" }, ...this.tools()),
      traces.list,
      this.notice,
      this.pythonField,
      ...this.results.parts,
      this.bifurcation.root,
      this.counts.root,
    );
    if (!this.openLink()) this.open(this.library.models[this.library.first], this.library.first);
    addEventListener("hashchange", () => this.openLink() && this.root.scrollIntoView());
  }

  tools() {
    const name = tr("my-model");
    return [
      button(tr("Link to this model"), async () => say(this.notice, await share(this.fragment()))),
      button(tr("Save image"), () =>
        saveImage(
          this.board.root,
          [...this.foot(), this.words.textContent ?? "", this.traces.list.textContent ?? ""],
          name,
        ),
      ),
      button(tr("Save numbers"), () => {
        if (!this.shown) return;
        const { rows } = this.shown.picture;
        saveTable(
          [
            ["t", ...this.shown.model.states],
            ...Array.from(rows[0], (_, i) => rows.map((column) => column[i])),
          ],
          name,
        );
      }),
      button(tr("Copy as Python"), async () => {
        if (!this.shown) return;
        this.pythonField.hidden = false;
        this.python.value = asPython(this.shown.setup, this.shown.model);
        say(
          this.notice,
          (await copy(this.python.value)) ? tr("Python copied.") : tr("Copy the Python from the box below."),
        );
      }),
    ];
  }

  fragment() {
    return fragmentOf(
      toStored(this.setup, [...(this.model?.states ?? []), ...(this.model?.parameters ?? [])]),
    );
  }

  /** Whether the address held a model. */
  openLink() {
    try {
      const stored = storedIn(location.hash);
      return stored !== undefined && (this.open(stored), true);
    } catch (error) {
      if (!this.model) this.open({ equations: "" });
      return (say(this.linkNotice, reasonOf(error)), true);
    }
  }

  /** @param {unknown} stored */
  open(stored, name = "") {
    Object.assign(this, {
      setup: fromStored(stored),
      opened: fromStored(stored),
      chosen: name,
      model: null,
      shown: null,
    });
    clearTimeout(this.saveTimer);
    this.newNames.clear();
    say(this.linkNotice, "");
    this.editor.fill(this.setup.equations);
    this.counts.box.value = this.setup.counts;
    this.background.cancel();
    this.traces.hold([]);
    this.update();
  }

  /** @param {string} text */
  edit(text) {
    const [{ setup, opened }, isSame] = [this, text === this.opened.equations];
    // Another model's meanings would mislabel this one's names.
    const { meanings, units, timeUnit } = isSame
      ? opened
      : isAnEdit(setup.equations, text)
        ? setup
        : blankSetup();
    say(this.linkNotice, "");
    this.change({ equations: text, meanings, units, timeUnit, title: isSame ? opened.title : "" });
  }

  /** @param {Panel} panel @param {number[]} point */
  startAt({ drag }, point) {
    drag?.forEach((name, side) => {
      const value = Number(point[side].toPrecision(3));
      this.setup.numbers.set(name, this.model?.wholes.includes(name) ? Math.round(value) : value);
    });
    this.change({}, { holdsAxes: true });
  }

  /** @type {Change} */
  change(changes, { holdsAxes = false, coversCounts = false } = {}) {
    Object.assign(this.setup, changes);
    this.coversCounts ||= coversCounts;
    this.update(holdsAxes);
    this.saveSoon();
  }

  /** The address follows the work, so that reloading the page or changing its language loses nothing. */
  saveSoon() {
    clearTimeout(this.saveTimer);
    this.saveTimer = setTimeout(() => history.replaceState(null, "", this.fragment()), SAVE_PAUSE_MS);
  }

  update(holdsAxes = false) {
    const { setup, library } = this;
    this.holdsAxes = holdsAxes && (this.holdsAxes || !this.background.waiting);
    const listed = Object.entries(library.models).map(([name, { title }]) => [name, title]);
    const isListed = this.chosen && setup.equations === this.opened.equations;
    this.examples.show(
      isListed ? listed : [["", setup.title || tr("Your model")], ...listed],
      isListed ? this.chosen : "",
    );
    if (this.model) this.quantities.show(this.model);
    say(this.notice, "");
    this.background.submit(() => this.job());
  }

  /** @returns {Job} */
  job() {
    /** @type {Ranges[]} */
    const [held, traces] = [new Map(), new Map()];
    for (const { key = "", x, y } of this.holdsAxes ? this.board.panels : [])
      held.set(
        key,
        [x, y].map(({ low, high }) => [low, high]),
      );
    for (const key of this.traces.kept.flatMap(({ marks }) => [...marks.keys()])) {
      const drawn = this.traces.kept.flatMap(({ marks }) => marks.get(key) ?? []);
      traces.set(
        key,
        ["x", "y"].map((side) =>
          extent(...drawn.map(({ channels }) => showable(channels[side], this.setup.log))),
        ),
      );
    }
    return { setup: structuredClone(this.setup), lastGood: this.model?.text ?? "", held, traces };
  }

  /** @param {string} mistake */
  complain(mistake) {
    const isStale = mistake && this.shown;
    this.editor.complain(isStale ? `${mistake} ${tr("The picture is the last good one.")}` : mistake);
  }

  /** @param {Outcome} outcome @param {Job} job */
  receive({ mistake, model, picture }, job) {
    if (model) {
      this.model = model;
      for (const [name, value, doubt] of model.added) {
        for (const { numbers } of [this.setup, job.setup]) if (!numbers.has(name)) numbers.set(name, value);
        this.newNames.set(name, doubt);
      }
      this.quantities.show(model);
      this.editor.typeset(model.latex);
      this.announce(model);
    }
    if (model && picture) this.shown = { setup: job.setup, model, picture };
    this.complain(mistake);
    if (mistake && model?.text !== job.setup.equations) say(this.editor.news, "");
    this.root.classList.toggle("pestdyn-empty", !this.shown);
    this.root.classList.toggle("pestdyn-unread", !this.model);
    if (!this.shown) this.editor.typeset(model?.latex ?? "");
    if (!(model && picture)) return;
    this.paint();
    const ending = model.states
      .slice(0, 6)
      .map((name, i) => `${name} = ${formatNumber(Number(picture.rows[i + 1].at(-1)), 4)}`);
    const said = [
      !picture.hasFailed && tr("At the end, {values}.", { values: ending.join(", ") }),
      misfitInWords(picture),
      ...picture.notes,
    ];
    say(
      this.words,
      [...said, picture.isOut && tr("Part of the run is outside the plot.")].filter(Boolean).join(" "),
    );
    this.fitter.hidden = !picture.isOut;
    this.results.show(job.setup, model, picture);
    this.counts.show(job.setup, model, picture);
    this.bifurcation.show(this.setup, model);
    if (!this.pythonField.hidden) this.python.value = asPython(job.setup, model);
    if (this.coversCounts && !this.background.waiting) this.cover(picture.counts?.result?.last ?? 0);
  }

  /** Lengthens the run to the last count. @param {number} last */
  cover(last) {
    this.coversCounts = false;
    if (last > this.setup.until && last <= MAX_TIME / 10) this.change({ until: Math.ceil(last) });
  }

  /** A slip of the finger makes a new parameter, so each is pointed out. @param {Recognised} model */
  announce({ states, parameters }) {
    const names = [...states, ...parameters].filter((name) => this.newNames.has(name));
    const news = names.length
      ? tr("New, with a slider below: {names}.", {
          names: names.slice(0, 12).join(", ") + (names.length > 12 ? "…" : ""),
        })
      : "";
    say(
      this.editor.news,
      [
        news,
        ...names
          .map((name) => this.newNames.get(name))
          .filter(Boolean)
          .slice(0, 3),
      ].join(" "),
    );
  }

  paint() {
    const plots = this.shown?.picture.plots ?? [];
    const panels = plots.map(({ panel }) => panel);
    this.board.show(
      panels,
      plots.map(({ marks }) => marks),
      this.traces.beneath(panels),
    );
  }

  described() {
    if (!this.shown) return "";
    const { setup, model } = this.shown;
    const each = (/** @type {string[]} */ names, suffix = "") =>
      names.map((name) => `${name}${suffix} = ${formatNumber(Number(setup.numbers.get(name)), 6)}`);
    return [
      ...each(model.parameters),
      ...each(model.states, "(0)"),
      ...(model.hasChance ? [`${tr("Seed")} ${setup.seed}`] : []),
    ].join(", ");
  }

  /** What goes under a saved image. */
  foot() {
    return [
      this.shown?.setup.title ?? "",
      ...(this.shown?.model.text.split("\n", 40) ?? []),
      this.described(),
    ];
  }

  trace() {
    const marks = (this.shown?.picture.plots ?? []).map(
      ({ panel, marks }) =>
        /** @type {const} */ ([panel.key ?? "", marks.filter(({ mark }) => mark.run).map(faded)]),
    );
    return { label: this.described(), marks: new Map(marks) };
  }
}

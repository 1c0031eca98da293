/** The bifurcation diagram's part of the page. It is worked out once the reader pauses. */
/** @import {Change, Recognised} from "./page.js" */
/** @import {Setup} from "./setup.js" */
/** @import {Diagram, SweepJob} from "./sweep.js" */
import { Board } from "../drawing/board.js";
import { button, element, say } from "../drawing/dom.js";
import { plottedRows, saveImage, saveTable } from "../drawing/downloads.js";
import { formatNumber } from "../numbers.js";
import { tr } from "../words.js";
import { Background } from "./background.js";
import { menu, numberField, part, row } from "../drawing/fields.js";
import { guide } from "./marks.js";
import { objectToTime, rangeOf } from "./quantities.js";
import { MAX_GENERATIONS, MAX_TIME } from "./setup.js";

const PAUSE_MS = 350;
const SECONDS_ALLOWED = 25;

export class Bifurcation {
  /** @param {Change} change @param {() => string[]} foot */
  constructor(change, foot) {
    const choose = (/** @type {Partial<Setup>} */ changes) => change(changes, { holdsAxes: true });
    this.board = new Board(tr("A bifurcation diagram of the model."), 1);
    this.parameter = menu(tr("Parameter to vary"), (over) => choose({ over, overRange: [] }));
    this.state = menu(tr("State to show"), (overState) => choose({ overState }));
    this.range = [0, 1];
    this.ends = [tr("From"), tr("To")].map((label, side) =>
      numberField(label, (value) => {
        const overRange = this.range.map((end, k) => (k === side ? value : end));
        if (!(Math.abs(value) < 1e149)) return tr("It can be at most {value}.", { value: "1e149" });
        // An end that is typed past the other takes it along, so that either can be typed first.
        if (overRange[0] >= overRange[1])
          overRange[1 - side] = value + (side ? -1 : 1) * (Math.abs(value) || 1);
        choose({ overRange });
      }),
    );
    this.until = numberField(
      tr("Each run until t ="),
      (overUntil) => objectToTime(overUntil) || choose({ overUntil }),
    );
    this.caption = element("p", { class: "pestdyn-hint" });
    this.notice = element("p", { class: "pestdyn-notice", role: "status" });
    const name = tr("bifurcation-diagram");
    this.fields = row(
      this.parameter.root,
      ...this.ends.map(({ root }) => root),
      this.state.root,
      this.until.root,
    );
    const tools = element(
      "div",
      { class: "pestdyn-tools" },
      button(tr("Save the diagram"), () =>
        saveImage(
          this.board.root,
          [...foot(), this.caption.textContent ?? "", this.notice.textContent ?? ""],
          name,
        ),
      ),
      button(tr("Save its points"), () =>
        saveTable(
          plottedRows(
            this.board.panels,
            this.board.marks.map((marks) => marks.slice(0, -1)),
          ),
          name,
        ),
      ),
    );
    this.body = element("div", {}, this.fields, this.board.root, tools);
    this.root = part(tr("Bifurcation diagram"), this.body, this.caption, this.notice);
    /** @type {Background<SweepJob, Diagram>} */
    this.background = new Background(
      SECONDS_ALLOWED,
      (diagram) => this.draw(diagram),
      (why) => this.draw(null, why),
    );
    /** @type {Diagram | null} */
    this.diagram = null;
    this.key = "";
    this.value = 0;
    this.timer = 0;
  }

  /** @param {Diagram | null} diagram */
  draw(diagram, notice = diagram?.notes.join(" ") ?? "") {
    this.diagram = diagram;
    this.root.setAttribute("aria-busy", String(diagram ? !diagram.isFinished : false));
    this.board.root.classList.remove("pestdyn-stale");
    say(this.notice, diagram && !diagram.isFinished ? tr("Filling in…") : notice);
    if (!diagram) return this.board.show([], []);
    const { panel, marks } = diagram.plot;
    this.board.show([panel], [[...marks, guide([this.value, this.value], [panel.y.low, panel.y.high])]]);
  }

  /** @param {Setup} setup @param {Recognised} model */
  show(setup, { text, states, parameters, discrete }) {
    this.body.hidden = !parameters.length;
    const parameter = parameters.includes(setup.over) ? setup.over : parameters[0];
    if (!parameter) {
      clearTimeout(this.timer);
      this.background.cancel();
      this.key = "";
      say(this.caption, tr("Give a number in the equations a name, and it can be varied here."));
      return this.draw(null);
    }
    const isOwn = setup.overRange.length && (parameter === setup.over || !setup.over);
    const range = (this.range = isOwn ? setup.overRange : rangeOf(setup, parameter));
    const state = states.includes(setup.overState) ? setup.overState : states[0];
    const usual = discrete ? Math.max(1000, setup.until) : Math.min(10 * setup.until, MAX_TIME);
    const until = discrete
      ? Math.min(Math.ceil(setup.overUntil || usual), MAX_GENERATIONS)
      : setup.overUntil || usual;
    this.parameter.show(
      parameters.map((name) => [name]),
      parameter,
    );
    this.state.show(
      states.map((name) => [name]),
      state,
    );
    this.state.root.hidden = states.length < 2;
    this.ends.forEach((end, side) => end.show(range[side]));
    this.until.show(until);
    say(
      this.caption,
      tr(
        "Each value of {name} gets a run from the start above, shown from t = {since} to {until}. A run that is slow to settle needs longer. Other starts may settle elsewhere, at the stable equilibria.",
        { name: parameter, since: formatNumber(0.8 * until, 6), until: formatNumber(until, 6) },
      ),
    );

    const others = [...states, ...parameters].map((name) => name !== parameter && setup.numbers.get(name));
    const key = JSON.stringify([
      text,
      others,
      parameter,
      range,
      state,
      until,
      setup.signed,
      setup.seed,
      setup.log,
      [...setup.meanings],
    ]);
    const hasMoved = this.value !== (this.value = setup.numbers.get(parameter) ?? 0);
    if (key === this.key)
      return (
        hasMoved &&
        this.diagram &&
        !this.board.root.classList.contains("pestdyn-stale") &&
        this.draw(this.diagram)
      );
    this.key = key;
    this.root.setAttribute("aria-busy", "true");
    this.board.root.classList.add("pestdyn-stale");
    this.background.cancel();
    clearTimeout(this.timer);
    const job = { setup: { ...structuredClone(setup), equations: text }, parameter, range, state, until };
    this.timer = setTimeout(() => this.background.submit(() => job), PAUSE_MS);
  }
}

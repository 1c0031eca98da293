/** The cells that a reader has tapped, and the same choices for the keyboard. */
/** @import {Spec} from "../types.js" */
/** @typedef {[kind: number, time: number, row: number, column: number]} Tap */
import { button, element, say } from "../drawing/dom.js";
import { menu, numberField, row } from "../drawing/fields.js";
import { tr } from "../words.js";

export class Tapper {
  /** @param {NonNullable<Spec["taps"]>} spec @param {() => number} time @param {() => void} onChange */
  constructor(spec, time, onChange) {
    this.spec = spec;
    this.time = time;
    this.onChange = onChange;
    /** @type {Tap[]} */
    this.taps = [];
    /** @type {string[]} The taps in words. */
    this.each = [];
    this.kind = 0;
    const kinds = menu(tr("A tap on the map adds"), (kind) => (this.kind = Number(kind)));
    kinds.show(
      spec.kinds.map(([label], k) => [String(k), label]),
      "0",
    );
    this.cell = [1, 1];
    this.isRefused = false;
    this.places = [tr("Row"), tr("Column")].map((label, k) =>
      numberField(label, (value) => {
        this.isRefused = !this.isOnTheMap(value, k);
        if (this.isRefused) return tr("It must be a whole number from 1 to {most}.", { most: spec.size[k] });
        this.places[k].show((this.cell[k] = value));
      }),
    );
    for (const place of this.places) place.show(1);
    this.list = element("p", { class: "pestdyn-hint", role: "status" });
    // The press that follows a refused row or column was meant for that cell, not for the one before.
    const adder = button(tr("Add there"), () =>
      this.isRefused ? (this.isRefused = false) : this.add(this.cell),
    );
    const undoer = button(tr("Undo"), () => (this.hold(this.taps.slice(0, -1)), onChange()));
    this.root = element(
      "div",
      {},
      row(kinds.root, ...this.places.map(({ root }) => root), adder, undoer),
      this.list,
    );
  }

  /** @param {number} place @param {number} side */
  isOnTheMap(place, side) {
    return Number.isInteger(place) && place >= 1 && place <= this.spec.size[side];
  }

  /** @param {Tap[]} taps */
  hold(taps) {
    this.taps = taps;
    this.each = taps.map(([kind, time, row, column]) =>
      tr("{what} at t = {time}, row {row}, column {column}", {
        what: this.spec.kinds[kind][0],
        time,
        row,
        column,
      }),
    );
    say(this.list, taps.length ? tr("Added: {taps}.", { taps: this.each.join("; ") }) : "");
  }

  /** @param {number[]} cell */
  add([row, column]) {
    if (this.taps.length >= this.spec.most)
      return say(
        this.list,
        tr("The limit is {most} taps. Undo one, or reset the figure.", { most: this.spec.most }),
      );
    this.cell = [row, column];
    this.places.forEach((place, k) => place.show(this.cell[k]));
    this.hold([...this.taps, [this.kind, this.time(), row, column]]);
    this.onChange();
  }

  /** @param {number[]} point In cells from the south-west corner. */
  tapAt([x, y]) {
    const cell = [this.spec.size[0] - Math.floor(y), Math.floor(x) + 1];
    if (cell.every((place, side) => this.isOnTheMap(place, side))) this.add(cell);
  }

  /** As a link holds them. */
  get text() {
    return this.taps.map((tap) => tap.join("-")).join("_");
  }

  /** Whether a link's taps could all be made here. @param {string} text @param {number[]} times */
  read(text, times) {
    const taps = text
      .split("_", this.spec.most + 1)
      .map((tap) => /** @type {Tap} */ (tap.split("-").map(Number)));
    const isSound = (/** @type {Tap} */ [kind, time, ...cell]) =>
      kind in this.spec.kinds &&
      times.includes(time) &&
      cell.length === 2 &&
      cell.every((place, side) => this.isOnTheMap(place, side));
    return taps.length <= this.spec.most && taps.every(isSound) && (this.hold(taps), true);
  }
}

/** The box of equations, what is wrong with them, and how they look when typeset. */
import { element, say } from "../drawing/dom.js";
import { tr } from "../words.js";
import { labelled } from "../drawing/fields.js";

const PAUSE_MS = 150;
const LONGEST_LATEX = 6000;

/** @type {Promise<any>} */
const mathJax = new Promise((resolve) => {
  const loaded = () => {
    const { MathJax } = /** @type {any} */ (window);
    MathJax?.startup?.promise.then(() => resolve(MathJax));
  };
  if (document.readyState === "complete") loaded();
  else addEventListener("load", loaded);
});

/** Whether most of one text is still in another, at its beginning or its end. @param {string} before @param {string} after */
export function isAnEdit(before, after) {
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most && before[head] === after[head]) head++;
  while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const lines = after.split("\n");
  return (
    after.length > 1 &&
    (2 * (head + tail) >= before.length ||
      before.split("\n").some((line) => line.length > 8 && lines.includes(line)))
  );
}

export class Editor {
  /** @param {(text: string) => void} onEdit */
  constructor(onEdit) {
    const plainly = { spellcheck: "false", autocapitalize: "off", autocomplete: "off", autocorrect: "off" };
    this.box = element("textarea", {
      id: "workbench-equations",
      "aria-describedby": "workbench-mistake",
      ...plainly,
    });
    this.box.addEventListener("input", () => (this.resize(), onEdit(this.box.value)));
    this.mistake = element("p", { class: "pestdyn-complaint", id: "workbench-mistake", role: "status" });
    this.news = element("p", { class: "pestdyn-hint", role: "status" });
    this.maths = element("div", {
      class: "math",
      tabindex: 0,
      role: "group",
      "aria-label": tr("How they were read"),
    });
    const messages = element("div", { class: "pestdyn-messages" }, this.mistake, this.news);
    this.root = element(
      "div",
      { class: "pestdyn-editor" },
      labelled(tr("Equations"), this.box, messages),
      this.maths,
    );
    this.latex = "";
    this.timer = 0;
  }

  resize() {
    const rows = this.box.value
      .split("\n", 20)
      .reduce((sum, line) => sum + 1 + Math.floor(line.length / 42), 1);
    this.box.rows = Math.max(3, Math.min(rows, 14));
  }

  /** @param {string} text */
  fill(text) {
    this.root.classList.toggle(
      "pestdyn-wide",
      text.split("\n", 50).some((line) => line.length > 55),
    );
    this.box.value = text;
    this.resize();
  }

  /** @param {string} mistake */
  complain(mistake) {
    say(this.mistake, mistake);
    this.box.setAttribute("aria-invalid", String(Boolean(mistake)));
  }

  /** It waits for a pause, since typesetting takes longer than the run. @param {string} latex */
  typeset(latex) {
    if (latex === this.latex) return;
    this.latex = latex;
    clearTimeout(this.timer);
    this.timer = setTimeout(async () => {
      const engine = await mathJax;
      engine.typesetClear([this.maths]);
      const isShort = this.latex.length <= LONGEST_LATEX;
      this.maths.textContent = isShort
        ? this.latex && `\\[${this.latex}\\]`
        : tr("These equations are too long to typeset.");
      this.maths.style.fontSize = "";
      if (isShort) await engine.typesetPromise([this.maths]);
      // MathJax cannot break a line, so a long one is made smaller, as far as it stays legible.
      const { clientWidth, scrollWidth } = this.maths;
      if (scrollWidth > clientWidth)
        this.maths.style.fontSize = `${Math.max(0.65, (0.88 * clientWidth) / scrollWidth)}rem`;
    }, PAUSE_MS);
  }
}

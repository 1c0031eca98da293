/** Labelled boxes, menus and tables. Each is made once, so that it keeps the keyboard's focus. */
import { element, numberBox } from "./dom.js";

let fields = 0;

/** @param {string} label @param {HTMLElement} input @param {HTMLElement[]} more */
export function labelled(label, input, ...more) {
  input.id ||= `pestdyn-field-${++fields}`;
  return element(
    "div",
    { class: "pestdyn-field" },
    element("label", { for: input.id }, label),
    input,
    ...more,
  );
}

/** @param {string} label @param {(value: number) => string | void} choose Returns its objection, if it has one. */
export function numberField(label, choose) {
  const { input, complaint, show } = numberBox({}, choose);
  return { root: labelled(label, input, complaint), show };
}

/** @param {string} label @param {(isTicked: boolean) => void} choose */
export function tickBox(label, choose) {
  const input = element("input", { type: "checkbox" });
  input.addEventListener("change", () => choose(input.checked));
  return { root: element("label", { class: "pestdyn-tick" }, input, label), input };
}

/** @param {string} label @param {(value: string) => void} choose */
export function menu(label, choose) {
  const input = element("select");
  input.addEventListener("change", () => choose(input.value));
  let listed = "";
  /** @param {string[][]} options Each is a value and its text. @param {string} chosen */
  function show(options, chosen) {
    if (listed !== (listed = JSON.stringify(options)))
      input.replaceChildren(...options.map(([value, text = value]) => element("option", { value }, text)));
    input.value = chosen;
  }
  return { root: labelled(label, input), show };
}

/** @param {string} label */
export function table(label) {
  const root = element("div", { class: "pestdyn-results", tabindex: 0, role: "group", "aria-label": label });
  /** @param {string[]} headings @param {string[][]} rows */
  function show(headings, rows) {
    const head = element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)));
    const body = rows.map((row) => element("tr", {}, ...row.map((text) => element("td", {}, text))));
    root.hidden = !rows.length;
    root.replaceChildren(element("table", {}, element("thead", {}, head), element("tbody", {}, ...body)));
  }
  return { root, show };
}

/** @param {string} heading @param {HTMLElement[]} children */
export const part = (heading, ...children) =>
  element("div", { class: "pestdyn-part" }, element("h2", {}, heading), ...children);

/** @param {HTMLElement[]} children */
export const row = (...children) => element("div", { class: "pestdyn-fields" }, ...children);

/** Replaces some children only if they differ, since even putting one back would take its focus. @param {HTMLElement} parent @param {HTMLElement[]} children */
export function holdOnly(parent, children) {
  if (children.length !== parent.children.length || children.some((child, i) => child !== parent.children[i]))
    parent.replaceChildren(...children);
}

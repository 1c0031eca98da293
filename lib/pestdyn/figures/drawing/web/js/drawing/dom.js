/** Making elements. Strings become text nodes, so nothing here can turn text into markup. */
import { readings, tidy } from "../numbers.js";
import { quoted, tr } from "../words.js";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** @param {string} label @param {() => void} action */
export function button(label, action) {
  const made = element("button", { type: "button" }, label);
  made.addEventListener("click", action);
  return made;
}

/** A screen reader speaks a live text again whenever it is set. @param {HTMLElement} target @param {string} text */
export function say(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * A box for a number, and a place for what is wrong with it. `choose` returns its objection, if it has one.
 * @param {Record<string, string>} attributes @param {(value: number) => string | void} choose
 */
export function numberBox(attributes, choose) {
  const input = element("input", {
    type: "text",
    class: "pestdyn-number",
    autocomplete: "off",
    ...attributes,
  });
  const complaint = element("p", { class: "pestdyn-complaint", role: "alert" });
  let [shown, isBeingTyped] = ["", false];
  const complain = (text = "") => {
    say(complaint, text);
    input.setAttribute("aria-invalid", String(Boolean(text)));
  };
  input.addEventListener("input", () => (isBeingTyped = true));
  input.addEventListener("blur", () => (isBeingTyped = false));
  input.addEventListener("change", () => {
    const [value] = readings(input.value);
    isBeingTyped = false;
    const why =
      value === undefined ? tr("{text} is not a number.", { text: quoted(input.value) }) : choose(value);
    complain(why ? `${why} ${tr("It stays at {value}.", { value: shown })}` : "");
    input.value = shown;
  });
  /** @param {number} value */
  function show(value) {
    const isLong = value && (Math.abs(value) >= 1e7 || Math.abs(value) < 1e-4);
    const text = isLong ? tidy(value).toExponential().replace("+", "") : String(tidy(value));
    if (text !== shown) complain();
    if (text !== shown || !isBeingTyped) input.value = shown = text;
  }
  return { input, complaint, show };
}

/** The colours of the page's current theme. */
export function currentPalette() {
  const isDark = document.documentElement.dataset.theme === "dark";
  return Object.fromEntries(Object.entries(SHARED.colours).map(([name, pair]) => [name, pair[+isDark]]));
}

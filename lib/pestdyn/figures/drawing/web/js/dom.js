/** Making elements. Strings become text nodes, so nothing here can turn text into markup. */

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

/** The colours of the page's current theme. */
export function currentPalette() {
  const isDark = document.documentElement.dataset.theme === "dark";
  return Object.fromEntries(Object.entries(SHARED.colours).map(([name, pair]) => [name, pair[+isDark]]));
}

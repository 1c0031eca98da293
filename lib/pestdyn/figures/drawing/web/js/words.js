/** Messages in the page's language, and the error that carries one to the reader. */

/** A reader's mistake, or a limit that they have met. Its message names the cause. */
export class InputError extends Error {}

/**
 * A message with its {blanks} filled. Give it as one literal, which is how the catalogue finds it.
 * @param {string} message @param {Record<string, string | number>} blanks
 */
export function tr(message, blanks = {}) {
  const text = Object.hasOwn(SHARED.translations, message) ? SHARED.translations[message] : message;
  return text.replace(/\{(\w+)\}/g, (_, name) => String(blanks[name]));
}

/** Someone's own text, short enough for a message. @param {string} text */
export function quoted(text) {
  return `“${text.length > 80 ? `${text.slice(0, 77)}…` : text}”`;
}

/** @param {unknown} error */
export function reasonOf(error) {
  return error instanceof Error ? error.message : String(error);
}

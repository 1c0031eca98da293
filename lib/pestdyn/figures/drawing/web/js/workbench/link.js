/**
 * The workbench's link, a stored format: "#v1-", and then JSON in UTF-8 and URL-safe base 64. docs/workbench.md lists
 * the fields. It follows the #, so that no server sees it or limits its length.
 */
import { InputError, tr } from "../words.js";

const VERSION = 1;
const MAX_LENGTH = 400000;

/** @param {object} stored */
export function fragmentOf(stored) {
  const bytes = Array.from(new TextEncoder().encode(JSON.stringify(stored)), (byte) =>
    String.fromCharCode(byte),
  );
  return `#v${VERSION}-${btoa(bytes.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export const damaged = () =>
  new InputError(
    tr("The link is damaged or cut short, so its model could not be opened. Copy the whole link again."),
  );

/** What a fragment holds, unchecked; undefined if it is only a place in the page. @param {string} fragment @returns {unknown} */
export function storedIn(fragment) {
  // A link at the end of a sentence may have picked up the punctuation.
  const [, version, code] = /^#v(\d+)-(.*?)[.,;:)\]>]{0,3}$/s.exec(fragment.slice(0, MAX_LENGTH)) ?? [];
  if (!version) return undefined;
  if (Number(version) > VERSION)
    throw new InputError(
      tr("The link was made by a later edition of this book, and this one cannot open it."),
    );
  try {
    const text = atob(decodeURIComponent(code).replaceAll("-", "+").replaceAll("_", "/"));
    return JSON.parse(
      new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.from(text, (c) => c.charCodeAt(0))),
    );
  } catch {
    throw damaged();
  }
}

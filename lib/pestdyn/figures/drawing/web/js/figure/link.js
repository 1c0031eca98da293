/** Settings in a page's address, as ?figure-name.control=value. */
/** @import {Settings, Spec} from "../types.js" */
/** @import {Tapper} from "./taps.js" */
import { isValid, nearestStop } from "../drawing/controls.js";

/** The settings that the address asks for, and the names that it gets wrong. @param {Spec} spec @param {Tapper | null} tapper */
export function settingsFromLink(spec, tapper) {
  /** @type {Settings} */
  const settings = {};
  /** @type {string[]} */
  const refused = [];
  for (const [key, text] of new URLSearchParams(location.search)) {
    if (!key.startsWith(`${spec.name}.`)) continue;
    const name = key.slice(spec.name.length + 1);
    const control = spec.controls.find((candidate) => candidate.name === name);
    const value = text.trim() ? Number(text) : NaN;
    const times = spec.controls.find((other) => other.name === spec.taps?.when)?.stops ?? [];
    if (name === "taps" && tapper?.read(text, times)) continue;
    if (Object.hasOwn(spec.former, name) && spec.former[name][value]) {
      Object.assign(settings, spec.former[name][value]);
    } else if (control?.valid && isValid(control.valid, value)) {
      settings[name] = value;
    } else if (control && value >= Math.min(...control.stops) && value <= Math.max(...control.stops)) {
      settings[name] = nearestStop(control, value);
    } else if (refused.length < 5) {
      refused.push(name.slice(0, 30));
    }
  }
  return { settings, refused };
}

/** @param {Spec} spec @param {Settings} settings @param {Tapper | null} tapper */
export function linkTo(spec, settings, tapper) {
  const address = new URL(location.href);
  for (const key of [...address.searchParams.keys()]) {
    if (key.startsWith(`${spec.name}.`)) address.searchParams.delete(key);
  }
  for (const { name } of spec.controls)
    address.searchParams.set(`${spec.name}.${name}`, String(settings[name]));
  if (tapper?.text) address.searchParams.set(`${spec.name}.taps`, tapper.text);
  address.hash = `figure-${spec.name}`;
  return address.href;
}

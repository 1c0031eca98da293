/** Settings in a page's address, as ?figure-name.control=value. */
/** @import {Settings, Spec} from "../types.js" */
import { isValid, nearestStop } from "../drawing/controls.js";

/** The settings that the address asks for, and the names that it gets wrong. @param {Spec} spec */
export function settingsFromLink(spec) {
  /** @type {Settings} */
  const settings = {};
  /** @type {string[]} */
  const refused = [];
  for (const [key, text] of new URLSearchParams(location.search)) {
    if (!key.startsWith(`${spec.name}.`)) continue;
    const name = key.slice(spec.name.length + 1);
    const control = spec.controls.find((candidate) => candidate.name === name);
    const value = text.trim() ? Number(text) : NaN;
    if (control?.valid && isValid(control.valid, value)) {
      settings[name] = value;
    } else if (control && value >= Math.min(...control.stops) && value <= Math.max(...control.stops)) {
      settings[name] = nearestStop(control, value);
    } else if (refused.length < 5) {
      refused.push(name.slice(0, 30));
    }
  }
  return { settings, refused };
}

/** @param {Spec} spec @param {Settings} settings */
export function linkTo(spec, settings) {
  const address = new URL(location.href);
  for (const key of [...address.searchParams.keys()]) {
    if (key.startsWith(`${spec.name}.`)) address.searchParams.delete(key);
  }
  for (const { name } of spec.controls)
    address.searchParams.set(`${spec.name}.${name}`, String(settings[name]));
  address.hash = `figure-${spec.name}`;
  return address.href;
}

/** Recorded tables, each loaded the first time that its settings come up. */
/** @import {Columns, Settings, Spec} from "../types.js" */
import { fromJson } from "../numbers.js";
import { tr } from "../words.js";

/** @type {Map<string, Columns>} */
export const recordings = new Map();

/** @param {Record<string, any>} table @returns {Columns} */
export function columnsFromJson(table) {
  return Object.fromEntries(Object.entries(table).map(([name, data]) => [name, fromJson(data)]));
}

/** Called by each recording's script. @param {string} key @param {Record<string, any>} table */
export function receive(key, table) {
  recordings.set(key, columnsFromJson(table));
}

/** @param {Spec} spec @param {number} source @param {Settings} settings */
export function recordingKey(spec, source, settings) {
  let index = 0;
  for (const name of spec.sources[source].arguments) {
    const stops = spec.controls.find((control) => control.name === name)?.stops ?? [];
    index = index * stops.length + stops.indexOf(settings[name]);
  }
  return `${spec.name}/${source}-${index}`;
}

/** Loads whatever these settings need and is not here yet. @param {Spec} spec @param {Settings} settings @param {string} assets */
export function loadRecordings(spec, settings, assets) {
  const keys = spec.sources.flatMap((source, i) =>
    source.kind === "recorded" ? [recordingKey(spec, i, settings)] : [],
  );
  const load = (/** @type {string} */ key) =>
    new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: `${assets}${key}.js` });
      script.onload = script.onerror = () => {
        script.remove();
        if (recordings.has(key)) resolve(key);
        else reject(new Error(tr("The recording for these settings could not be loaded.")));
      };
      document.head.append(script);
    });
  return Promise.all(keys.filter((key) => !recordings.has(key)).map(load));
}

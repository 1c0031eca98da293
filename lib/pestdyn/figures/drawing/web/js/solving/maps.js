/** Stepping a map from one generation to the next: the twin of maps.py. */
/** @import {MapModel, Watcher} from "./types.js" */
import { checkClock } from "../clock.js";
import { CEILING, collectRows, Events, SolverError } from "./events.js";
import { normalDraws } from "./draws.js";

/**
 * @param {MapModel} model @param {number[]} values @param {number[]} start @param {number} length
 * @param {number} seed @param {Watcher} [watcher]
 */
export function iterate(model, values, start, length, seed, watcher) {
  const { memory, noises, signed, step } = model;
  const draws = normalDraws(seed, length * noises);
  const input = Float64Array.of(0, ...memory.map((i) => start[i]), ...Array(noises).fill(0), ...values);
  const [next, states] = [new Float64Array(memory.length), input.subarray(1)];
  return collectRows(start, length, (report, notes) => {
    const events = model.rules.length ? new Events(model, input, length - 1, notes, watcher) : null;
    for (let t = 0; t < length; t++) {
      input[0] = t;
      for (let k = 0; k < noises; k++) input[1 + memory.length + k] = draws[t * noises + k];
      if (events) {
        events.apply(events.timed(t));
        while (events.apply(events.triggered(t, events.conditions())));
        events.close(t);
      }
      report(states);
      watcher?.point(t, states);
      if (t % 1024 === 1023) checkClock();
      if (t === length - 1) break;
      step(input, next);
      let [before, total] = [0, 0];
      for (let i = 0; i < next.length; i++) before += Math.abs(states[i]);
      for (let i = 0; i < next.length; i++) {
        const isStopped = next[i] < 0 && !signed[memory[i]];
        if (isStopped && next[i] < -1e-12 * before) notes.add("stopped", model.states[i], t + 1);
        total += states[i] = isStopped ? 0 : next[i];
      }
      if (!(Math.abs(total) < CEILING))
        throw new SolverError(model.counts && isNaN(total) ? "uncountable" : "blew_up");
    }
  });
}

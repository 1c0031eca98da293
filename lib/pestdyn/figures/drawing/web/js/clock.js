/** A time limit that long loops look at as they go. */

export class TooSlow extends Error {}

let deadline = Infinity;

/** Throws TooSlow if the work looks at the clock too late. @template T @param {number} seconds @param {() => T} work */
export function within(seconds, work) {
  const outer = deadline;
  deadline = Math.min(outer, performance.now() + 1000 * seconds);
  try {
    return work();
  } finally {
    deadline = outer;
  }
}

export function checkClock() {
  if (performance.now() > deadline) throw new TooSlow();
}

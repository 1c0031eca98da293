/**
 * The draws that NumPy's default_rng(seed) gives, so that a run with chance is the same in Python.
 * The seed is mixed as by SeedSequence, the bits are O'Neill's PCG64, and the draws Marsaglia and Tsang's ziggurat.
 */
const MULTIPLIER = 0x2360ed051fc65da44385df649fccf645n;
const TAIL = 3.654152885361009;
const LAYER_AREA = 0.004928673233974655;
const MAX_KEPT = 400;

const bell = (/** @type {number} */ x) => Math.exp(-0.5 * x * x);

const WIDTHS = new Float64Array(256).fill(TAIL).fill(LAYER_AREA / bell(TAIL), 0, 1);
for (let i = 254; i > 0; i--)
  WIDTHS[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / WIDTHS[i + 1] + bell(WIDTHS[i + 1])));

/** @param {number} constant @param {number} multiplier */
function hasher(constant, multiplier) {
  return (/** @type {number} */ value) => {
    const mixed = Math.imul(value ^ constant, (constant = Math.imul(constant, multiplier)));
    return (mixed ^ (mixed >>> 16)) >>> 0;
  };
}

/** A source of 64 bits at a time. @param {number} seed */
function bitsFrom(seed) {
  const [intoPool, outOfPool] = [hasher(0x43b0d7e5, 0x931e8875), hasher(0x8b51f9dd, 0x58f38ded)];
  const pool = [seed, 0, 0, 0].map(intoPool);
  for (let from = 0; from < 4; from++) {
    for (let to = 0; to < 4; to++) {
      if (to === from) continue;
      const mixed = Math.imul(0xca01f9dd, pool[to]) - Math.imul(0x4973f715, intoPool(pool[from]));
      pool[to] = mixed ^ (mixed >>> 16);
    }
  }
  const [start, stream] = [0, 1].map(() => {
    const [a, b, c, d] = pool.map((word) => BigInt(outOfPool(word)));
    return (b << 96n) | (a << 64n) | (d << 32n) | c;
  });
  const increment = (stream << 1n) | 1n;
  let state = (increment + start) * MULTIPLIER + increment;
  return () => {
    state = BigInt.asUintN(128, state * MULTIPLIER + increment);
    const [folded, turn] = [BigInt.asUintN(64, (state >> 64n) ^ state), state >> 122n];
    return BigInt.asUintN(64, (folded >> turn) | (folded << (64n - turn)));
  };
}

const share = (/** @type {bigint} */ bits) => Number(bits >> 11n) / 2 ** 53;

/** Draws from 0 to 1. @param {number} seed @param {number} length */
export function uniformDraws(seed, length) {
  const next = bitsFrom(seed);
  return Float64Array.from({ length }, () => share(next()));
}

/** @param {() => bigint} next */
function normal(next) {
  const uniform = () => share(next());
  for (;;) {
    const bits = next();
    const layer = Number(bits & 255n);
    const size = (Number(BigInt.asUintN(52, bits >> 9n)) / 2 ** 52) * WIDTHS[layer];
    const [x, inner] = [bits & 256n ? -size : size, [TAIL, 0][layer] ?? WIDTHS[layer - 1]];
    if (size < inner) return x;
    while (layer === 0) {
      const [beyond, height] = [-Math.log1p(-uniform()) / TAIL, -Math.log1p(-uniform())];
      if (2 * height > beyond * beyond) return (bits >> 17n) & 1n ? -(TAIL + beyond) : TAIL + beyond;
    }
    if ((bell(inner) - bell(WIDTHS[layer])) * uniform() + bell(WIDTHS[layer]) < bell(x)) return x;
  }
}

/** @type {Map<number, {next: () => bigint, draws: number[]}>} */
const streams = new Map();

/** At least `count` of a seed's draws. @param {number} seed @param {number} count */
export function normalDraws(seed, count) {
  if (!count) return [];
  const stream = streams.get(seed) ?? { next: bitsFrom(seed), draws: [] };
  if (streams.size > MAX_KEPT) streams.clear();
  streams.set(seed, stream);
  while (stream.draws.length < count) stream.draws.push(normal(stream.next));
  return stream.draws;
}

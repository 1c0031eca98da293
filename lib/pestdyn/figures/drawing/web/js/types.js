/**
 * The shapes of the data that spec.py writes, and of what is computed from them.
 *
 * @typedef {Float64Array & {across?: number}} Column A lattice is stored row by row, `across` cells wide.
 * @typedef {Record<string, number>} Settings
 * @typedef {Record<string, number | Column>} Columns
 * @typedef {[kind: string, subject: string, time: number, value: number]} Note
 * @typedef {{columns: Columns, notes?: Note[]}} Table
 * @typedef {(input: ArrayLike<number>, output: Float64Array) => void} Compiled
 * @typedef {{inputs: [name: string, shift: number][], body: string}} Formula
 * @typedef {(string | [Formula, digits: number, style: string])[]} Template
 * @typedef {{source: number, statistic: string, of: Formula, where: Formula}} Summary
 *
 * @typedef {{start: Settings, meanings: string[], signed: boolean[], values: Settings, discrete: boolean}} Model
 * @typedef {{text: string, timed: boolean, timing: string, changes: [row: number, body: string][],
 *   movesItself: boolean, pinsItself: boolean}} Rule
 * @typedef {Model & {rules: Rule[], counts?: boolean}} Stepping
 * @typedef {Stepping & {memory: number[], noises: number, body: string}} MapModel
 * @typedef {{stepped: boolean, effect: string, about: string, byState: boolean, inner: number[],
 *   delayed: boolean, equality: boolean}} Switch
 * @typedef {Stepping & {logged: boolean[], timed: boolean, bodies: Record<string, string>, switches: Switch[],
 *   delays: number[], margins: string[]}} FlowModel
 * @typedef {Model & {newton: string, checks: string, jacobian: string, thresholds: boolean, order: number,
 *   offsets: number[][]}} Resting
 * @typedef {(t: number) => number[]} Curve
 * @typedef {(t: number, y: number[], rates: Float64Array) => unknown} Field
 * @typedef {{time: number, index: number, direction: number}} Crossing
 * @typedef {{states: Float64Array[], reached: number, failure: string, notes: Note[]}} Solution
 * @typedef {{kind: string, reads: string[], [key: string]: any}} Source
 *
 * @typedef {{label: string, low: number, high: number, log: boolean, ticks: [number, string][]}} Axis
 * @typedef {{kind: string, label: string, colour: string, opacity: number, source: number | null,
 *   channels: Record<string, Formula | {numbers: any}>, where: Formula, template: Template,
 *   reads: string[], [option: string]: any}} Mark
 * @typedef {{x: Axis, y: Axis, marks: Mark[], title: string, note: string, aspect: number | null,
 *   bare: boolean, drag: [string, string] | null}} Panel
 * @typedef {{name: string, label: string, stops: number[], value: number, options: string[],
 *   play: boolean}} Control
 * @typedef {{name: string, title: string, alt: string, credit: string, online: string, columns: number,
 *   constants: Settings, controls: Control[], presets: [string, Settings][], sources: Source[],
 *   direct: number[], facts: [string, Formula | Summary][], cases: [Formula, Template][],
 *   panels: Panel[]}} Spec
 *
 * @typedef {{mark: Mark, channels: Record<string, Column>, text: string}} Drawn
 * @typedef {{panels: Drawn[][], words: string}} Scene
 * @typedef {Record<string, string>} Palette
 * @typedef {{left: number, top: number, width: number, height: number}} Box
 */
export {};

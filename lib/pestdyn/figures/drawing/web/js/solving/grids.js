/** Rules for every cell of a grid: the twin of grids.py, with chance at its mean. */
/** @import {Tree} from "../language/trees.js" */
/** @typedef {Map<string, Float64Array>} Grids */
import { compileForCells } from "../language/compiler.js";
import { plain } from "../language/formulas.js";
import { linesOf } from "../language/names.js";
import { readStatements } from "../language/statements.js";
import { name, namesIn, node, shifted, transform } from "../language/trees.js";
import { disperse, neighbourSum, rationed } from "./dispersal.js";

const FUNCTIONS = new Map(Object.entries({ around: 1, moved: 3, rationed: 3, poisson: 1, binomial: 2 }));

/** @type {Record<string, (grids: Float64Array[], across: number, radius: number) => Float64Array>} */
const BEYOND_A_CELL = {
  around: ([values], across) => neighbourSum(values, across),
  moved: ([density, leaving, pull], across, radius) => disperse(density, leaving, pull, across, radius),
  rationed: ([amounts, need, total]) => rationed(amounts, need, total[0]),
};

export class GridRules {
  /** @param {string} text */
  constructor(text) {
    const lines = linesOf(readStatements(text));
    this.states = lines.filter(({ kind }) => kind === "next").map((line) => line.name);
    /** @type {{result: string, inputs: string[], work: (typeof BEYOND_A_CELL)[string]}[]} */
    this.steps = [];
    for (const line of lines) {
      const tree = transform(plain(line.right, FUNCTIONS), (part) => this.withinACell(part));
      this.add(tree, shifted(line.name, Number(line.kind === "next")));
    }
    const results = this.steps.map(({ result }) => result);
    this.inputs = [...new Set([...this.states, ...this.steps.flatMap(({ inputs }) => inputs)])].filter(
      (text) => !results.includes(text),
    );
  }

  /** A step that works a formula out in each cell. @param {Tree} tree */
  add(tree, result = `part__${this.steps.length}`) {
    const [inputs, kernel] = [namesIn(tree), compileForCells(tree, namesIn(tree))];
    // The last grid only gives the length.
    this.steps.push({
      result,
      inputs,
      work: (grids) => kernel(grids, new Float64Array(grids[inputs.length].length)),
    });
    return result;
  }

  /** A function that looks beyond a cell becomes a step of its own. @param {Tree} tree */
  withinACell(tree) {
    const { op, text, args } = tree;
    if (op !== "call" || !FUNCTIONS.has(text)) return tree;
    if (text === "poisson" || text === "binomial") return args.length > 1 ? node("*", ...args) : args[0];
    const inputs = args.map((part) => (part.op === "name" ? part.text : this.add(part)));
    return name(
      this.steps[
        this.steps.push({ result: `part__${this.steps.length}`, inputs, work: BEYOND_A_CELL[text] }) - 1
      ].result,
    );
  }

  /** The present, with every shorthand and next value added. @param {Grids} now @param {number} across @param {number} radius */
  step(now, across, radius) {
    const grids = new Map(now);
    const get = (/** @type {string} */ text) => /** @type {Float64Array} */ (grids.get(text));
    for (const { result, inputs, work } of this.steps)
      grids.set(result, work([...inputs, "t"].map(get), across, radius));
    return grids;
  }
}

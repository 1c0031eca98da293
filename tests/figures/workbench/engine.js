/** Lets the tests call the workbench's worker code directly. */
import { unparse } from "../../../lib/pestdyn/figures/drawing/web/js/language/trees.js";
import { eigenvalues } from "../../../lib/pestdyn/figures/drawing/web/js/analysis/eigenvalues.js";
import { normalDraws } from "../../../lib/pestdyn/figures/drawing/web/js/solving/draws.js";
import { equationsOf } from "../../../lib/pestdyn/figures/drawing/web/js/workbench/model.js";
import { fromStored } from "../../../lib/pestdyn/figures/drawing/web/js/workbench/setup.js";
import { work } from "../../../lib/pestdyn/figures/drawing/web/js/workbench/work.js";

function outcome(stored) {
  const job = { setup: fromStored(stored), lastGood: "", held: new Map(), traces: new Map() };
  const { mistake, model, picture } = work(job);
  const formulas = model && equationsOf(model.text, job.setup.signed).formulas.map((tree) => unparse(tree));
  const rows = picture?.rows.map((column) => [...column]);
  return JSON.stringify({ mistake, ...model, formulas, ...picture, plots: null, rows });
}

Object.assign(window, { engine: { outcome, eigenvalues, normalDraws } });

/** Brings every figure and exercise on the page to life. */
import { enableAnswers } from "./answers.js";
import { LiveFigure } from "./figure/figure.js";
import { receive } from "./figure/recordings.js";

/** @type {Record<string, LiveFigure>} */
const figures = {};

async function mountAll() {
  enableAnswers();
  for (const root of document.querySelectorAll("figure.pestdyn-figure")) {
    const figure = new LiveFigure(/** @type {HTMLElement} */ (root));
    figures[figure.spec.name] = figure;
    await figure.mount();
    // Let the page answer the reader between one figure and the next.
    await new Promise((resolve) => setTimeout(resolve));
  }
  // Live figures are taller than their images, which moves whatever the address pointed at.
  if (Object.keys(figures).length)
    document.getElementById(location.hash.slice(1))?.scrollIntoView({ behavior: "instant" });
}

const ready = new Promise((resolve) => {
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", resolve);
  else resolve(null);
}).then(mountAll);

Object.assign(window, { pestdyn: { figures, ready, receive } });

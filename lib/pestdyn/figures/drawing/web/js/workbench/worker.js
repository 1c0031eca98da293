/** What runs apart from the page, so that no model can freeze it. */
import { reasonOf } from "../words.js";
import { sweep } from "./sweep.js";
import { work } from "./work.js";

addEventListener("message", ({ data: job }) => {
  try {
    if ("parameter" in job) sweep(job, (answer) => postMessage({ answer, isLast: answer.isFinished }));
    else postMessage({ answer: work(job), isLast: true });
  } catch (error) {
    postMessage({ failure: reasonOf(error), isLast: true });
  }
});

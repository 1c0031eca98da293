/** Checking an answer to an exercise. site/exercises.py writes the forms, with the values that the solution gave. */
import { say } from "./drawing/dom.js";
import { readings } from "./numbers.js";
import { tr } from "./words.js";

/** @param {string} typed @param {number} right @param {number} within @param {boolean} isPercent @returns {[boolean, string]} */
function judgeNumber(typed, right, within, isPercent) {
  const values = readings(isPercent ? typed.replace(/%\s*$/, "") : typed);
  const isNear = (/** @type {number} */ factor, slack = 1) =>
    values.some((value) => Math.abs(value * factor - right) <= slack * within * (1 + 1e-9));
  if (!values.length) return [false, tr("Type just a number, such as 2.5.")];
  if (isNear(1)) return [true, tr("Right.")];
  if (isNear(1, 4)) return [false, tr("Close. Check your working, and round only at the end.")];
  if (isPercent && isNear(100)) return [false, tr("Give it as a percentage, such as 25 for a quarter.")];
  return [false, tr("Not yet. Try again, or unfold the solution.")];
}

/** @param {HTMLFormElement} form @returns {[isRight: boolean, comment: string]} */
function judge(form) {
  const { right, within, percent } = form.dataset;
  const given = String(new FormData(form).get("answer") ?? "");
  if (within) return judgeNumber(given, Number(right), Number(within), percent !== undefined);
  if (!given) return [false, tr("Choose an answer first.")];
  return given === right ? [true, tr("Right.")] : [false, tr("Not yet. Try again, or unfold the solution.")];
}

export function enableAnswers() {
  for (const form of /** @type {NodeListOf<HTMLFormElement>} */ (
    document.querySelectorAll("form.pestdyn-answer")
  )) {
    const verdict = /** @type {HTMLElement} */ (form.querySelector("output"));
    form.hidden = false;
    form.addEventListener("input", () => say(verdict, ""));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const [isRight, comment] = judge(form);
      verdict.classList.toggle("pestdyn-right", isRight);
      say(verdict, comment);
    });
  }
}

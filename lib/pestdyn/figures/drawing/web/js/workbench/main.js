/** Starts the workbench on its page. */
import { Workbench } from "./page.js";

const root = document.querySelector(".pestdyn-workbench");
if (root instanceof HTMLElement) {
  const workbench = new Workbench(root);
  workbench.mount();
  Object.assign(window, { pestdynWorkbench: workbench });
}

// Jupyter drops its connection, without a word, at a message of over 10 MB. So the kernel never hears of a large
// file, and only the page can say what happened. The upload button keeps its input out of the document, so this
// catches the input as the button opens it.
if (!document.documentElement.dataset.pestdynSizeGuard) {
  document.documentElement.dataset.pestdynSizeGuard = "on";
  /** @param {Event} click */
  const watch = (click) => {
    const form = click.target instanceof Element && click.target.closest(".pestdyn-upload");
    const notice = form && form.querySelector("[data-most-bytes]");
    if (!(notice instanceof HTMLElement)) return;
    const inputs = HTMLInputElement.prototype;
    inputs.click = function () {
      /** @param {Event} change */
      const check = (change) => {
        notice.hidden = (this.files?.[0]?.size ?? 0) <= Number(notice.dataset.mostBytes);
        if (!notice.hidden) change.stopImmediatePropagation();
      };
      this.addEventListener("change", check, { capture: true, once: true });
      HTMLElement.prototype.click.call(this);
    };
    setTimeout(() => Reflect.deleteProperty(inputs, "click"));
  };
  document.addEventListener("click", watch, true);
}

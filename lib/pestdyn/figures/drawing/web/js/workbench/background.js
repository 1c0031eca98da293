/** Hands jobs to a worker, one at a time. The newest is the only one worth waiting for. */
import { tr } from "../words.js";

// A job that has taken this long is abandoned for a newer one, at the cost of starting another worker.
const PATIENCE_MS = 400;

// From a blob, since a page opened from a folder may not start a worker from a file.
const SCRIPT = URL.createObjectURL(new Blob([SHARED.worker], { type: "text/javascript" }));

/** @template Job, Answer */
export class Background {
  /** @param {number} seconds @param {(answer: Answer, job: Job) => void} onAnswer @param {(why: string) => void} onFailure */
  constructor(seconds, onAnswer, onFailure) {
    this.seconds = seconds;
    this.onAnswer = onAnswer;
    this.onFailure = onFailure;
    /** @type {Worker | null} */
    this.worker = null;
    /** @type {Job | null} */
    this.running = null;
    /** @type {(() => Job) | null} */
    this.waiting = null;
    this.began = 0;
    this.timer = 0;
    /** @type {(() => void)[]} */
    this.listeners = [];
  }

  /** The job is put together only when its turn comes. @param {() => Job} makeJob */
  submit(makeJob) {
    this.waiting = makeJob;
    if (!this.running) return this.next();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.abandon(), this.began + PATIENCE_MS - performance.now());
  }

  /** Resolves when nothing is left to do. */
  idle() {
    return new Promise((resolve) =>
      this.running ? this.listeners.push(() => resolve(null)) : resolve(null),
    );
  }

  cancel() {
    this.waiting = null;
    if (this.running) this.abandon();
  }

  abandon(why = "") {
    this.worker?.terminate();
    this.worker = null;
    if (why) this.onFailure(why);
    this.next();
  }

  next() {
    clearTimeout(this.timer);
    [this.running, this.waiting] = [this.waiting?.() ?? null, null];
    if (!this.running) return this.listeners.splice(0).forEach((listener) => listener());
    this.began = performance.now();
    const tooLong = tr("This model was stopped at the limit of {seconds} seconds.", {
      seconds: this.seconds,
    });
    this.timer = setTimeout(() => this.abandon(tooLong), 1000 * this.seconds);
    (this.worker ??= this.started()).postMessage(this.running);
  }

  started() {
    const worker = new Worker(SCRIPT);
    worker.onerror = () => this.abandon(tr("This browser could not run the workbench."));
    worker.onmessage = ({ data: { answer, failure, isLast } }) => {
      if (worker !== this.worker || !this.running) return;
      try {
        if (answer) this.onAnswer(answer, this.running);
        else this.onFailure(tr("This model could not be worked out: {reason}", { reason: failure }));
      } finally {
        if (isLast) this.next();
      }
    };
    return worker;
  }
}

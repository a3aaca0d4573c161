import type { Question, Reply } from './messages.js';
import DirectoryWorker from './worker.js?worker&inline';

/** Talks to the worker. While the worker is busy, only the latest question is kept, so typing never builds a queue. */
export class DirectoryClient {
  readonly #worker = new DirectoryWorker();
  #file: File | undefined;
  #waiting: Question | undefined;
  #isBusy = false;

  /** `onReply` is called only with replies to the latest question. */
  constructor(onReply: (reply: Reply) => void, onFailure: (message: string) => void) {
    const settle = (report: () => void) => {
      this.#isBusy = false;
      if (this.#waiting) this.ask(this.#waiting);
      else report();
    };
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (data.view) settle(() => onReply(data));
      else if (!this.#isBusy) onReply(data);
    };
    this.#worker.onerror = ({ message }) => settle(() => onFailure(message));
  }

  ask(question: Question): void {
    this.#waiting = this.#isBusy ? question : undefined;
    if (this.#isBusy) return;
    this.#isBusy = true;
    this.#worker.postMessage({ ...question, file: question.file === this.#file ? undefined : question.file });
    this.#file = question.file;
  }
}

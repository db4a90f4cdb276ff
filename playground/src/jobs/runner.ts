// The page's end of a worker.

import type { Jobs } from "../worker/jobs.ts";
import { ConfinedWorker } from "./confined.ts";
import { type Outcome, type Progress, type Reply, type Request, failed, messageOf } from "./messages.ts";
import { type Loaded, load } from "./module.ts";

export type Job = keyof Jobs;
export type Argument<J extends Job> = Parameters<Jobs[J]>[0];
export type Value<J extends Job> = Awaited<ReturnType<Jobs[J]>>;

interface Pending {
  progress: Progress;
  settle(outcome: Outcome<unknown>): void;
}

/** Does one job at a time in a worker, which it starts when it needs one. Every job gets an outcome. */
export class Runner {
  #worker: Worker | undefined;
  #pending: Pending | undefined;

  /** Cancels the job under way, if there is one. */
  run<J extends Job>(job: J, argument: Argument<J>, progress: Progress = () => {}): Promise<Outcome<Value<J>>> {
    this.cancel();
    return new Promise((settle) => {
      const pending = { progress, settle } as Pending;
      this.#pending = pending;
      void load().then(({ value, failure }) => {
        if (this.#pending !== pending) return;
        if (failure) this.#settle({ failure });
        else this.#send({ module: value.module, job, argument }, value.script);
      });
    });
  }

  /** WebAssembly cannot be interrupted, so this ends the worker, with all that it had cached. */
  cancel(): void {
    if (this.#pending) this.#abandon(failed("cancelled", "cancelled"));
  }

  #send(request: Request, script: Loaded["script"]): void {
    try {
      (this.#worker ??= this.#spawn(script)).postMessage(request);
    } catch (error) {
      this.#abandon(failed("io", `cannot start a worker: ${messageOf(error)}`));
    }
  }

  #spawn({ address, text }: Loaded["script"]): Worker {
    const worker = new ConfinedWorker(address, { text });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("stage" in data) this.#pending?.progress(data.stage);
      // Its memory may be full, and a memory never shrinks.
      else if (data.outcome.failure?.kind === "engine") this.#abandon(data.outcome);
      else this.#settle(data.outcome);
    };
    worker.onmessageerror = () => this.#abandon(failed("engine", "a worker's answer was lost"));
    worker.onerror = (event) => {
      event.preventDefault();
      this.#abandon(event.message ? failed("engine", event.message) : failed("io", "cannot load jobs.js"));
    };
    return worker;
  }

  #abandon(outcome: Outcome<unknown>): void {
    if (this.#worker) {
      this.#worker.onmessage = this.#worker.onmessageerror = this.#worker.onerror = null;
      this.#worker.terminate();
      this.#worker = undefined;
    }
    this.#settle(outcome);
  }

  #settle(outcome: Outcome<unknown>): void {
    this.#pending?.settle(outcome);
    this.#pending = undefined;
  }
}

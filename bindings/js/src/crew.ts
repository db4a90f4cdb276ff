// Workers that run `worker.js`, called as if they were objects. They end together.

import { ZkcError, cause } from "./errors.js";
import { byName, library } from "./library.js";
import { type Reply, type Request, movable } from "./messages.js";
import { isResolved, node, unpack } from "./platform.js";
import type { Operations } from "./worker.js";

/** @internal Each `Uint8Array` among the arguments is moved. A last one that is a function hears of progress. */
export type Remote = {
  [Name in keyof Operations]: (...args: Parameters<Operations[Name]>) => Promise<ReturnType<Operations[Name]>>;
};

interface Thread {
  post(request: Request, moved: ArrayBuffer[]): void;
  /** Whether it keeps Node from exiting. */
  hold(held: boolean): void;
  stop(): void;
}

interface Waiter {
  resolve(value: unknown): void;
  reject(reason: unknown): void;
  report: ((fraction: number) => void) | undefined;
}

/** @internal */
export class Crew {
  /** A worker answers in the order that it was asked. */
  readonly #members: { thread: Thread; waiting: Waiter[] }[] = [];
  #ended: { reason: unknown } | undefined;

  get hasEnded(): boolean {
    return this.#ended !== undefined;
  }

  throwIfEnded(): void {
    if (this.#ended) throw this.#ended.reason;
  }

  hire(): Remote {
    this.throwIfEnded();
    const waiting: Waiter[] = [];
    const receive = (reply: Reply) => {
      if ("fraction" in reply) return waiting[0]?.report?.(reply.fraction);
      // A trap leaves the worker's memory in no known state.
      if ("error" in reply && reply.error.kind === "engine") return this.end(ZkcError.from(reply.error));
      const waiter = waiting.shift();
      if ("error" in reply) waiter?.reject(ZkcError.from(reply.error));
      else waiter?.resolve(reply.value);
      if (!this.#ended) thread.hold(waiting.length > 0);
    };
    let thread: Thread;
    try {
      thread = spawn(receive, (why) => this.end(new ZkcError("engine", `a worker failed: ${why}`)));
    } catch (error) {
      throw new ZkcError("engine", `cannot start a worker: ${cause(error)}`, { cause: error });
    }
    this.#members.push({ thread, waiting });

    const ask = (name: string, args: unknown[]) =>
      new Promise((resolve, reject) => {
        this.throwIfEnded();
        const report = typeof args.at(-1) === "function" ? (args.pop() as Waiter["report"]) : undefined;
        thread.post({ name, args }, movable(args));
        thread.hold(true);
        waiting.push({ resolve, reject, report });
      });
    ask("start", [library.module]).catch((error: unknown) => this.end(error));
    // With a `then`, it would be taken for a promise.
    const get = (_: Remote, name: string) => (name === "then" ? undefined : (...args: unknown[]) => ask(name, args));
    return new Proxy({} as Remote, { get });
  }

  /** Stops the workers wherever they are. All that was asked of them, or will be, fails with `reason`. */
  end(reason: unknown): void {
    if (this.#ended) return;
    this.#ended = { reason };
    for (const { thread, waiting } of this.#members) {
      thread.stop();
      for (const { reject } of waiting.splice(0)) reject(reason);
    }
  }
}

/** @internal */
export function cores(): number {
  return node ? node("node:os").availableParallelism() : navigator.hardwareConcurrency || 1;
}

function spawn(receive: (reply: Reply) => void, fail: (why: string) => void): Thread {
  if (node) {
    const { Worker: NodeWorker } = node("node:worker_threads");
    // In a variable, so that a bundler for the browser does not ship the file a second time.
    const here = import.meta.url;
    const script = unpack("worker.js")?.toString();
    // The parent's own flags, such as --input-type, need not suit a file.
    const worker = new NodeWorker(script ?? new URL("./worker.js", here), { execArgv: [], eval: script !== undefined });
    worker.on("message", receive);
    worker.on("error", (error) => fail(error.message));
    worker.on("exit", () => fail("it exited"));
    return {
      post: (request, moved) => worker.postMessage(request, moved),
      hold: (held) => (held ? worker.ref() : worker.unref()),
      stop: () => void worker.terminate(),
    };
  }
  // Bundlers look for these very expressions.
  const worker = isResolved(byName())
    ? new Worker(new URL("zkc-lang/worker.js", import.meta.url), { type: "module" })
    : new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onmessage = (event) => receive(event.data);
  worker.onmessageerror = () => fail("a message was lost");
  worker.onerror = (event) => {
    event.preventDefault();
    fail(event.message || "worker.js could not be loaded");
  };
  return {
    post: (request, moved) => worker.postMessage(request, moved),
    hold: () => {},
    stop: () => worker.terminate(),
  };
}

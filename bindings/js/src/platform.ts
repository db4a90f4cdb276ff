// All that differs between Node and a browser. Node's modules are fetched at run time, so that a
// bundler for the browser never meets them.

const node = globalThis.process?.getBuiltinModule?.bind(process);

/** @internal */
export async function read(place: URL | string): Promise<Response | BufferSource> {
  const isRemote = /^(https?|data|blob):/.test(String(place));
  if (!node || isRemote) return fetch(place);
  const path = String(place).startsWith("file:") ? new URL(place) : place;
  return new Uint8Array(await node("node:fs/promises").readFile(path));
}

/** @internal */
export function cores(): number {
  return node ? node("node:os").availableParallelism() : navigator.hardwareConcurrency || 1;
}

/** @internal A worker that runs `worker.js`. */
export interface Thread {
  post(message: unknown, moved: ArrayBuffer[]): void;
  /** Whether it keeps Node from exiting. */
  hold(held: boolean): void;
  stop(): void;
}

/** @internal */
export function spawn<T>(receive: (message: T) => void, fail: (why: string) => void): Thread {
  if (node) {
    const { Worker: NodeWorker } = node("node:worker_threads");
    // The parent's own flags, such as --input-type, need not suit a file.
    const worker = new NodeWorker(new URL("./worker.js", import.meta.url), { execArgv: [] });
    worker.on("message", receive);
    worker.on("error", (error) => fail(error.message));
    worker.on("exit", () => fail("it exited"));
    return {
      post: (message, moved) => worker.postMessage(message, moved),
      hold: (held) => (held ? worker.ref() : worker.unref()),
      stop: () => void worker.terminate(),
    };
  }
  // Bundlers look for this very expression.
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onmessage = (event) => receive(event.data);
  worker.onmessageerror = () => fail("a message was lost");
  worker.onerror = (event) => {
    event.preventDefault();
    fail(event.message || "worker.js could not be loaded");
  };
  return {
    post: (message, moved) => worker.postMessage(message, moved),
    hold: () => {},
    stop: () => worker.terminate(),
  };
}

/** @internal In a worker, answers each message of its parent. */
export function serve<T>(answer: (message: T) => unknown): void {
  const parent = node?.("node:worker_threads").parentPort;
  if (parent) parent.on("message", (message) => parent.postMessage(answer(message)));
  else onmessage = (event) => postMessage(answer(event.data));
}

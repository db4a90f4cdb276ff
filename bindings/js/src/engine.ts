// The compiled module, and its instances.

import { ZkcError, cause, failure } from "./errors.js";
import { glue, type Raw } from "./glue.js";
import { read } from "./platform.js";

/** Where `zkc.wasm` is, or the file itself. */
export type WasmSource = URL | string | Response | BufferSource | WebAssembly.Module;

let compiled: WebAssembly.Module | undefined;
let loading: Promise<void> | undefined;

/**
 * Loads the WebAssembly module, which must be done once in each thread before anything else.
 * By default it is the `zkc.wasm` beside this file.
 */
export function init(source?: WasmSource | Promise<WasmSource>): Promise<void> {
  loading ??= load(source ?? new URL("./zkc.wasm", import.meta.url)).then(
    (module) => {
      compiled = module;
    },
    (error: unknown) => {
      loading = undefined;
      throw new ZkcError("io", `cannot load zkc.wasm: ${cause(error)}`, { cause: error });
    },
  );
  return loading;
}

async function load(pending: WasmSource | Promise<WasmSource>): Promise<WebAssembly.Module> {
  const source = await pending;
  if (source instanceof WebAssembly.Module) return source;
  const file = typeof source === "string" || source instanceof URL ? await read(source) : source;
  if (!(file instanceof Response)) return WebAssembly.compile(file);
  if (!file.ok) throw new Error(`${file.url} answered ${file.status}`);
  // Streaming lets a browser keep the compiled code, but demands the right type.
  const streams = file.headers.get("content-type") === "application/wasm";
  return streams ? WebAssembly.compileStreaming(file) : WebAssembly.compile(await file.arrayBuffer());
}

/** @internal */
export function loaded(): WebAssembly.Module {
  if (compiled) return compiled;
  throw new ZkcError("usage", "zkc is not loaded: call `await init()` first");
}

/**
 * @internal
 * An instance of the module, with a memory of its own.
 *
 * A memory never shrinks, and a trap leaves it in no known state. So each program has an instance,
 * which is collected with it, and a program that traps takes no other's keys along.
 */
export class Engine {
  readonly #raw = glue();
  #trap: ZkcError | undefined;

  constructor(module = loaded()) {
    this.run(() => this.#raw.initSync({ module }));
  }

  get isLost(): boolean {
    return this.#trap !== undefined;
  }

  /** Every call into the module goes through here, and `work` must do nothing else that can throw. */
  run<T>(work: (raw: typeof Raw) => T): T {
    if (this.#trap) {
      const message = `this program was lost to an earlier failure; make it again: ${this.#trap.message}`;
      throw new ZkcError("engine", message, { cause: this.#trap });
    }
    try {
      return work(this.#raw);
    } catch (error) {
      if (typeof error === "string") throw failure(JSON.parse(error));
      this.#trap = new ZkcError("engine", diagnose(error), { cause: error });
      throw this.#trap;
    }
  }
}

/** A trap has no code, and each engine words it in its own way. */
function diagnose(error: unknown): string {
  const message = cause(error);
  if (/call stack|recursion/i.test(message)) {
    return "the program is nested too deeply for this JavaScript engine's stack";
  }
  // A failed allocation aborts without a word; one above 2 GB panics in Rust's `alloc`.
  if (/unreachable|out of memory|allocat|library.alloc/i.test(message)) {
    return "out of memory: WebAssembly has at most 4 GB, and less on many devices";
  }
  return `WebAssembly failed: ${message}`;
}

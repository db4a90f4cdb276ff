import { ZkcError, cause } from "./errors.js";
import type { Raw as Library } from "./zkc.glue.js";

/** @internal Makes the bindings for one instance. */
export type Glue<Raw> = () => Raw & { initSync(from: { module: WebAssembly.Module }): unknown };

/**
 * @internal
 * An instance of a module, with a memory of its own.
 *
 * A memory never shrinks, and a trap leaves it in no known state. So each program has an instance,
 * which is collected with it, and a program that traps takes no other's keys along.
 */
export class Engine<Raw = typeof Library> {
  readonly #raw: Raw;
  #trap: ZkcError | undefined;

  constructor(glue: Glue<Raw>, module: WebAssembly.Module) {
    const raw = glue();
    this.#raw = raw;
    this.run(() => raw.initSync({ module }));
  }

  get isLost(): boolean {
    return this.#trap !== undefined;
  }

  /** Every call into the module goes through here, and `work` must do nothing else that can throw. */
  run<T>(work: (raw: Raw) => T): T {
    if (this.#trap) {
      const message = `this program was lost to an earlier failure; make it again: ${this.#trap.message}`;
      throw new ZkcError("engine", message, { cause: this.#trap });
    }
    try {
      return work(this.#raw);
    } catch (error) {
      if (typeof error === "string") throw ZkcError.from(JSON.parse(error));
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

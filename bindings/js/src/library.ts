// The module of the whole library.

import { atMost } from "./arguments.js";
import { glue } from "./zkc.glue.js";
import { Loader, type WasmSource } from "./loader.js";
import { isResolved } from "./platform.js";
import { verifyWith } from "./verify.js";

// Bundlers look for these very expressions.
/** @internal */
export const byName = () => new URL("zkc-lang/zkc.wasm", import.meta.url);
const beside = () => new URL("./zkc.wasm", import.meta.url);

/** @internal */
export const library = new Loader("zkc.wasm", glue, () => (isResolved(byName()) ? byName() : beside()));

/**
 * Loads the WebAssembly module, which must be done once in each thread before anything else.
 * By default it is the package's own `zkc.wasm`.
 */
export async function init(source?: WasmSource | Promise<WasmSource>): Promise<void> {
  atMost(1, arguments, "init");
  await library.load(source);
  verifyWith(library, { isWhole: true });
}

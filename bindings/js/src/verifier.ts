/**
 * Only verifies, with a module of its own that is a fraction of the library's.
 *
 * ```js
 * import { Proof, VerifyingKey, init } from "zkc-lang/verify";
 *
 * await init();
 * VerifyingKey.fromJSON(key).check(Proof.fromJSON(proof), { threshold: 1000 });
 * ```
 */

import { atMost } from "./arguments.js";
import { Loader, type WasmSource } from "./loader.js";
import { isResolved } from "./platform.js";
import { glue } from "./verifier.glue.js";
import { verifyWith } from "./verify.js";

export type { Pin } from "./arguments.js";
export { CURVES, SCHEMES, type Curve, type ErrorCode, type Limit, type Scheme } from "./catalog.js";
export { ZkcError, type Advice, type ErrorKind, type Location, type Report, type Setting } from "./errors.js";
export type { WasmSource } from "./loader.js";
export type { Types, Untyped } from "./types.js";
export type { Inputs, Output } from "./values.js";
export { Proof, VerifyingKey, type SnarkjsProof, type Stored } from "./verify.js";

// Bundlers look for these very expressions.
const byName = () => new URL("zkc-lang/verifier.wasm", import.meta.url);
const beside = () => new URL("./verifier.wasm", import.meta.url);

const verifier = new Loader("verifier.wasm", glue, () => (isResolved(byName()) ? byName() : beside()));

/**
 * Loads the WebAssembly module, which must be done once in each thread before anything else.
 * By default it is the package's own `verifier.wasm`.
 */
export async function init(source?: WasmSource | Promise<WasmSource>): Promise<void> {
  atMost(1, arguments, "init");
  await verifier.load(source);
  verifyWith(verifier, { isWhole: false });
}

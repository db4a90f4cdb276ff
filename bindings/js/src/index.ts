/**
 * Compiles, proves and verifies zero-knowledge statements on this device.
 *
 * ```js
 * await zkc.init();
 * const key = zkc.compile("fn main(x: field) -> field { x * x }").setup();
 * key.verifyingKey.verify(key.prove({ x: 3n }), { return: 9n });
 * ```
 */

export type { Pin } from "./arguments.js";
export { CURVES, SCHEMES, type Curve, type ErrorCode, type Limit, type Scheme } from "./catalog.js";
export { ZkcError, type Advice, type ErrorKind, type Location, type Report, type Setting } from "./errors.js";
export { ProvingKey } from "./key.js";
export { init } from "./library.js";
export type { WasmSource } from "./loader.js";
export { ParallelProver } from "./parallel.js";
export { Circuit, Program, compile, type Explanation, type Options } from "./program.js";
export { Prover, type Controls, type KeySource, type Progress, type ProverOptions } from "./prover.js";
export { MerkleTree, type Leaf, type LeanPath, type Path, type TreeOptions } from "./tree.js";
export type { Types, Untyped } from "./types.js";
export type { Inputs, Output } from "./values.js";
export { Proof, VerifyingKey, type SnarkjsProof, type Stored } from "./verify.js";
export { Zkey } from "./zkey.js";

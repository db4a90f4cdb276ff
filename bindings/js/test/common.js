import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import * as zkc from "zkc-lang";

export { Folder, ROOT } from "../../../tests/snarkjs/folder.js";
export const PACKAGE = fileURLToPath(new URL("..", import.meta.url));
export const CURVES = zkc.CURVES.map(({ name }) => name);
export const BALANCE = 'fn main(pub threshold: u64, balance: u64) { assert(balance > threshold, "too poor"); }';

await zkc.init();

/** A test for `assert.throws` and `assert.rejects`. */
export const refusal = (kind, pattern) => (error) => {
  assert.ok(error instanceof zkc.ZkcError, error.stack);
  assert.equal(error.kind, kind, error.message);
  assert.match(error.message, pattern);
  return true;
};

/** The workers that `start` makes. */
export async function watching(start) {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on("worker", note);
  const prover = await start();
  process.off("worker", note);
  return { prover, workers };
}

// One thread of a `ParallelProver`. It holds a slice of the key, and sums it by the scalars it is sent.

import { Engine } from "./engine.js";
import { cause } from "./errors.js";
import type { Raw } from "./glue.js";
import { serve } from "./platform.js";

/** @internal The first message is the slice, and the rest are scalars. */
export type Request =
  | { module: WebAssembly.Module; scheme: string; curve: string; points: Uint8Array[] }
  | { early: Uint8Array }
  | { wires: Uint8Array; rows: Uint8Array };

/** @internal */
export type Reply = { sums: Uint8Array } | { failed: string };

let engine: Engine;
let slice: Raw.Slice;

serve((request: Request): Reply => {
  try {
    if ("early" in request) return { sums: engine.run(() => slice.earlySums(request.early)) };
    if ("wires" in request) return { sums: engine.run(() => slice.sums(request.wires, request.rows)) };
    engine = new Engine(request.module);
    slice = engine.run((raw) => new raw.Slice(request.scheme, request.curve, request.points));
    return { sums: new Uint8Array() };
  } catch (error) {
    return { failed: cause(error) };
  }
});

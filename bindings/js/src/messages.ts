// What passes between a worker and its parent.

import type { RawError } from "./errors.js";

/** @internal */
export interface Request {
  name: string;
  args: unknown[];
}

/** @internal Any number of fractions, and then a value or an error. */
export type Reply = { fraction: number } | { value: unknown } | { error: RawError };

/** @internal Moving the buffers leaves no copy of a witness behind. */
export function movable(value: unknown): ArrayBuffer[] {
  if (Array.isArray(value)) return value.flatMap(movable);
  return value instanceof Uint8Array ? [value.buffer as ArrayBuffer] : [];
}

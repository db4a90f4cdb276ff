// Checks for callers that have no type checker. What a call cannot honour is refused, never ignored.

import { ZkcError } from "./errors.js";
import { describe, ownFields } from "./values.js";

/** Demands one key. */
export interface Pin {
  /** Any key with another `fingerprint` is refused. */
  fingerprint?: string;
}

/** @internal Refuses a surplus argument, but not the index and the array that `map` adds. */
export function atMost(count: number, given: IArguments, name: string): void {
  if (isFromMap(given) || [...given].slice(count).every((surplus) => surplus === undefined)) return;
  const most = ["no arguments", "only one argument"][count] ?? `at most ${count} arguments`;
  throw new ZkcError("usage", `\`${name}\` takes ${most}, but was given ${given.length}`);
}

function isFromMap(given: IArguments): boolean {
  const [item, index, array] = given;
  return given.length === 3 && typeof index === "number" && Array.isArray(array) && array[index] === item;
}

/** @internal */
export function text(value: unknown, name: string): string {
  if (typeof value === "string") return value;
  throw new ZkcError("usage", `${name} must be a string, not ${describe(value)}`);
}

/** @internal */
export function whole(value: unknown, name: string, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && least <= value && value <= most) return value;
  throw new ZkcError("usage", `${name} must be a whole number from ${least} to ${most}`);
}

/** @internal The bytes of a file that is not text, such as a "proving key". */
export function binary(file: Uint8Array | ArrayBuffer, noun: string): Uint8Array {
  const bytes = file instanceof ArrayBuffer ? new Uint8Array(file) : file;
  if (!ArrayBuffer.isView(bytes) || bytes.BYTES_PER_ELEMENT !== 1) {
    throw new ZkcError("usage", `a ${noun} must be given as a Uint8Array or an ArrayBuffer`);
  }
  // Reading one that was transferred to a worker would throw, and look like a trap.
  if (bytes.byteLength === 0) throw new ZkcError("format", `the ${noun} is empty, or was transferred away`);
  return bytes;
}

/** @internal The options that are set. Given `names`, it refuses any other. */
export function settings(options: unknown, example: string, names?: string[]): Map<unknown, unknown> {
  const entries = typeof options === "object" && options !== null ? ownFields(options) : "";
  if (typeof entries === "string") throw new ZkcError("usage", `the options must be an object, as in ${example}`);
  const set = new Map(entries.filter(([, value]) => value !== undefined));
  if (names && [...set.keys()].some((name) => !names.includes(name as string))) {
    const known = names.map((name) => `\`${name}\``).join(", ");
    throw new ZkcError("usage", names.length > 1 ? `the options are ${known}` : `the only option is ${known}`);
  }
  return set;
}

/** @internal One that is named but `undefined` is a mistake, and must not mean that any key will do. */
export function fingerprintIn(options: object): string | undefined {
  if (options instanceof Map) return fingerprintIn(Object.fromEntries(options));
  return "fingerprint" in options ? text(options.fingerprint, "the fingerprint") : undefined;
}

/** @internal The fingerprint that a call of the form `read(file, { fingerprint })` demands. */
export function pinOf(given: IArguments, name: string): string | undefined {
  atMost(2, given, name);
  if (isFromMap(given) || given[1] === undefined) return undefined;
  settings(given[1], '{ fingerprint: "…" }', ["fingerprint"]);
  return fingerprintIn(given[1]);
}

// JavaScript's values to and from the JSON that the module reads and writes.

import { ZkcError } from "./errors.js";

export type Curve = "bls12-381" | "bn254";
export type Scheme = "groth16" | "pinocchio";

/**
 * Values by their parameters' names, or the text of a JSON file that holds them. A `number` must be a
 * safe integer; give larger ones as `bigint`.
 */
export type Inputs = object | string;

/** A result or a public value. Every number is a `bigint`, and a string names an enum's variant. */
export type Output = bigint | boolean | string | readonly Output[] | { readonly [field: string]: Output };

/** Deeper than any type that a key can hold, and within what the module's parser takes. */
const DEEPEST = 100;

/** @internal */
export function encodeInputs(inputs: Inputs): string {
  return typeof inputs === "string" ? inputs : encode(inputs, "", 0);
}

/**
 * @internal
 * Unlike `JSON.stringify`, this drops and rounds nothing: a demand on a public value that vanished
 * would let any proof pass. No message quotes a value, which may be private.
 */
export function encode(value: unknown, path: string, depth: number): string {
  const refuse = (why: string): never => {
    throw new ZkcError("input", path ? `\`${path}\`: ${why}` : why);
  };
  if (value === null || ["bigint", "boolean"].includes(typeof value)) return String(value);
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number") {
    if (Number.isSafeInteger(value)) return String(value);
    if (!Number.isInteger(value)) refuse("expected an integer, found another kind of number");
    refuse("a number this large may have been rounded; give it as a bigint or as a string");
  }
  if (typeof value !== "object") return refuse(`expected a value, found ${describe(value)}`);
  if (depth > DEEPEST) {
    throw new ZkcError("input", `\`${path.slice(0, 40)}…\`: it is nested too deeply, or holds itself`);
  }
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) {
    const item = (item: unknown, index: number) => encode(item, `${path}[${index}]`, depth + 1);
    return `[${Array.from(value as ArrayLike<unknown>, item).join()}]`;
  }
  const kind = describe(value);
  if (kind !== "Object" && kind !== "Map") refuse(`expected a plain value, found ${kind}`);
  const entries: [unknown, unknown][] = kind === "Map" ? [...(value as Map<unknown, unknown>)] : fields(value);
  const entry = ([key, item]: [unknown, unknown]) =>
    typeof key === "string"
      ? `${JSON.stringify(key)}:${encode(item, path ? `${path}.${key}` : key, depth + 1)}`
      : refuse("a key is not a string");
  return `{${entries.map(entry).join()}}`;
}

/** The properties that a reader would see: an object's own, and those of its class's getters. */
function fields(object: object): [string, unknown][] {
  const names = new Set(Object.getOwnPropertyNames(object));
  // The last prototype is Object's, in whichever realm.
  for (let at = Object.getPrototypeOf(object); at && Object.getPrototypeOf(at); at = Object.getPrototypeOf(at)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      if (typeof value !== "function") names.add(name);
    }
  }
  return [...names].map((name) => [name, Reflect.get(object, name)]);
}

function describe(value: unknown): string {
  return typeof value === "object" ? Object.prototype.toString.call(value).slice(8, -1) : typeof value;
}

/** @internal No variant's name begins with a digit, and no signal has more than 77. */
export function decode(text: string): Output {
  const revive = (_: string, value: unknown) =>
    typeof value === "string" && /^-?\d{1,77}$/.test(value) ? BigInt(value) : Object.freeze(value);
  return JSON.parse(text, revive);
}

/** @internal Throws unless `value` is text, for callers that have no type checker. */
export function text(value: unknown, name: string): string {
  if (typeof value === "string") return value;
  throw new ZkcError("usage", `${name} must be a string, not ${describe(value)}`);
}

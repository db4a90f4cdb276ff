// JavaScript's values as JSON text. This knows no type of zkc's: the module reads the text by those.

import { ZkcError } from "./errors.js";

/**
 * Values by their parameters' names, or the text of a JSON file that holds them. A `number` must be a
 * safe integer; give larger ones as `bigint`.
 */
export type Inputs = object | string;

/** A result or a public value. Every number is a `bigint`, a string names a variant, and `null` is `None`. */
export type Output = null | bigint | boolean | string | readonly Output[] | { readonly [field: string]: Output };

/** Deeper than any type that a key can hold, and within what the module's parser takes. */
const DEEPEST = 100;

/** @internal */
export function encodeInputs(inputs: unknown): string {
  return typeof inputs === "string" ? inputs : encode(inputs, inputFields);
}

/** @internal Demands may leave fields out, so one that could not be seen would let any proof pass. */
export function encodeDemands(demands: unknown): string {
  return typeof demands === "string" ? demands : encode(demands, plainFields);
}

/** An object's fields, or why it has none to give. */
type Fields = (object: object) => [unknown, unknown][] | string;

/** @internal Unlike `JSON.stringify`, this rounds nothing and skips no `undefined`. It quotes no value. */
export function encode(value: unknown, fields: Fields = ownFields, path = "", depth = 0): string {
  const refuse = (why: string): never => {
    throw new ZkcError("input", path ? `\`${path}\`: ${why}` : why, { code: "wrong_input", inputPath: path || null });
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
    throw new ZkcError("input", `\`${path.slice(0, 40)}…\`: it is nested too deeply, or holds itself`, { code: "wrong_input" });
  }
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) {
    const item = (item: unknown, index: number) => encode(item, fields, `${path}[${index}]`, depth + 1);
    return `[${Array.from(value as ArrayLike<unknown>, item).join()}]`;
  }
  const entries = fields(value);
  if (typeof entries === "string") return refuse(entries);
  const entry = ([key, item]: [unknown, unknown]) =>
    typeof key === "string"
      ? `${JSON.stringify(key)}:${encode(item, fields, path ? `${path}.${key}` : key, depth + 1)}`
      : refuse("a key is not a string");
  return `{${entries.map(entry).join()}}`;
}

/** @internal */
export const ownFields: Fields = (object) => {
  const kind = describe(object);
  const own = Object.getOwnPropertyNames(object).map((name): [string, unknown] => [name, Reflect.get(object, name)]);
  if (kind === "Map") return [...(object as Map<unknown, unknown>), ...own];
  return kind === "Object" ? own : `expected a plain value, found ${kind}`;
};

/** An optional property that is `undefined` is `None`, which only an `Option` takes. */
const inputFields: Fields = (object) => {
  const entries = ownFields(object);
  return typeof entries === "string" ? entries : entries.map(([key, item]): [unknown, unknown] => [key, item ?? null]);
};

const plainFields: Fields = (object) => {
  const entries = ownFields(object);
  if (typeof entries === "string") return entries;
  // By its marks, since an object from another frame has another `Object.prototype`.
  const parent = Object.getPrototypeOf(object);
  const isPlain = !parent || (!Object.getPrototypeOf(parent) && Object.hasOwn(parent, "isPrototypeOf"));
  if (!isPlain && describe(object) !== "Map") return "give what is expected as a plain object or a Map";
  return entries.length > 0 ? entries : "this demands nothing; name a public value, or leave it out";
};

/** @internal */
export function describe(value: unknown): string {
  return typeof value === "object" ? Object.prototype.toString.call(value).slice(8, -1) : typeof value;
}

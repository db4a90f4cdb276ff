// The types of one program, which the classes take as their parameter. Nothing here runs.

import type { Inputs, Output } from "./values.js";

/** The shape of the `Types` that `zkc export typescript` writes. */
export interface Types {
  /** What `prove` and `run` take. */
  inputs: unknown;
  /** What `run` gives. */
  result: unknown;
  /** What a proof shows. */
  public: unknown;
  /** What `verify` may demand. */
  expected: unknown;
  /** The `args` and the `result` of each function, by its path. */
  functions: object;
}

/** What is known of any program. */
export interface Untyped {
  inputs: Inputs;
  result: Output;
  public: { readonly [name: string]: Output };
  expected: Inputs;
  functions: object;
}

/** A function that the types list, or any other, such as one of `std`. */
export type FunctionName<T extends Types> = (keyof T["functions"] & string) | (string & {});

type Signature<T extends Types, Name> = T["functions"][Name & keyof T["functions"]];

export type ArgumentsOf<T extends Types, Name> = Name extends keyof T["functions"]
  ? Signature<T, Name> extends { args: infer Args }
    ? [] extends Args
      ? [args?: Args]
      : [args: Args]
    : never
  : [args?: Inputs];

export type ResultOf<T extends Types, Name> = Name extends keyof T["functions"]
  ? Signature<T, Name> extends { result: infer Result }
    ? Result
    : never
  : Output;

/** `Uint8Array<ArrayBuffer>`, which a `Blob` demands, in a form that TypeScript before 5.7 reads too. */
export type Bytes = ReturnType<Uint8Array["slice"]>;

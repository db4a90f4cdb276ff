import type { Curve, Scheme } from "zkc-lang";

/** What decides a circuit. */
export interface Code {
  source: string;
  /** Left out, the program chooses. */
  curve: Curve | undefined;
}

/** All that the visitor has chosen. A result is current while the parts that it came from are the same. */
export interface Statement extends Code {
  input: string;
  scheme: Scheme;
}

export function sameCode(a: Code, b: Code): boolean {
  return a.source === b.source && a.curve === b.curve;
}

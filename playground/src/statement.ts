import type { Curve, Scheme } from "zkc-lang";

/** What decides a circuit. */
export interface Code {
  source: string;
  /** Left out, the program chooses. */
  curve: Curve | undefined;
  /** Left out, a circuit and a proof take the default, and an explanation the paper's. */
  scheme: Scheme | undefined;
}

/** All that the visitor has chosen. A result is current while the parts that it came from are the same. */
export interface Statement extends Code {
  input: string;
}

/** What the two menus say. */
export type System = Pick<Statement, "curve" | "scheme">;

export function sameCode(a: Code, b: Code): boolean {
  return a.source === b.source && a.curve === b.curve && a.scheme === b.scheme;
}

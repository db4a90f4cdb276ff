// Remembers the last program, so that a new input costs no new compilation.

import { type Circuit, Program } from "zkc-lang";
import { type Code, sameCode } from "../statement.ts";

/** A program is compiled unasked as it is typed, so a slip must not take all of a device's memory. */
const limits = { constraints: 2 ** 21 };

let last: { code: Code; program: Program } | undefined;
const circuits = new WeakMap<Program, Circuit>();

export function programOf({ source, curve, scheme }: Code): Program {
  const code = { source, curve, scheme };
  if (!last || !sameCode(last.code, code)) {
    // The old one may be large, and can now be collected to make room.
    last = undefined;
    last = { code, program: Program.fromSource(source, { curve, scheme, limits }) };
  }
  return last.program;
}

export function circuitOf(program: Program): Circuit {
  const circuit = circuits.get(program) ?? program.compile();
  circuits.set(program, circuit);
  return circuit;
}

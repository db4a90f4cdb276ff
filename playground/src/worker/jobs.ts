// All that the page asks of zkc. Arguments and results are plain data.

import { Proof, SCHEMES, VerifyingKey, ZkcError } from "zkc-lang";
import type { Progress } from "../jobs/messages.ts";
import type { Code, Statement } from "../statement.ts";
import { circuitOf, programOf } from "./programs.ts";
import { knownKey, newKey, prove } from "./prover.ts";

/** Starts a clock, and gives the function that reads it in milliseconds. */
function stopwatch(): () => number {
  const started = performance.now();
  return () => performance.now() - started;
}

const file = (value: object) => `${JSON.stringify(value, null, 2)}\n`;

export type Jobs = typeof jobs;

export const jobs = {
  compile(code: Code) {
    const program = programOf(code);
    const { constraints, variables, publicSignals, warnings } = circuitOf(program);
    const reports = [...program.warnings, ...warnings];
    return { curve: program.curve, constraints, variables, publicSignals, reports };
  },

  /** Fails if the input is malformed, or the statement false. */
  evaluate(statement: Statement): void {
    programOf(statement).run(statement.input);
  },

  template(code: Code): string {
    const onOneLine = (array: string) => array.replace(/\s+/g, "").replaceAll(",", ", ");
    return file(programOf(code).inputTemplate()).replace(/\[[^[\]{}]*\]/g, onOneLine);
  },

  run(statement: Statement, progress: Progress) {
    progress("Compiling");
    const circuit = circuitOf(programOf(statement));
    progress("Running");
    const elapsed = stopwatch();
    const output = circuit.run(statement.input);
    return { output, hasResult: circuit.program.hasResult, constraints: circuit.constraints, time: elapsed() };
  },

  async prove(statement: Statement, progress: Progress) {
    const { input, scheme = SCHEMES[0].name } = statement;
    progress("Compiling");
    const program = programOf(statement);
    const circuit = circuitOf(program);
    // A false statement should not wait for keys to be told so.
    progress("Running");
    program.run(input);

    let key = knownKey(circuit, scheme);
    let setupTime: number | undefined;
    if (!key) {
      progress("Making keys");
      const elapsed = stopwatch();
      key = newKey(circuit, scheme);
      setupTime = elapsed();
    }

    progress("Proving");
    const elapsed = stopwatch();
    const [proof, threads] = await prove(key, circuit, input);
    const files = { proof: file(proof), verifyingKey: file(key.verifyingKey) };
    return { files, scheme, curve: proof.curve, public: proof.public, setupTime, time: elapsed(), threads };
  },

  /** As a verifier would: from the two files alone. */
  verify(files: { proof: string; verifyingKey: string }) {
    const key = VerifyingKey.fromJSON(files.verifyingKey);
    const elapsed = stopwatch();
    const proof = Proof.fromJSON(files.proof);
    let rejection: string | undefined;
    try {
      key.check(proof);
    } catch (error) {
      if (!(error instanceof ZkcError && error.kind === "invalid")) throw error;
      rejection = error.message;
    }
    return { rejection, public: proof.public, time: elapsed() };
  },

  explain(statement: Statement, progress: Progress): string {
    progress("Explaining");
    return programOf(statement).explain(statement.input, statement.scheme).html;
  },
};

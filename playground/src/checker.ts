// Checks the program, then the input, as they are typed. An answer about older text is never told.

import type { Outcome } from "./jobs/messages.ts";
import { Runner, type Value } from "./jobs/runner.ts";
import { type Code, type Statement, sameCode } from "./statement.ts";

/** Longer than the gap between two keys, in milliseconds. */
const PAUSE = 300;

export type Compiled = Outcome<Value<"compile">>;

export interface Findings {
  compiled: Compiled;
  /** Missing until the input has been tried, and if the program does not compile. */
  evaluated?: Outcome<void>;
}

export class Checker {
  readonly #runner = new Runner();
  readonly #tell: (findings: Findings) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #latest: Statement | undefined;
  /** So that editing the input neither repeats a compilation nor interrupts one. */
  #compilation: { code: Code; outcome: Promise<Compiled> } | undefined;

  constructor(tell: (findings: Findings) => void) {
    this.#tell = tell;
  }

  schedule(statement: Statement, isTyped: boolean): void {
    this.#latest = statement;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#check(statement), isTyped ? PAUSE : 0);
  }

  stop(): void {
    this.#runner.cancel();
  }

  async #check(statement: Statement): Promise<void> {
    const compiled = await this.#compile(statement);
    if (statement !== this.#latest) return;
    this.#tell({ compiled });
    if (compiled.failure) return;
    const evaluated = await this.#runner.run("evaluate", statement);
    if (statement === this.#latest) this.#tell({ compiled, evaluated });
  }

  async #compile({ source, curve, scheme }: Code): Promise<Compiled> {
    const code = { source, curve, scheme };
    if (!this.#compilation || !sameCode(this.#compilation.code, code)) {
      this.#compilation = { code, outcome: this.#runner.run("compile", code) };
    }
    const compilation = this.#compilation;
    const compiled = await compilation.outcome;
    const mayPassNextTime = compiled.failure && compiled.failure.kind !== "compile";
    if (mayPassNextTime && this.#compilation === compilation) this.#compilation = undefined;
    return compiled;
  }
}

// The steps of a shared proof that need the whole key: the witness, the transforms and the final check.

import type { Engine } from "./engine.js";
import type { Raw } from "./zkc.glue.js";

/** @internal The scalars of one request. Only constraints with a challenge have early ones. */
export type Part = "early" | "wires" | "rows";

/** @internal It leads one proof at a time. */
export class Lead {
  readonly #engine: Engine;
  readonly #key: Raw.ProvingKey;
  #job: Raw.Job | undefined;

  constructor(engine: Engine, key: Raw.ProvingKey) {
    this.#engine = engine;
    this.#key = key;
  }

  points(index: number, count: number): Uint8Array[] {
    return this.#engine.run(() => this.#key.points(index, count));
  }

  /** Whether there is an early pass, which ends in `commit`. */
  begin(inputs: string, count: number): boolean {
    this.#job = this.#engine.run(() => this.#key.begin(inputs, count));
    return this.#run((job) => job.isEarly());
  }

  scalars(part: Part, index: number): Uint8Array {
    return this.#run((job) => job[part](index));
  }

  commit(answers: Uint8Array[]): void {
    this.#add(answers);
    this.#run((job) => job.commit());
  }

  /** The proof's file. */
  finish(answers: Uint8Array[]): string {
    this.#add(answers);
    return this.#run((job) => job.finish());
  }

  /** Wipes the witness. */
  forget(): void {
    if (!this.#engine.isLost) this.#engine.run(() => this.#job?.free());
    this.#job = undefined;
  }

  #add(answers: Uint8Array[]): void {
    for (const sums of answers) {
      this.#run((job) => job.add(sums));
      sums.fill(0);
    }
  }

  #run<T>(work: (job: Raw.Job) => T): T {
    return this.#engine.run(() => work(this.#job as Raw.Job));
  }
}

import type { Engine } from "./engine.js";
import { ZkcError } from "./errors.js";
import type { Raw } from "./glue.js";
import { ParallelProver } from "./parallel.js";
import { type Inputs, encodeInputs, settings } from "./values.js";
import { Proof, VerifyingKey } from "./verify.js";

/** Proves statements of one program. It comes from `Circuit.setup` or `Program.loadKey`. */
export class ProvingKey {
  /** The key that checks its proofs. */
  readonly verifyingKey: VerifyingKey;
  readonly #engine: Engine;
  readonly #raw: Raw.ProvingKey;

  private constructor(engine: Engine, raw: Raw.ProvingKey) {
    this.#engine = engine;
    this.#raw = raw;
    this.verifyingKey = VerifyingKey.of(engine.run(() => raw.verifyingKey()));
  }

  /** @internal */
  static of(engine: Engine, make: () => Raw.ProvingKey): ProvingKey {
    return new ProvingKey(engine, engine.run(make));
  }

  /**
   * Proves that `main` succeeds on `inputs`, and verifies the proof before returning it. No error
   * shows a private value. It blocks this thread until it is done.
   */
  prove(inputs: Inputs): Proof {
    const text = encodeInputs(inputs);
    return Proof.of(this.#engine.run(() => this.#raw.prove(text)));
  }

  /** Starts workers that share each proof among them: by default, one for each core. The scheme must have `shards`. */
  async parallel(options: { threads?: number | undefined } = {}): Promise<ParallelProver> {
    const given = settings(options, "{ threads: 4 }");
    const threads = given.get("threads") as number | undefined;
    given.delete("threads");
    if (given.size > 0) throw new ZkcError("usage", "the only option is `threads`");
    return ParallelProver.start(this.#engine, this.#raw, this.verifyingKey, threads);
  }

  /** The `.pk` file. */
  toBytes(): Uint8Array {
    return this.#engine.run(() => this.#raw.bytes());
  }

  /** A Groth16 key as snarkjs's `.zkey` file. It proves, but holds no ceremony to verify or add to. */
  toZkey(): Uint8Array {
    return this.#engine.run(() => this.#raw.zkey());
  }
}

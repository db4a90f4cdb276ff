import { atMost, settings } from "./arguments.js";
import type { Engine } from "./engine.js";
import { Lead } from "./lead.js";
import { ParallelProver } from "./parallel.js";
import type { Bytes, Types, Untyped } from "./types.js";
import { encodeInputs } from "./values.js";
import { Proof, VerifyingKey } from "./verify.js";
import type { Raw } from "./zkc.glue.js";

/** Proves statements of one program. It comes from `Circuit.setup` or `Program.loadKey`. */
export class ProvingKey<T extends Types = Untyped> {
  /** The key that checks its proofs. */
  readonly verifyingKey: VerifyingKey<T>;
  readonly #engine: Engine;
  readonly #raw: Raw.ProvingKey;

  private constructor(engine: Engine, raw: Raw.ProvingKey) {
    this.#engine = engine;
    this.#raw = raw;
    this.verifyingKey = VerifyingKey.of(engine.run(() => raw.verifyingKey()));
  }

  /** @internal */
  static of<T extends Types>(engine: Engine, make: () => Raw.ProvingKey): ProvingKey<T> {
    return new ProvingKey(engine, engine.run(make));
  }

  /** Tells this key from every other, even of the same circuit. */
  get fingerprint(): string {
    return this.verifyingKey.fingerprint;
  }

  /**
   * Proves that `main` succeeds on `inputs`, and verifies the proof before returning it. No error
   * shows a private value. It blocks this thread until it is done.
   */
  prove(inputs: T["inputs"] | string): Proof<T> {
    atMost(1, arguments, "prove");
    const text = encodeInputs(inputs);
    return Proof.of(this.#engine.run(() => this.#raw.prove(text)));
  }

  /** Starts workers that share each proof among them: by default, one for each core. The scheme must have `shards`. */
  async parallel(options: { threads?: number | undefined } = {}): Promise<ParallelProver<T>> {
    atMost(1, arguments, "parallel");
    const threads = settings(options, "{ threads: 4 }", ["threads"]).get("threads");
    return ParallelProver.start(new Lead(this.#engine, this.#raw), this.verifyingKey, threads);
  }

  /** The `.pk` file. */
  toBytes(): Bytes {
    atMost(0, arguments, "toBytes");
    return this.#engine.run(() => this.#raw.bytes()) as Bytes;
  }

  /** A Groth16 key as snarkjs's `.zkey` file. It proves, but holds no ceremony to verify or add to. */
  toZkey(): Bytes {
    atMost(0, arguments, "toZkey");
    return this.#engine.run(() => this.#raw.zkey()) as Bytes;
  }
}

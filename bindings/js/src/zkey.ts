import { Engine } from "./engine.js";
import type { Raw } from "./glue.js";
import { binary } from "./values.js";
import { Proof, VerifyingKey } from "./verify.js";

/** A Groth16 proving key in snarkjs's format. It has a WebAssembly memory of its own. */
export class Zkey {
  /** The key that checks its proofs. Its one public value is the list `inputs`. */
  readonly verifyingKey: VerifyingKey;
  readonly #engine = new Engine();
  readonly #raw: Raw.Zkey;

  private constructor(bytes: Uint8Array) {
    this.#raw = this.#engine.run((raw) => new raw.Zkey(bytes));
    this.verifyingKey = VerifyingKey.of(this.#engine.run(() => this.#raw.verifyingKey()));
  }

  /** Reads a `.zkey` file. One that anyone can forge proofs for is refused. */
  static fromBytes(file: Uint8Array | ArrayBuffer): Zkey {
    return new Zkey(binary(file, "proving key"));
  }

  /** Proves the witness in a `.wtns` file, and verifies the proof before returning it. */
  prove(witness: Uint8Array | ArrayBuffer): Proof {
    const bytes = binary(witness, "witness");
    return Proof.of(this.#engine.run(() => this.#raw.prove(bytes)));
  }
}

import { type Pin, atMost, binary, pinOf } from "./arguments.js";
import { library } from "./library.js";
import { Proof, VerifyingKey } from "./verify.js";
import type { Raw } from "./zkc.glue.js";

/** A Groth16 proving key in snarkjs's format. It has a WebAssembly memory of its own. */
export class Zkey {
  /** The key that checks its proofs. Its one public value is the list `inputs`. */
  readonly verifyingKey: VerifyingKey;
  readonly #engine = library.instantiate();
  readonly #raw: Raw.Zkey;

  private constructor(bytes: Uint8Array, fingerprint: string | undefined) {
    this.#raw = this.#engine.run((raw) => new raw.Zkey(bytes, fingerprint));
    this.verifyingKey = VerifyingKey.of(this.#engine.run(() => this.#raw.verifyingKey()));
  }

  /** Reads a `.zkey` file. One that anyone can forge proofs for is refused. */
  static fromBytes(file: Uint8Array | ArrayBuffer, pin?: Pin): Zkey {
    return new Zkey(binary(file, "proving key"), pinOf(arguments, "fromBytes"));
  }

  /** Tells this key from every other, even of the same circuit. */
  get fingerprint(): string {
    return this.verifyingKey.fingerprint;
  }

  /** Proves the witness in a `.wtns` file, and verifies the proof before returning it. */
  prove(witness: Uint8Array | ArrayBuffer): Proof {
    atMost(1, arguments, "prove");
    const bytes = binary(witness, "witness");
    return Proof.of(this.#engine.run(() => this.#raw.prove(bytes)));
  }
}

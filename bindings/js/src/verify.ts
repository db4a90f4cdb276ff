// Proofs and verifying keys. Both are kept as text, so they outlive any instance of the module.

import type { Curve, Scheme } from "./catalog.js";
import { Engine } from "./engine.js";
import { ZkcError } from "./errors.js";
import type { Raw } from "./glue.js";
import { type Inputs, type Output, encode, encodeDemands } from "./values.js";

/** A JSON file: its text, its bytes, or what `JSON.parse` made of it. */
export type Stored = string | Uint8Array | object;

/** A proof as snarkjs's library has it: the contents of `proof.json` and of `public.json`. */
export interface SnarkjsProof {
  proof: { pi_a: string[]; pi_b: string[][]; pi_c: string[]; protocol: string; curve: string };
  publicSignals: string[];
}

let current: Engine | undefined;

/** The instance that all verifiers share. */
function shared(): Engine {
  if (!current || current.isLost) current = new Engine();
  return current;
}

function bytesOf(file: Stored): Uint8Array {
  if (file instanceof ArrayBuffer) return new Uint8Array(file);
  if (ArrayBuffer.isView(file)) return new Uint8Array(file.buffer, file.byteOffset, file.byteLength);
  if (file instanceof Proof || file instanceof VerifyingKey) return bytesOf(JSON.stringify(file));
  try {
    return new TextEncoder().encode(typeof file === "string" ? file : encode(file));
  } catch (error) {
    throw error instanceof ZkcError ? new ZkcError("format", error.message) : error;
  }
}

/** What both files say of themselves. */
interface Labels {
  scheme: Scheme;
  curve: Curve;
  circuit: string;
}

/** A proof, with the public values that it is about. It is only a claim until a key verifies it. */
export class Proof {
  readonly scheme: Scheme;
  readonly curve: Curve;
  /** The digest of the circuit that it is for. */
  readonly digest: string;
  /** The public inputs by name, and the result as `return`. */
  readonly public: { readonly [name: string]: Output };
  readonly #text: string;

  private constructor(text: string) {
    ({ scheme: this.scheme, curve: this.curve, circuit: this.digest } = JSON.parse(text) as Labels);
    this.public = shared().run((raw) => raw.publicValues(text));
    this.#text = text;
    Object.freeze(this);
  }

  /** Reads a proof file. */
  static fromJSON(file: Stored): Proof {
    const bytes = bytesOf(file);
    return new Proof(shared().run((raw) => raw.readProof(bytes)));
  }

  /** Reads snarkjs's `proof.json` and `public.json`, as a proof for `key` to verify. */
  static fromSnarkjs(key: VerifyingKey, proof: Stored, publicSignals: Stored): Proof {
    const [points, signals] = [bytesOf(proof), bytesOf(publicSignals)];
    return new Proof(VerifyingKey.use(key, (raw) => raw.readSnarkjsProof(points, signals)));
  }

  /** Verifies a Groth16 proof with `key`, and gives it in snarkjs's form. */
  toSnarkjs(key: VerifyingKey): SnarkjsProof {
    return JSON.parse(VerifyingKey.use(key, (raw) => raw.writeSnarkjsProof(this.#text)));
  }

  /** @internal */
  static of(text: string): Proof {
    return new Proof(text);
  }

  /** @internal */
  static textOf(proof: Proof): string {
    if (typeof proof === "object" && proof !== null && #text in proof) return proof.#text;
    throw new ZkcError("usage", "expected a Proof; `Proof.fromJSON` reads one");
  }

  /** Makes `JSON.stringify` give the proof file. */
  toJSON(): object {
    return JSON.parse(this.#text);
  }
}

/** Checks proofs of one circuit. */
export class VerifyingKey {
  readonly scheme: Scheme;
  readonly curve: Curve;
  /** The digest of its circuit. */
  readonly digest: string;
  readonly #text: string;
  #read: { engine: Engine; key: Raw.VerifyingKey } | undefined;

  private constructor(text: string) {
    ({ scheme: this.scheme, curve: this.curve, circuit: this.digest } = JSON.parse(text) as Labels);
    this.#text = text;
  }

  /** Reads a `.vk.json` file, and checks each of its points. */
  static fromJSON(file: Stored): VerifyingKey {
    const [engine, bytes] = [shared(), bytesOf(file)];
    const key = engine.run((raw) => new raw.VerifyingKey(bytes));
    const made = new VerifyingKey(engine.run(() => key.text()));
    made.#read = { engine, key };
    return made;
  }

  /** Reads snarkjs's `verification_key.json` or a `.zkey`. Its one public value is the list `inputs`. */
  static fromSnarkjs(file: Stored): VerifyingKey {
    const bytes = bytesOf(file);
    return new VerifyingKey(shared().run((raw) => raw.readSnarkjsKey(bytes)));
  }

  /** A Groth16 key as the contents of snarkjs's `verification_key.json`. */
  toSnarkjs(): object {
    return JSON.parse(this.#run((key) => key.snarkjs()));
  }

  /** @internal */
  static use<T>(key: VerifyingKey, work: (raw: Raw.VerifyingKey) => T): T {
    if (typeof key === "object" && key !== null && #text in key) return key.#run(work);
    throw new ZkcError("usage", "expected a VerifyingKey; `VerifyingKey.fromSnarkjs` reads one");
  }

  /** @internal */
  static of(text: string): VerifyingKey {
    return new VerifyingKey(text);
  }

  /**
   * Whether `proof` is valid, and has the public values that `expected` names. The prover chose
   * those values, so demand the ones that matter, or read them from the proof afterwards.
   */
  verify(proof: Proof, ...expected: [] | [expected: Inputs]): boolean {
    try {
      this.check(proof, ...expected);
      return true;
    } catch (error) {
      if (error instanceof ZkcError && error.kind === "invalid") return false;
      throw error;
    }
  }

  /** As `verify`, but throws an error of the kind `invalid`, which says why, in place of `false`. */
  check(proof: Proof, ...expected: [] | [expected: Inputs]): void {
    if (expected.length > 1) throw new ZkcError("usage", "give all that is expected in one object");
    // An `undefined` that was passed is a mistake, and must not mean that anything will do.
    const demands = expected.length === 0 ? undefined : encodeDemands(expected[0]);
    const text = Proof.textOf(proof);
    this.#run((key) => key.check(text, demands));
  }

  /** The verdict on each proof, several times sooner than one by one. The array itself is always truthy. */
  verifyBatch(proofs: Iterable<Proof>): boolean[] {
    if (arguments.length > 1) {
      throw new ZkcError("usage", "a batch takes no expected values; read each proof's `public`, or use `verify`");
    }
    const texts = [...proofs].map(Proof.textOf);
    return JSON.parse(this.#run((key) => key.verifyBatch(texts)));
  }

  /** Makes `JSON.stringify` give the `.vk.json` file. */
  toJSON(): object {
    return JSON.parse(this.#text);
  }

  #run<T>(work: (key: Raw.VerifyingKey) => T): T {
    const engine = shared();
    if (this.#read?.engine !== engine) {
      const bytes = bytesOf(this.#text);
      this.#read = { engine, key: engine.run((raw) => new raw.VerifyingKey(bytes)) };
    }
    const { key } = this.#read;
    return engine.run(() => work(key));
  }
}

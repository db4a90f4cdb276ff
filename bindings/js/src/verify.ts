// Proofs and verifying keys. Both are kept as text, so they outlive any instance of the module.

import { type Pin, atMost, pinOf } from "./arguments.js";
import type { Curve, Scheme } from "./catalog.js";
import type { Engine } from "./engine.js";
import { ZkcError } from "./errors.js";
import { notLoaded } from "./loader.js";
import type { Types, Untyped } from "./types.js";
import { encode, encodeDemands } from "./values.js";
import type { Raw } from "./zkc.glue.js";

/** A JSON file: its text, its bytes, what `JSON.parse` made of it, or what `postMessage` made of a proof or a key. */
export type Stored = string | Uint8Array | object;

/** A proof as snarkjs's library has it: the contents of `proof.json` and of `public.json`. */
export interface SnarkjsProof {
  proof: { pi_a: string[]; pi_b: string[][]; pi_c: string[]; protocol: string; curve: string };
  publicSignals: string[];
}

let module: { instantiate(): Engine<unknown> } | undefined;
let current: Engine | undefined;
let hasSnarkjs = false;

/** @internal The whole library's module is preferred, since the verifier's lacks snarkjs's files. */
export function verifyWith(loaded: { instantiate(): Engine<unknown> }, { isWhole }: { isWhole: boolean }): void {
  if (module === loaded || hasSnarkjs) return;
  [module, current, hasSnarkjs] = [loaded, undefined, isWhole];
}

/** The instance that all verifiers share. */
function shared(): Engine {
  if (!current || current.isLost) current = (module ?? notLoaded()).instantiate() as Engine;
  return current;
}

function demandSnarkjs(): void {
  if (module && !hasSnarkjs) throw new ZkcError("usage", "snarkjs's files need the `init` of `zkc-lang`, not of `zkc-lang/verify`");
}

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;

/** A proof or a key, or a copy that has lost its class. */
const hasText = (value: unknown): value is { text: string } =>
  isObject(value) && typeof value["text"] === "string" && !("format" in value);

function isSame(a: unknown, b: unknown): boolean {
  if (!isObject(a) || !isObject(b)) return a === b;
  const names = Object.keys(a);
  // An array's holes have no keys.
  const isAlike = Array.isArray(a) ? Array.isArray(b) && a.length === b.length : !Array.isArray(b);
  return isAlike && names.length === Object.keys(b).length && names.every((name) => Object.hasOwn(b, name) && isSame(a[name], b[name]));
}

/** Reads a file, or a copy's text. The caller may go on to trust the copy's fields, so they must be what was read. */
function readStored<R extends object>(file: Stored, noun: string, read: (bytes: Uint8Array) => R): R {
  if (!hasText(file)) return read(bytesOf(file));
  const made = read(bytesOf(file.text));
  if (isSame({ ...made, text: file.text }, file)) return made;
  throw new ZkcError("format", `this copy of a ${noun} has been changed: its fields are not those of its \`text\``);
}

/** @internal */
export function bytesOf(file: Stored): Uint8Array {
  if (file instanceof ArrayBuffer) return new Uint8Array(file);
  if (ArrayBuffer.isView(file)) return new Uint8Array(file.buffer, file.byteOffset, file.byteLength);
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
export class Proof<T extends Types = Untyped> {
  readonly scheme: Scheme;
  readonly curve: Curve;
  /** The digest of the circuit that it is for. */
  readonly digest: string;
  /** The fingerprint of the key that it says it is for. Older proofs name none. */
  readonly key: string | null;
  /** The public inputs by name, and the result as `return`. */
  readonly public: T["public"];
  /** The proof file. With it, a copy that `postMessage` makes is as good as the proof. */
  readonly text: string;
  readonly #isRead = true;

  private constructor(text: string) {
    const labels = JSON.parse(text) as Labels & { key?: string };
    ({ scheme: this.scheme, curve: this.curve, circuit: this.digest } = labels);
    this.key = labels.key ?? null;
    this.public = shared().run((raw) => raw.publicValues(text));
    this.text = text;
    Object.freeze(this);
  }

  /** Reads a proof file. Its values have the types of `T` only once a key of that program has verified it. */
  static fromJSON<T extends Types = Untyped>(file: Stored): Proof<T> {
    atMost(1, arguments, "fromJSON");
    return readStored(file, "proof", (bytes) => new Proof<T>(shared().run((raw) => raw.readProof(bytes))));
  }

  /** Reads snarkjs's `proof.json` and `public.json`, as a proof for `key` to verify. */
  static fromSnarkjs<T extends Types = Untyped>(key: VerifyingKey<T>, proof: Stored, publicSignals: Stored): Proof<T> {
    atMost(3, arguments, "fromSnarkjs");
    const [points, signals] = [bytesOf(proof), bytesOf(publicSignals)];
    return new Proof(VerifyingKey.withSnarkjs(key, (raw) => raw.readSnarkjsProof(points, signals)));
  }

  /** Verifies a Groth16 proof with `key`, and gives it in snarkjs's form. */
  toSnarkjs(key: VerifyingKey<Types>): SnarkjsProof {
    atMost(1, arguments, "toSnarkjs");
    return JSON.parse(VerifyingKey.withSnarkjs(key, (raw) => raw.writeSnarkjsProof(this.text)));
  }

  /** @internal */
  static of<T extends Types>(text: string): Proof<T> {
    return new Proof(text);
  }

  /** @internal */
  static textOf(proof: unknown): string {
    if (!hasText(proof)) throw new ZkcError("usage", "expected a Proof; `Proof.fromJSON` reads one");
    return #isRead in proof ? proof.text : Proof.fromJSON(proof).text;
  }

  /** Makes `JSON.stringify` give the proof file. */
  toJSON(): object {
    return JSON.parse(this.text);
  }
}

/** Checks proofs of one circuit. */
export class VerifyingKey<T extends Types = Untyped> {
  readonly scheme: Scheme;
  readonly curve: Curve;
  /** The digest of its circuit. */
  readonly digest: string;
  /** Tells this key from every other, even of the same circuit. Its proving key has the same. */
  readonly fingerprint: string;
  /** The `.vk.json` file. With it, `fromJSON` reads a copy that `postMessage` makes. */
  readonly text: string;
  #read: { engine: Engine; key: Raw.VerifyingKey } | undefined;

  private constructor(text: string) {
    const labels = JSON.parse(text) as Labels & { fingerprint: string };
    ({ scheme: this.scheme, curve: this.curve, circuit: this.digest, fingerprint: this.fingerprint } = labels);
    this.text = text;
    Object.freeze(this);
  }

  /** Reads a `.vk.json` file, and checks each of its points. */
  static fromJSON<T extends Types = Untyped>(file: Stored, pin?: Pin): VerifyingKey<T> {
    const [engine, fingerprint] = [shared(), pinOf(arguments, "fromJSON")];
    return readStored(file, "key", (bytes) => {
      const key = engine.run((raw) => new raw.VerifyingKey(bytes, fingerprint));
      const made = new VerifyingKey<T>(engine.run(() => key.text()));
      made.#read = { engine, key };
      return made;
    });
  }

  /** Reads snarkjs's `verification_key.json` or a `.zkey`. Its one public value is the list `inputs`. */
  static fromSnarkjs(file: Stored, pin?: Pin): VerifyingKey {
    const [bytes, fingerprint] = [bytesOf(file), pinOf(arguments, "fromSnarkjs")];
    demandSnarkjs();
    const text = shared().run((raw) => raw.readSnarkjsKey(bytes));
    return fingerprint === undefined ? new VerifyingKey(text) : VerifyingKey.fromJSON(text, { fingerprint });
  }

  /** Whether, by the key's own account, one party alone could forge proofs. */
  get isSingleParty(): boolean {
    return this.#run((key) => key.isSingleParty());
  }

  /** A Groth16 key as the contents of snarkjs's `verification_key.json`. */
  toSnarkjs(): object {
    atMost(0, arguments, "toSnarkjs");
    return JSON.parse(VerifyingKey.withSnarkjs(this, (key) => key.snarkjs()));
  }

  /** @internal */
  static withSnarkjs<R>(key: VerifyingKey<Types>, work: (raw: Raw.VerifyingKey) => R): R {
    demandSnarkjs();
    if (isObject(key) && #read in key) return key.#run(work);
    throw new ZkcError("usage", "expected a VerifyingKey; `VerifyingKey.fromSnarkjs` reads one");
  }

  /** @internal */
  static of<T extends Types>(text: string): VerifyingKey<T> {
    return new VerifyingKey(text);
  }

  /**
   * Whether `proof` is valid, and has the public values that `expected` names. The prover chose
   * those values, so demand the ones that matter, or read them from the proof afterwards.
   */
  verify(proof: Proof<Types>, ...expected: [] | [expected: T["expected"] | string]): boolean {
    try {
      this.check(proof, ...expected);
      return true;
    } catch (error) {
      if (error instanceof ZkcError && error.kind === "invalid") return false;
      throw error;
    }
  }

  /** As `verify`, but throws an error of the kind `invalid`, which says why, in place of `false`. */
  check(proof: Proof<Types>, ...expected: [] | [expected: T["expected"] | string]): void {
    if (expected.length > 1) throw new ZkcError("usage", "give all that is expected in one object");
    // An `undefined` that was passed is a mistake, and must not mean that anything will do.
    const demands = expected.length === 0 ? undefined : encodeDemands(expected[0]);
    const text = Proof.textOf(proof);
    this.#run((key) => key.check(text, demands));
  }

  /** The verdict on each proof, several times sooner than one by one. The array itself is always truthy. */
  verifyBatch(proofs: Iterable<Proof<Types>>): boolean[] {
    if (arguments.length > 1) {
      throw new ZkcError("usage", "a batch takes no expected values; read each proof's `public`, or use `verify`");
    }
    const texts = [...proofs].map(Proof.textOf);
    return JSON.parse(this.#run((key) => key.verifyBatch(texts)));
  }

  /** Makes `JSON.stringify` give the `.vk.json` file. */
  toJSON(): object {
    return JSON.parse(this.text);
  }

  #run<R>(work: (key: Raw.VerifyingKey) => R): R {
    const engine = shared();
    if (this.#read?.engine !== engine) {
      const bytes = bytesOf(this.text);
      this.#read = { engine, key: engine.run((raw) => new raw.VerifyingKey(bytes)) };
    }
    const { key } = this.#read;
    return engine.run(() => work(key));
  }
}

// From source to constraints.

import { type Pin, atMost, binary, pinOf, settings, text } from "./arguments.js";
import type { Curve, Limit, Scheme } from "./catalog.js";
import type { Engine } from "./engine.js";
import { type RawError, type Report, ZkcError } from "./errors.js";
import { ProvingKey } from "./key.js";
import { library } from "./library.js";
import { type KeySource, Prover, type ProverOptions } from "./prover.js";
import { type LeanPath, MerkleTree, type Path, type TreeOptions } from "./tree.js";
import type { ArgumentsOf, FunctionName, ResultOf, Types, Untyped } from "./types.js";
import { encode, encodeInputs } from "./values.js";
import { type Stored, bytesOf } from "./verify.js";
import type { Raw } from "./zkc.glue.js";

/** How to compile a program. */
export interface Options {
  /** By default the program's `#![curve]`, and failing that BLS12-381. */
  curve?: Curve | undefined;
  /** The proof system whose constraints it compiles to. By default Groth16. */
  scheme?: Scheme | undefined;
  /** New values for the program's constants, by name. */
  constants?: { readonly [name: string]: bigint | number | boolean | string } | undefined;
  /** The sizes past which the program is refused. `depth` is 100 here, to suit an engine's stack. */
  limits?: Partial<Record<Limit, number | bigint>> | undefined;
  optimise?: boolean | undefined;
}

/** The page of `zkc explain`. */
export interface Explanation {
  /** A whole document that loads nothing. It shows the private inputs. */
  readonly html: string;
  /** Why the statement is false for this input, if it is. The page shows that too. */
  readonly failure: ZkcError | null;
}

/** @internal All that a worker needs to load a program again. */
export interface Sources {
  root: string;
  paths: string[];
  contents: Uint8Array[];
  options: string;
}

/** Compiles the text of a program. */
export function compile<T extends Types = Untyped>(source: string, options: Options = {}): Circuit<T> {
  atMost(2, arguments, "compile");
  return Program.fromSource<T>(source, options).compile();
}

/** A program whose names and types have been checked. `T` is what `zkc export typescript` wrote for it. */
export class Program<T extends Types = Untyped> {
  /** The curve whose field it computes in. */
  readonly curve: Curve;
  /** The proof system that it is compiled for. */
  readonly scheme: Scheme;
  /** Whether `main` has a result, and so whether the `null` that `run` gives is `None`. */
  readonly hasResult: boolean;
  /** What the compiler found suspicious. */
  readonly warnings: readonly Report[];
  readonly #engine: Engine;
  readonly #raw: Raw.Program;
  readonly #sources: Sources;

  private constructor(sources: Sources) {
    const engine = library.instantiate();
    const raw = engine.run((raw) => new raw.Program(sources.root, sources.paths, sources.contents, sources.options));
    const facts: Pick<Program, "curve" | "scheme" | "hasResult" | "warnings"> = JSON.parse(engine.run(() => raw.facts()));
    this.curve = facts.curve;
    this.scheme = facts.scheme;
    this.hasResult = facts.hasResult;
    this.warnings = facts.warnings;
    this.#engine = engine;
    this.#raw = raw;
    this.#sources = sources;
  }

  /** Checks the text of a program, which messages call `main.zk`. It may use `std`. */
  static fromSource<T extends Types = Untyped>(source: string, options: Options = {}): Program<T> {
    atMost(2, arguments, "fromSource");
    return Program.fromFiles("main.zk", { "main.zk": text(source, "the source") }, options);
  }

  /** Checks a program whose modules and included files are given by their paths. */
  static fromFiles<T extends Types = Untyped>(
    root: string,
    files: { readonly [path: string]: string | Uint8Array },
    options: Options = {},
  ): Program<T> {
    atMost(3, arguments, "fromFiles");
    text(root, "the root's path");
    const paths = Object.keys(files);
    const contents = paths.map((path) => {
      const file = files[path];
      return file instanceof Uint8Array ? new Uint8Array(file) : new TextEncoder().encode(text(file, `the file ${path}`));
    });
    return new Program({ root, paths, contents, options: encode(settings(options, '{ curve: "bn254" }')) });
  }

  /** Flattens the program to constraints. */
  compile(): Circuit<T> {
    atMost(0, arguments, "compile");
    return Circuit.of(this, this.#engine, this.#engine.run(() => this.#raw.compile()));
  }

  /**
   * Evaluates `main`, with no constraints, and gives its result, or `null` if it has none. If the
   * statement is false, the error shows the operands that failed, private or not.
   */
  run(inputs: T["inputs"] | string): T["result"] {
    atMost(1, arguments, "run");
    const given = encodeInputs(inputs);
    return this.#engine.run(() => this.#raw.run(given));
  }

  /**
   * Evaluates any function of the program or of `std` on the program's curve, and gives its result, or
   * `null` if it has none. The arguments are an array, or an object by name. As with `run`, an error shows them.
   */
  call<Name extends FunctionName<T>>(name: Name, ...args: ArgumentsOf<T, Name>): ResultOf<T, Name> {
    atMost(2, arguments, "call");
    const [path, given] = [text(name, "the function's name"), encodeInputs(args[0] === undefined ? [] : args[0])];
    return this.#engine.run(() => this.#raw.call(path, given));
  }

  /** A tree with room for 2^`depth` leaves, whose roots and paths are those of `std::merkle` on the program's curve. */
  tree(depth: number, options: TreeOptions & { lean: true }): MerkleTree<LeanPath>;
  tree(depth: number, options?: TreeOptions & { lean?: false | undefined }): MerkleTree<Path>;
  tree(depth: number, options?: TreeOptions): MerkleTree<Path | LeanPath>;
  tree(depth: number, options: TreeOptions = {}): MerkleTree<Path | LeanPath> {
    atMost(2, arguments, "tree");
    return MerkleTree.plant(this.#engine, this.#raw, depth, options);
  }

  /** Reads what `JSON.stringify` made of a tree. */
  loadTree<P extends Path | LeanPath = Path>(file: Stored): MerkleTree<P> {
    atMost(1, arguments, "loadTree");
    const bytes = bytesOf(file);
    return MerkleTree.of(this.#engine, () => this.#raw.readTree(bytes));
  }

  /** Reads a `.pk` file that was made for this program, which need not be compiled. */
  loadKey(file: Uint8Array | ArrayBuffer, pin?: Pin): ProvingKey<T> {
    const [bytes, fingerprint] = [binary(file, "proving key"), pinOf(arguments, "loadKey")];
    return ProvingKey.of(this.#engine, () => this.#raw.readKey(bytes, fingerprint));
  }

  /** Fetches a `.pk` file, and loads it into workers, which prove while this thread stays free. */
  async startProver(key: KeySource, options: ProverOptions = {}): Promise<Prover<T>> {
    atMost(2, arguments, "startProver");
    return Prover.start(this.#sources, key, options);
  }

  /** An input of the right shape, full of zeros, as JSON holds it. */
  inputTemplate(): object {
    atMost(0, arguments, "inputTemplate");
    return JSON.parse(this.#engine.run(() => this.#raw.template()));
  }

  /** Follows the program and an input from source to pairing checks. A false statement has a page too. */
  explain(inputs: T["inputs"] | string, scheme: Scheme = "pinocchio"): Explanation {
    atMost(2, arguments, "explain");
    const [given, name] = [encodeInputs(inputs), text(scheme, "the scheme")];
    const page: { html: string; failure: RawError | null } = JSON.parse(
      this.#engine.run(() => this.#raw.explain(given, name)),
    );
    return { html: page.html, failure: page.failure && ZkcError.from(page.failure) };
  }
}

/** A program as constraints. */
export class Circuit<T extends Types = Untyped> {
  /** The program that it was compiled from. */
  readonly program: Program<T>;
  /** How many constraints it has, which decides the time to prove. */
  readonly constraints: number;
  /** How many variables it has, the constant one included. */
  readonly variables: number;
  /** How many scalars its result and its public inputs have. */
  readonly publicSignals: number;
  /** What it leaves unchecked or gives away. These add to the program's warnings. */
  readonly warnings: readonly Report[];
  readonly #engine: Engine;
  readonly #raw: Raw.Circuit;

  private constructor(program: Program<T>, engine: Engine, raw: Raw.Circuit) {
    const facts = JSON.parse(engine.run(() => raw.facts()));
    ({ constraints: this.constraints, variables: this.variables, publicSignals: this.publicSignals } = facts);
    this.warnings = facts.warnings;
    this.program = program;
    this.#engine = engine;
    this.#raw = raw;
  }

  /** @internal */
  static of<T extends Types>(program: Program<T>, engine: Engine, raw: Raw.Circuit): Circuit<T> {
    return new Circuit(program, engine, raw);
  }

  /** A hash of its constraints, its curve and its public layout. Keys and proofs name it by this. */
  get digest(): string {
    return this.#engine.run(() => this.#raw.digest());
  }

  /** As `Program.run`, and also checks the witness against every constraint. */
  run(inputs: T["inputs"] | string): T["result"] {
    atMost(1, arguments, "run");
    const given = encodeInputs(inputs);
    return this.#engine.run(() => this.#raw.run(given));
  }

  /**
   * Makes keys from fresh secrets, and forgets the secrets. Whoever runs this could keep them and
   * forge proofs, so a verifier must not trust a key that the prover made. Only `spartan` has no secrets.
   *
   * If `scheme` has other constraints than these, the program is compiled again.
   */
  setup(scheme: Scheme = this.program.scheme): ProvingKey<T> {
    atMost(1, arguments, "setup");
    const name = text(scheme, "the scheme");
    return ProvingKey.of(this.#engine, () => this.#raw.setup(name));
  }
}

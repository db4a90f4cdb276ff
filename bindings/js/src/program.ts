// From source to constraints.

import { type Curve, type Limit, type Scheme } from "./catalog.js";
import { Engine } from "./engine.js";
import { type RawError, type Report, ZkcError, failure } from "./errors.js";
import type { Raw } from "./glue.js";
import { ProvingKey } from "./key.js";
import { type Inputs, type Output, binary, encode, encodeInputs, settings, text } from "./values.js";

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

/** Compiles the text of a program. */
export function compile(source: string, options: Options = {}): Circuit {
  return Program.fromSource(source, options).compile();
}

/** A program whose names and types have been checked. */
export class Program {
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

  private constructor(engine: Engine, raw: Raw.Program) {
    const facts: Pick<Program, "curve" | "scheme" | "hasResult" | "warnings"> = JSON.parse(engine.run(() => raw.facts()));
    this.curve = facts.curve;
    this.scheme = facts.scheme;
    this.hasResult = facts.hasResult;
    this.warnings = facts.warnings;
    this.#engine = engine;
    this.#raw = raw;
  }

  /** Checks the text of a program, which messages call `main.zk`. It may use `std`. */
  static fromSource(source: string, options: Options = {}): Program {
    return Program.fromFiles("main.zk", { "main.zk": text(source, "the source") }, options);
  }

  /** Checks a program whose modules and included files are given by their paths. */
  static fromFiles(root: string, files: { readonly [path: string]: string | Uint8Array }, options: Options = {}): Program {
    text(root, "the root's path");
    const paths = Object.keys(files);
    const contents = paths.map((path) => {
      const file = files[path];
      return file instanceof Uint8Array ? file : new TextEncoder().encode(text(file, `the file ${path}`));
    });
    const given = encode(settings(options, '{ curve: "bn254" }'));
    const engine = new Engine();
    return new Program(engine, engine.run((raw) => new raw.Program(root, paths, contents, given)));
  }

  /** Flattens the program to constraints. */
  compile(): Circuit {
    return Circuit.of(this, this.#engine, this.#engine.run(() => this.#raw.compile()));
  }

  /**
   * Evaluates `main`, with no constraints, and gives its result, or `null` if it has none. If the
   * statement is false, the error shows the operands that failed, private or not.
   */
  run(inputs: Inputs): Output {
    const given = encodeInputs(inputs);
    return this.#engine.run(() => this.#raw.run(given));
  }

  /** Reads a `.pk` file that was made for this program, which need not be compiled. */
  loadKey(file: Uint8Array | ArrayBuffer): ProvingKey {
    const bytes = binary(file, "proving key");
    return ProvingKey.of(this.#engine, () => this.#raw.readKey(bytes));
  }

  /** An input of the right shape, full of zeros, as JSON holds it. */
  inputTemplate(): object {
    return JSON.parse(this.#engine.run(() => this.#raw.template()));
  }

  /** Follows the program and an input from source to pairing checks. A false statement has a page too. */
  explain(inputs: Inputs, scheme: Scheme = "pinocchio"): Explanation {
    const [given, name] = [encodeInputs(inputs), text(scheme, "the scheme")];
    const page: { html: string; failure: RawError | null } = JSON.parse(
      this.#engine.run(() => this.#raw.explain(given, name)),
    );
    return { html: page.html, failure: page.failure && failure(page.failure) };
  }
}

/** A program as constraints. */
export class Circuit {
  /** The program that it was compiled from. */
  readonly program: Program;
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

  private constructor(program: Program, engine: Engine, raw: Raw.Circuit) {
    const facts = JSON.parse(engine.run(() => raw.facts()));
    ({ constraints: this.constraints, variables: this.variables, publicSignals: this.publicSignals } = facts);
    this.warnings = facts.warnings;
    this.program = program;
    this.#engine = engine;
    this.#raw = raw;
  }

  /** @internal */
  static of(program: Program, engine: Engine, raw: Raw.Circuit): Circuit {
    return new Circuit(program, engine, raw);
  }

  /** A hash of its constraints, its curve and its public layout. Keys and proofs name it by this. */
  get digest(): string {
    return this.#engine.run(() => this.#raw.digest());
  }

  /** As `Program.run`, and also checks the witness against every constraint. */
  run(inputs: Inputs): Output {
    const given = encodeInputs(inputs);
    return this.#engine.run(() => this.#raw.run(given));
  }

  /**
   * Makes keys from fresh secrets, and forgets the secrets. Whoever runs this could keep them and
   * forge proofs, so a verifier must not trust a key that the prover made. Only `spartan` has no secrets.
   *
   * If `scheme` has other constraints than these, the program is compiled again.
   */
  setup(scheme: Scheme = this.program.scheme): ProvingKey {
    const name = text(scheme, "the scheme");
    return ProvingKey.of(this.#engine, () => this.#raw.setup(name));
  }
}

import type { Curve, ErrorCode, Limit } from "./catalog.js";

/** What went wrong, for a program to act on. */
export type ErrorKind =
  /** The statement is false for this input. */
  | "false"
  /** A proof is not valid. `check` throws this, where `verify` gives `false`. */
  | "invalid"
  /** The program does not compile, or passes a limit. */
  | "compile"
  /** An input is missing, unknown or outside its type. */
  | "input"
  /** A key or a proof is malformed, damaged or unsafe to use. */
  | "format"
  /** A key was made for another program or curve, or is not the one that was demanded. */
  | "mismatch"
  /** The WebAssembly module or a key could not be read. */
  | "io"
  /** The request makes no sense as given. */
  | "usage"
  /** WebAssembly ran out of memory or stack, or a worker died. */
  | "engine";

/** Lines and columns count from 1. Columns count code points, not UTF-16 units, after any byte-order mark. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  /** Just past the end. */
  readonly endColumn: number;
}

/** An option that an error advises changing. */
export type Setting =
  | { readonly name: "limit"; readonly value: Limit }
  | { readonly name: "curve"; readonly value: Curve }
  | { readonly name: "constant" };

/** What to do about an error. */
export interface Advice {
  /** It spells the setting as this package's options do. An application may word its own instead. */
  readonly text: string;
  readonly setting: Setting | null;
}

/** An error or a warning about source code. */
export interface Report {
  readonly isError: boolean;
  readonly code: ErrorCode;
  readonly message: string;
  readonly location: Location | null;
  /** The other places that it points at, such as the calls that led to the cause. */
  readonly related: readonly Location[];
  readonly advice: readonly Advice[];
  /** The message with the source lines that it points at, and the advice. */
  readonly rendered: string;
  /** The same without the advice that names an option. */
  readonly excerpt: string;
}

/**
 * `Error`, short of the engine's own mark. `postMessage` strips a marked error of all but its message, and
 * copies every field of any other object.
 */
const Unmarked = function () {} as unknown as ErrorConstructor;
Object.setPrototypeOf(Unmarked.prototype, Error.prototype);

/** Every error that zkc throws. Its fields survive `postMessage` and JSON. */
export class ZkcError extends Unmarked {
  override readonly name = "ZkcError";
  /** The cause, in one line. */
  override message: string;

  /** @internal */
  constructor(kind: ErrorKind, message: string, details: Partial<RawError> & ErrorOptions = {}) {
    super();
    this.message = message;
    // These two are not enumerable, so no copy has them.
    const hidden = { writable: true, configurable: true };
    if (Error.captureStackTrace) Error.captureStackTrace(this, ZkcError);
    else Object.defineProperty(this, "stack", { ...hidden, value: new Error(message).stack });
    if ("cause" in details) Object.defineProperty(this, "cause", { ...hidden, value: details.cause });
    this.kind = kind;
    this.code = details.code ?? WIDEST_CODES[kind];
    this.rendered = details.rendered ?? message;
    this.reports = details.reports ?? [];
    this.advice = details.advice ?? [];
    this.limit = details.limit ?? null;
    this.inputPath = details.inputPath ?? null;
    this.inputLine = details.inputLine ?? null;
  }

  /** Makes an error of this class again from a copy, such as `postMessage` gives. */
  static from(copy: Pick<ZkcError, "kind" | "message">): ZkcError {
    if (typeof copy?.message !== "string" || !Object.hasOwn(WIDEST_CODES, copy.kind)) {
      throw new ZkcError("usage", "expected a copy of a ZkcError");
    }
    return new ZkcError(copy.kind, copy.message, copy);
  }

  readonly kind: ErrorKind;
  /** Which mistake it is, more narrowly than its kind says. */
  readonly code: ErrorCode | "engine";
  /** The cause with its source lines and advice. */
  readonly rendered: string;
  /** The places in source code that the error is about, if any. */
  readonly reports: readonly Report[];
  /** What to do, besides what its reports advise. */
  readonly advice: readonly Advice[];
  /** The limit that was passed. */
  readonly limit: Limit | null;
  /** The value of the input that is at fault, such as `accounts[2].id`. */
  readonly inputPath: string | null;
  /** The line of the JSON that cannot be parsed. */
  readonly inputLine: number | null;
}

const WIDEST_CODES: Record<ErrorKind, ZkcError["code"]> = {
  false: "false_statement",
  invalid: "invalid",
  compile: "not_compiled",
  input: "bad_input",
  format: "bad_format",
  mismatch: "mismatch",
  io: "io",
  usage: "usage",
  engine: "engine",
};

/** @internal An error as the module writes it. */
export type RawError = Omit<ZkcError, "name" | "stack" | "cause">;

/** @internal The first line of anything that was thrown. */
export function cause(error: unknown): string {
  return String((error as { message?: unknown } | null)?.message ?? error).split("\n")[0] ?? "";
}

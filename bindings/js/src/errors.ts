/** What went wrong, for a program to act on. */
export type ErrorKind =
  /** The statement is false for this input. */
  | "false"
  /** A proof is not valid. `verify` gives `false` instead. */
  | "invalid"
  /** The program does not compile, or passes a limit. */
  | "compile"
  /** An input is missing, unknown or outside its type. */
  | "input"
  /** A key or a proof is malformed, damaged or unsafe to use. */
  | "format"
  /** A key was made for another program or curve. */
  | "mismatch"
  /** The WebAssembly module could not be read. */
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

/** An error or a warning about source code. */
export interface Report {
  readonly isError: boolean;
  readonly message: string;
  readonly location: Location | null;
  /** The message with the source lines that it points at. */
  readonly rendered: string;
}

/** Every error that zkc throws. Its `message` is the cause, in one line. */
export class ZkcError extends Error {
  override readonly name = "ZkcError";

  /** @internal */
  constructor(
    kind: ErrorKind,
    message: string,
    { rendered = message, reports = [], ...options }: Details & ErrorOptions = {},
  ) {
    super(message, options);
    this.kind = kind;
    this.rendered = rendered;
    this.reports = reports;
  }

  readonly kind: ErrorKind;
  /** The cause with its source lines and advice, as the command line prints it. */
  readonly rendered: string;
  /** The places in source code that the error is about, if any. */
  readonly reports: readonly Report[];
}

interface Details {
  rendered?: string;
  reports?: readonly Report[];
}

/** @internal A report as the module writes it. */
export interface RawReport {
  is_error: boolean;
  message: string;
  rendered: string;
  location: { file: string; line: number; column: number; end_line: number; end_column: number } | null;
}

/** @internal An error as the module writes it. */
export interface RawError {
  kind: ErrorKind;
  message: string;
  rendered: string;
  reports: RawReport[];
}

/** @internal */
export function report({ is_error, message, rendered, location: at }: RawReport): Report {
  const location = at && {
    file: at.file,
    line: at.line,
    column: at.column,
    endLine: at.end_line,
    endColumn: at.end_column,
  };
  return { isError: is_error, message, location, rendered: rendered.trimEnd() };
}

/** @internal */
export function failure({ kind, message, rendered, reports }: RawError): ZkcError {
  return new ZkcError(kind, message, { rendered, reports: reports.map(report) });
}

/** @internal The first line of anything that was thrown. */
export function cause(error: unknown): string {
  return String((error as { message?: unknown } | null)?.message ?? error).split("\n")[0] ?? "";
}

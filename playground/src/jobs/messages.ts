// What passes between the page and its workers.

import type { ErrorKind, ZkcError } from "zkc-lang";

/** What the page shows of a `ZkcError`, or of a job that was cancelled. */
export interface Failure extends Pick<ZkcError, "message" | "reports" | "advice" | "inputPath" | "inputLine"> {
  kind: ErrorKind | "cancelled";
  code?: ZkcError["code"];
}

export type Outcome<T> = { value: T; failure?: never } | { value?: never; failure: Failure };

/** Tells the page what a job is doing now. */
export type Progress = (stage: string) => void;

export interface Request {
  module: WebAssembly.Module;
  job: string;
  argument: unknown;
}

export type Reply = { stage: string } | { outcome: Outcome<unknown> };

export function failed(kind: Failure["kind"], message: string): { failure: Failure } {
  return { failure: { kind, message, reports: [], advice: [], inputPath: null, inputLine: null } };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

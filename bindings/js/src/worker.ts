// A worker. It holds a whole key and leads its proofs, or holds a slice of one and sums it.
//
// It imports nothing that names a file or starts a worker, since a bundler would follow that in a circle.

import { Engine } from "./engine.js";
import { ZkcError, cause } from "./errors.js";
import { Lead, type Part } from "./lead.js";
import { type Reply, type Request, movable } from "./messages.js";
import { node } from "./platform.js";
import type { Sources } from "./program.js";
import { glue, type Raw } from "./zkc.glue.js";

type Report = (fraction: number) => void;

let engine: Engine;
let program: Raw.Program;
let key: Raw.ProvingKey;
let lead: Lead;
let slice: Raw.Slice;

const operations = {
  start(module: WebAssembly.Module): void {
    engine = new Engine(glue, module);
  },

  open({ root, paths, contents, options }: Sources): void {
    program = engine.run((raw) => new raw.Program(root, paths, contents, options));
  },

  /** Gives the verifying key's file. */
  loadKey(file: Uint8Array, fingerprint: string | undefined): string {
    key = engine.run(() => program.readKey(file, fingerprint));
    lead = new Lead(engine, key);
    return engine.run(() => key.verifyingKey());
  },

  prove: (inputs: string, report: Report) => engine.run(() => key.prove(inputs, { report })),

  points: (index: number, count: number) => lead.points(index, count),
  begin: (inputs: string, count: number) => lead.begin(inputs, count),
  scalars: (part: Part, index: number) => lead.scalars(part, index),
  commit: (answers: Uint8Array[]) => lead.commit(answers),
  finish: (answers: Uint8Array[]) => lead.finish(answers),
  forget: () => lead.forget(),

  hold(scheme: string, curve: string, points: Uint8Array[]): void {
    slice = engine.run((raw) => new raw.Slice(scheme, curve, points));
  },

  sums: (part: Part, scalars: Uint8Array, report: Report) => engine.run(() => slice[part](scalars, { report })),
};

/** @internal */
export type Operations = typeof operations;

const parent = node?.("node:worker_threads").parentPort;
if (parent) parent.on("message", answer);
else onmessage = (event) => answer(event.data);

function post(reply: Reply, transfer: ArrayBuffer[] = []): void {
  if (parent) parent.postMessage(reply, transfer);
  else postMessage(reply, { transfer });
}

function answer({ name, args }: Request): void {
  let reported = -1;
  const report = (fraction: number) => {
    if (fraction - reported >= 0.01) post({ fraction: (reported = fraction) });
  };
  try {
    const value: unknown = Reflect.apply(operations[name as keyof Operations], undefined, [...args, report]);
    post({ value }, movable(value));
  } catch (error) {
    post({ error: error instanceof ZkcError ? error : new ZkcError("engine", `a worker failed: ${cause(error)}`) });
  }
}

// One proof on several threads. They share no memory, so a page needs no special headers.

import { type Engine, loaded } from "./engine.js";
import { ZkcError, cause } from "./errors.js";
import type { Raw } from "./glue.js";
import { type Thread, cores, spawn } from "./platform.js";
import { type Inputs, encodeInputs } from "./values.js";
import { Proof, type VerifyingKey } from "./verify.js";
import type { Reply, Request } from "./worker.js";

/** Far more than could help: the caller's own share of a proof is about a sixth. */
const MOST_THREADS = 256;
/** Past this, a thread costs its memory and saves next to nothing. */
const MOST_BY_DEFAULT = 16;

/** The scalars of one request. Only constraints with a challenge have early ones. */
type Part = "early" | "wires" | "rows";

interface Waiter {
  resolve(sums: Uint8Array): void;
  reject(error: ZkcError): void;
}

/** A key, cut among workers that stay ready for one proof after another. */
export class ParallelProver {
  readonly #engine: Engine;
  readonly #key: Raw.ProvingKey;
  /** A worker answers in the order that it was asked. */
  readonly #workers: { thread: Thread; waiting: Waiter[] }[] = [];
  #ended: ZkcError | undefined;
  /** Proofs take turns, so that only one witness is in memory. */
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(engine: Engine, key: Raw.ProvingKey) {
    this.#engine = engine;
    this.#key = key;
  }

  /** @internal */
  static async start(
    engine: Engine,
    key: Raw.ProvingKey,
    { scheme, curve }: VerifyingKey,
    threads = Math.min(cores(), MOST_BY_DEFAULT),
  ): Promise<ParallelProver> {
    if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
      throw new ZkcError("usage", `threads must be a whole number from 1 to ${MOST_THREADS}`);
    }
    const prover = new ParallelProver(engine, key);
    const hand = async (index: number) => {
      const points = engine.run(() => key.points(index, threads));
      const request: Request = { module: loaded(), scheme, curve, points };
      prover.#hire();
      return prover.#ask(index, request, points);
    };
    try {
      await Promise.all(Array.from({ length: threads }, (_, index) => hand(index)));
    } catch (error) {
      prover.close();
      throw error;
    }
    return prover;
  }

  /** How many workers it has. */
  get threads(): number {
    return this.#workers.length;
  }

  /**
   * As `ProvingKey.prove`. The witness, the transforms and the final check still run on the
   * calling thread, so a page should call this from a worker too.
   */
  async prove(inputs: Inputs): Promise<Proof> {
    const text = encodeInputs(inputs);
    const proof = this.#turn.then(() => this.#prove(text));
    this.#turn = proof.catch(() => {});
    return proof;
  }

  /** Ends the workers, and fails any proof under way. Idle workers do not keep Node from exiting. */
  close(): void {
    this.#end(new ZkcError("usage", "the prover is closed"));
  }

  async #prove(inputs: string): Promise<Proof> {
    if (this.#ended) throw this.#ended;
    const engine = this.#engine;
    const job = engine.run(() => this.#key.begin(inputs, this.threads));
    const send = async (index: number, part: Part) => {
      const scalars = engine.run(() => job[part](index));
      const neither = { wires: new Uint8Array(), rows: new Uint8Array() };
      return this.#ask(index, part === "early" ? { early: scalars } : { ...neither, [part]: scalars }, [scalars]);
    };
    const pass = async (...parts: Part[]) => {
      const asked = parts.flatMap((part) => this.#workers.map((_, index) => send(index, part)));
      for (const sums of await Promise.all(asked)) {
        engine.run(() => job.add(sums));
        sums.fill(0);
      }
    };
    try {
      if (engine.run(() => job.isEarly())) {
        await pass("early");
        engine.run(() => job.commit());
      }
      // The workers sum the wires while this thread runs the transforms for the rows.
      await pass("wires", "rows");
      return Proof.of(engine.run(() => job.finish()));
    } finally {
      if (!engine.isLost) engine.run(() => job.free());
    }
  }

  #hire(): void {
    const waiting: Waiter[] = [];
    const fail = (why: string) => this.#end(new ZkcError("engine", `a worker failed: ${why}`));
    const receive = (reply: Reply) => {
      if ("failed" in reply) return fail(reply.failed);
      waiting.shift()?.resolve(reply.sums);
      if (!this.#ended) thread.hold(waiting.length > 0);
    };
    let thread: Thread;
    try {
      thread = spawn(receive, fail);
    } catch (error) {
      throw new ZkcError("engine", `cannot start a worker: ${cause(error)}`, { cause: error });
    }
    this.#workers.push({ thread, waiting });
  }

  #ask(index: number, request: Request, moved: Uint8Array[]): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const worker = this.#workers[index];
      if (this.#ended || !worker) return reject(this.#ended);
      worker.thread.post(request, moved.map((array) => array.buffer as ArrayBuffer));
      worker.thread.hold(true);
      worker.waiting.push({ resolve, reject });
    });
  }

  #end(error: ZkcError): void {
    if (this.#ended) return;
    this.#ended = error;
    for (const { thread, waiting } of this.#workers) {
      thread.stop();
      for (const { reject } of waiting.splice(0)) reject(error);
    }
  }
}

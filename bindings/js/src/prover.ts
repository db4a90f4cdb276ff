// Proving with nothing heavy on the calling thread, which only passes messages.

import { type Pin, atMost, binary, fingerprintIn, settings } from "./arguments.js";
import { SCHEMES } from "./catalog.js";
import { Crew, type Remote } from "./crew.js";
import { download, keep, kept } from "./download.js";
import { ZkcError } from "./errors.js";
import type { Sources } from "./program.js";
import { Team, checkThreads, usefulThreads } from "./team.js";
import type { Types, Untyped } from "./types.js";
import { encodeInputs } from "./values.js";
import { Proof, VerifyingKey } from "./verify.js";

/** About 1,000 constraints. With less of a key than this, a thread costs what it saves. */
const BYTES_FOR_A_THREAD = 400_000;

/** Where a `.pk` file is, or the file itself. In Node, a string that is no address is a path. */
export type KeySource = URL | string | Response | Blob | Uint8Array | ArrayBuffer;

export interface Progress {
  /** A key is downloaded and loaded. A proof has a witness, and is then proved. */
  readonly stage: "download" | "load" | "witness" | "prove";
  /** How much of the stage is done, from 0 to 1, or `null` if that is not known. */
  readonly fraction: number | null;
}

/** How to follow work, and to stop it. */
export interface Controls {
  /** Stops the work at once, which then fails with the signal's `reason`. */
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

export interface ProverOptions extends Pin, Controls {
  /** How many workers share a proof. By default one for each core, if the key is large enough and its scheme has `shards`. */
  threads?: number | undefined;
  /** Whether a browser keeps a key that is given by its address and its `fingerprint`. By default it does. */
  cache?: boolean | undefined;
}

type Report = (stage: Progress["stage"], fraction: number | null) => void;

/** Workers that hold a key. */
interface Session {
  crew: Crew;
  prover: Pick<Remote, "prove">;
}

/** A proving key that lives in workers. It comes from `Program.startProver`. */
export class Prover<T extends Types = Untyped> {
  /** The key that checks its proofs. */
  readonly verifyingKey: VerifyingKey<T>;
  /** How many workers share a proof. */
  readonly threads: number;
  readonly #sources: Sources;
  /** Only ending the workers stops a proof, and the next ones need the key again. A browser may keep a `Blob` on disk. */
  readonly #file: Blob;
  #session: Session;
  #isClosed = false;
  /** Proofs take turns, so that only one witness is in memory. */
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(sources: Sources, file: Blob, key: VerifyingKey<T>, threads: number, session: Session) {
    this.verifyingKey = key;
    this.threads = threads;
    this.#sources = sources;
    this.#file = file;
    this.#session = session;
  }

  /** @internal */
  static async start<T extends Types>(sources: Sources, source: KeySource, options: ProverOptions): Promise<Prover<T>> {
    const given = settings(options, "{ fingerprint }", ["fingerprint", "threads", "cache", "signal", "onProgress"]);
    const { signal, report } = controls(given);
    const fingerprint = fingerprintIn(options);
    const wanted = given.has("threads") ? checkThreads(given.get("threads")) : undefined;
    const [crew, fetching] = [new Crew(), new AbortController()];
    const fail = (reason: unknown) => {
      crew.end(reason);
      fetching.abort(reason);
    };
    const work = async () => {
      const leader = crew.hire();
      leader.open(sources).catch(fail);
      const useCache = Boolean(given.get("cache") ?? true);
      const { file, text } = await obtain(leader, source, { fingerprint, useCache, signal: fetching.signal, report });
      const key = VerifyingKey.of<T>(text);
      const hasShards = SCHEMES.some(({ name, shards }) => name === key.scheme && shards);
      const useful = Math.min(usefulThreads(), Math.ceil(file.size / BYTES_FOR_A_THREAD));
      const threads = hasShards ? (wanted ?? useful) : 1;
      const prover = await share(crew, leader, key, threads);
      report("load", 1);
      return new Prover(sources, file, key, threads, { crew, prover });
    };
    try {
      return await until(signal, work);
    } catch (error) {
      fail(error);
      throw error;
    }
  }

  /** The fingerprint of its key. */
  get fingerprint(): string {
    return this.verifyingKey.fingerprint;
  }

  /** As `ProvingKey.prove`. After an abort, or the death of a worker, the next proof starts new workers. */
  async prove(inputs: T["inputs"] | string, options: Controls = {}): Promise<Proof<T>> {
    atMost(2, arguments, "prove");
    const { signal, report } = controls(settings(options, "{ signal }", ["signal", "onProgress"]));
    const given = encodeInputs(inputs);
    const proof = this.#turn.then(() => this.#prove(given, signal, report));
    this.#turn = proof.catch(() => {});
    // One that is aborted while it waits fails at once, and leaves the one under way alone.
    return Proof.of(await until(signal, () => proof));
  }

  /** Ends the workers, and fails any proof under way. Idle workers do not keep Node from exiting. */
  close(): void {
    this.#isClosed = true;
    this.#session.crew.end(closed());
  }

  async #prove(inputs: string, signal: AbortSignal | undefined, report: Report): Promise<string> {
    signal?.throwIfAborted();
    if (this.#isClosed) throw closed();
    const stop = () => this.#session.crew.end(signal?.reason);
    signal?.addEventListener("abort", stop);
    try {
      if (this.#session.crew.hasEnded) await this.#restart(report);
      report("witness", null);
      const proof = await this.#session.prover.prove(inputs, (fraction) => fraction < 1 && report("prove", fraction));
      report("prove", 1);
      return proof;
    } finally {
      signal?.removeEventListener("abort", stop);
    }
  }

  async #restart(report: Report): Promise<void> {
    const crew = new Crew();
    const leader = crew.hire();
    this.#session = { crew, prover: leader };
    try {
      await leader.open(this.#sources);
      await load(leader, this.#file, this.fingerprint, report);
      this.#session.prover = await share(crew, leader, this.verifyingKey, this.threads);
    } catch (error) {
      crew.end(error);
      throw error;
    }
  }
}

const closed = () => new ZkcError("usage", "the prover is closed");

function controls(given: Map<unknown, unknown>): { signal: AbortSignal | undefined; report: Report } {
  const [signal, onProgress] = [given.get("signal") as AbortSignal | undefined, given.get("onProgress") ?? (() => {})];
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new ZkcError("usage", "`signal` must be an AbortSignal");
  }
  if (typeof onProgress !== "function") throw new ZkcError("usage", "`onProgress` must be a function");
  return { signal, report: (stage, fraction) => signal?.aborted || onProgress({ stage, fraction }) };
}

/** The outcome of `work`, unless the signal comes first. */
function until<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    work()
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener("abort", abort));
  });
}

/** Has the leader load a key. Gives its file, and the text of its verifying key. */
async function obtain(
  leader: Remote,
  source: KeySource,
  how: { fingerprint: string | undefined; useCache: boolean; signal: AbortSignal; report: Report },
): Promise<{ file: Blob; text: string }> {
  const { fingerprint, signal, report } = how;
  const loaded = async (file: Blob) => ({ file, text: await load(leader, file, fingerprint, report) });
  const fetched = async (from: URL | string | Response) => {
    report("download", 0);
    return loaded(await download(from, signal, (fraction) => report("download", fraction)));
  };
  if (source instanceof Blob) return loaded(source);
  if (source instanceof Response) return fetched(source);
  if (typeof source !== "string" && !(source instanceof URL)) {
    return loaded(new Blob([binary(source, "proving key") as BlobPart]));
  }
  if (fingerprint === undefined || !how.useCache) return fetched(source);

  const old = await kept(fingerprint);
  // One that is damaged is fetched again, and if the fault is not the cache's, it comes up again.
  const hit = old && (await loaded(old).catch(() => undefined));
  if (hit) return hit;
  const fresh = await fetched(source);
  await keep(fingerprint, source, fresh.file);
  return fresh;
}

async function load(leader: Remote, file: Blob, fingerprint: string | undefined, report: Report): Promise<string> {
  report("load", null);
  return leader.loadKey(new Uint8Array(await file.arrayBuffer()), fingerprint);
}

async function share(crew: Crew, leader: Remote, key: VerifyingKey<Types>, threads: number): Promise<Session["prover"]> {
  return threads > 1 ? Team.form(crew, leader, key, threads) : leader;
}

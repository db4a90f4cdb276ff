// Keeps the keys of recent circuits, and proves with as many threads as pay.

import type { Circuit, ParallelProver, Program, Proof, ProvingKey, Scheme } from "zkc-lang";
import { SCHEMES, ZkcError } from "zkc-lang";

/** Enough to go back and forth between circuits. Each key holds a memory that never shrinks. */
const MOST_KEYS = 4;
/** Below this a proof takes a fraction of a second, and starting threads costs what they save. */
const LEAST_FOR_THREADS = 2000;

/** By scheme and digest, the least recently used first. */
const keys = new Map<string, { key: ProvingKey; program: Program }>();
/** The threads of the key that last had any. They are missing if they failed. */
let team: { key: ProvingKey; prover: ParallelProver | undefined } | undefined;

const nameOf = (circuit: Circuit, scheme: Scheme) => `${scheme} ${circuit.digest}`;

export function knownKey(circuit: Circuit, scheme: Scheme): ProvingKey | undefined {
  const known = keys.get(nameOf(circuit, scheme));
  if (!known) return undefined;
  // A key reads inputs by its own program, whose names may have changed while the circuit has not.
  const key = known.program === circuit.program ? known.key : circuit.program.loadKey(known.key.toBytes());
  return remember(circuit, scheme, key);
}

export function newKey(circuit: Circuit, scheme: Scheme): ProvingKey {
  return remember(circuit, scheme, circuit.setup(scheme));
}

function remember(circuit: Circuit, scheme: Scheme, key: ProvingKey): ProvingKey {
  const name = nameOf(circuit, scheme);
  keys.delete(name);
  keys.set(name, { key, program: circuit.program });
  for (const old of [...keys.keys()].slice(0, -MOST_KEYS)) keys.delete(old);
  return key;
}

export async function prove(key: ProvingKey, circuit: Circuit, input: string): Promise<[Proof, threads: number]> {
  if (team?.key !== key) {
    team?.prover?.close();
    team = { key, prover: await hire(key, circuit) };
  }
  try {
    if (team.prover) return [await team.prover.prove(input), team.prover.threads];
  } catch (error) {
    rethrowUnlessThreadsFailed(error);
    team.prover?.close();
    team.prover = undefined;
  }
  return [key.prove(input), 1];
}

async function hire(key: ProvingKey, circuit: Circuit): Promise<ParallelProver | undefined> {
  const shards = SCHEMES.some((row) => row.name === key.verifyingKey.scheme && row.shards);
  const divides = shards && circuit.constraints >= LEAST_FOR_THREADS;
  if (!divides || !(navigator.hardwareConcurrency > 1)) return undefined;
  return key.parallel().catch(rethrowUnlessThreadsFailed);
}

function rethrowUnlessThreadsFailed(error: unknown): undefined {
  if (!(error instanceof ZkcError && error.kind === "engine")) throw error;
}

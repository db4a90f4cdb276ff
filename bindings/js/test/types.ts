// Compiled against the package's declarations, and never run.

import * as zkc from "zkc-lang";

interface Account {
  balance: bigint;
  owner: Uint8Array;
}

export async function accepts(source: string, account: Account): Promise<boolean> {
  await zkc.init();
  const circuit: zkc.Circuit = zkc.compile(source, { curve: "bn254", constants: { N: 3 }, limits: { depth: 50 } });
  const key: zkc.ProvingKey = circuit.program.loadKey(circuit.setup("groth16").toBytes());
  const prover: zkc.ParallelProver = await key.parallel({ threads: 2 });
  const proof: zkc.Proof = await prover.prove({ account });
  const result: zkc.Output | undefined = proof.public["return"];
  return zkc.VerifyingKey.fromJSON(JSON.stringify(key.verifyingKey)).verify(proof, { return: result });
}

export const download = (key: zkc.ProvingKey) => new Blob([key.toBytes(), key.toZkey()]);

export function place(error: unknown): number | undefined {
  return error instanceof zkc.ZkcError && error.kind === "compile" ? error.reports[0]?.location?.endColumn : undefined;
}

export function isMissing(error: zkc.ZkcError): boolean {
  // @ts-expect-error: not a code.
  void (error.code === "missing");
  return error.code === "missing_input" && zkc.SCHEMES.some(({ shards }) => shards);
}

export function refuses(key: zkc.ProvingKey, proof: zkc.Proof): void {
  // @ts-expect-error: not a curve.
  zkc.compile("", { curve: "bn128" });
  // @ts-expect-error: a proof must be read first.
  key.verifyingKey.verify("{}");
  // @ts-expect-error: an absent demand would demand nothing.
  key.verifyingKey.verify(proof, undefined);
  // @ts-expect-error: what was verified cannot be changed.
  proof.public["return"] = 1n;
  // @ts-expect-error: only zkc makes keys.
  new zkc.ProvingKey();
}

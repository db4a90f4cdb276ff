// Compiled against the types that zkc exports for `examples/poll`, and never run.

import { Program, type Proof, type ProvingKey } from "zkc-lang";
import { VerifyingKey } from "zkc-lang/verify";
import type { Types } from "./build/poll.types";

export async function votes(source: string, secret: bigint): Promise<["Yes" | "No", bigint]> {
  const program = Program.fromSource<Types>(source);
  const identity: bigint = program.call("member::identity", { secret });
  const tree = program.tree(16, { leaves: [identity] });
  const inputs = { root: tree.root, poll: 1, choice: "Yes", secret, path: tree.path(0) } as const;
  const key = program.compile().setup();
  const proof = await (await program.startProver("poll.pk")).prove(inputs);
  VerifyingKey.fromJSON<Types>(key.verifyingKey).check(proof, { return: { choice: "No" } });
  program.call("std::hash::poseidon", [[1, 2]]);
  // Code that knows no program takes them too.
  void ([key, proof] satisfies [ProvingKey, Proof]);

  // @ts-expect-error: a misspelt input.
  key.prove({ rot: 1 });
  // @ts-expect-error: not a variant.
  key.prove({ ...inputs, choice: "Maybe" });
  // @ts-expect-error: a path of the other kind of tree.
  key.prove({ ...inputs, path: program.tree(16, { lean: true }).path(0) });
  // @ts-expect-error: not public.
  key.verifyingKey.verify(proof, { secret });
  // @ts-expect-error: not public.
  void proof.public.secret;
  // @ts-expect-error: too few arguments.
  program.call("member::identity");

  return [proof.public.return.choice, program.run(inputs).nullifier];
}

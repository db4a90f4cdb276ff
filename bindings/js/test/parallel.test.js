// One proof on several threads.

import assert from "node:assert/strict";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { BALANCE, CURVES, refusal, watching } from "./common.js";

const HASH = "fn main(a: field, b: field) -> field { std::hash::poseidon([a, b]) }";

test("any number of threads proves circomlib's hash of 1 and 2", async () => {
  const key = zkc.compile(HASH, { curve: "bn254" }).setup();
  const hash = 7853200120776062878684798364095072458815029376092732009249414926327459813530n;
  for (const threads of [undefined, 1, 5]) {
    const { prover, workers } = await watching(() => key.parallel({ threads }));
    assert.equal(workers.length, threads ?? prover.threads);
    assert.equal(key.verifyingKey.verify(await prover.prove({ a: 1, b: 2 }), { return: hash }), true);
    prover.close();
  }
});

for (const curve of CURVES) {
  test(`proofs asked at once on ${curve} each get their own answer`, async () => {
    const key = zkc.compile(BALANCE, { curve }).setup();
    const prover = await key.parallel({ threads: 2 });
    const [first, failed, last] = [1, 9, 3].map((threshold) => prover.prove({ threshold, balance: 5 }));
    await assert.rejects(failed, refusal("false", /too poor/));
    assert.equal(key.verifyingKey.verify(await first, { threshold: 1 }), true);
    assert.equal(key.verifyingKey.verify(await last, { threshold: 3 }), true);
    prover.close();
  });
}

test("groth16-lookup takes two passes if it has lookups, and one if not", async () => {
  const source = "fn main(xs: [u64; 100]) -> u128 { let mut sum = 0; for x in xs { sum += x as u128; } sum }";
  const xs = Array.from({ length: 100 }, (_, i) => 3n ** 40n - BigInt(i));
  const circuit = zkc.compile(source, { curve: "bn254", scheme: "groth16-lookup" });
  assert.ok(2 * circuit.constraints < zkc.compile(source).constraints);
  for (const [key, inputs, expected] of [
    [circuit.setup(), { xs }, { return: xs.reduce((sum, x) => sum + x) }],
    [zkc.compile(BALANCE).setup("groth16-lookup"), { threshold: 1, balance: 5 }, { threshold: 1 }],
  ]) {
    const prover = await key.parallel({ threads: 3 });
    for (const proof of [await prover.prove(inputs), key.prove(inputs)]) {
      assert.equal(proof.scheme, "groth16-lookup");
      assert.equal(key.verifyingKey.verify(proof, expected), true);
    }
    prover.close();
  }
});

test("a worker's death, or closing, fails the proof and leaves the key whole", async () => {
  const [key, inputs] = [zkc.compile(HASH).setup(), { a: 1, b: 2 }];
  const { prover, workers } = await watching(() => key.parallel({ threads: 2 }));
  const dying = workers[1].terminate();
  await assert.rejects(prover.prove(inputs), refusal("engine", /a worker failed/));
  await dying;
  await assert.rejects(prover.prove(inputs), refusal("engine", /a worker failed/));

  const closed = await key.parallel({ threads: 2 });
  const underWay = closed.prove(inputs);
  await null;
  closed.close();
  await assert.rejects(underWay, refusal("usage", /closed/));
  assert.equal(key.verifyingKey.verify(key.prove(inputs)), true);
});

test("what cannot be shared is refused", async () => {
  const circuit = zkc.compile(BALANCE);
  await assert.rejects(circuit.setup("pinocchio").parallel(), refusal("usage", /can be sharded, and the key is pinocchio/));
  await assert.rejects(circuit.setup().parallel(2), refusal("usage", /must be an object/));
  await assert.rejects(circuit.setup().parallel({ workers: 2 }), refusal("usage", /only option/));
  for (const threads of [0, 1.5, "2", 1e9]) {
    await assert.rejects(circuit.setup().parallel({ threads }), refusal("usage", /threads must be/));
  }
});

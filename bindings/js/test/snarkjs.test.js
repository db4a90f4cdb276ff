// snarkjs's keys and proofs, against samples that it wrote.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { BALANCE, CURVES, ROOT, refusal } from "./common.js";

for (const curve of CURVES) {
  test(`snarkjs's files on ${curve} are read and written`, () => {
    const sample = (name) => fs.readFileSync(path.join(ROOT, "tests/fixtures/snarkjs", curve, name));
    const [file, proof, publicSignals] = ["verification_key", "proof", "public"].map((it) => JSON.parse(sample(`${it}.json`)));
    const verifier = zkc.VerifyingKey.fromSnarkjs(file);
    assert.deepEqual(verifier.toSnarkjs(), file);
    assert.deepEqual(zkc.VerifyingKey.fromSnarkjs(sample("mixed.zkey")).toSnarkjs(), file);

    const theirs = zkc.Proof.fromSnarkjs(verifier, proof, publicSignals);
    assert.equal(verifier.verify(theirs, { inputs: publicSignals }), true);
    assert.deepEqual(theirs.toSnarkjs(verifier), { proof, publicSignals });
    const lie = zkc.Proof.fromSnarkjs(verifier, sample("proof.json"), publicSignals.with(4, "10"));
    assert.equal(verifier.verify(lie), false);
    assert.throws(() => lie.toSnarkjs(verifier), { kind: "invalid" });
    assert.throws(() => theirs.toSnarkjs(file), refusal("usage", /expected a VerifyingKey/));

    const [key, witness] = [zkc.Zkey.fromBytes(sample("mixed.zkey")), sample("mixed.wtns")];
    assert.equal(verifier.verify(key.prove(witness), { inputs: publicSignals }), true);
    witness[witness.length - 12 * 32] ^= 1;
    assert.throws(() => key.prove(witness), refusal("false", /does not satisfy/));
    assert.throws(() => key.prove("witness.wtns"), refusal("usage", /Uint8Array/));
    assert.throws(() => zkc.Zkey.fromBytes(sample("mixed_0.zkey")), refusal("format", /forge/));
  });
}

test("a program's key is written for snarkjs", () => {
  const key = zkc.compile(BALANCE).setup();
  const verifier = zkc.Zkey.fromBytes(key.toZkey()).verifyingKey;
  const { proof, publicSignals } = key.prove({ threshold: 7, balance: 9 }).toSnarkjs(key.verifyingKey);
  assert.deepEqual(publicSignals, ["7"]);
  assert.equal(verifier.verify(zkc.Proof.fromSnarkjs(verifier, proof, publicSignals)), true);
});

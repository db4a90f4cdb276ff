// WebAssembly has 32 bits and its own kernel. It must still agree with the command line in everything.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { BALANCE, CURVES, Folder, ROOT, refusal } from "./common.js";

const read = (...parts) => fs.readFileSync(path.join(ROOT, ...parts));

// The README of an example that is too large to compile twice more does not run its commands either.
const isLarge = (name) => read("examples", name, "README.md").includes("console ignore");
const examples = fs.readdirSync(path.join(ROOT, "examples")).filter((name) => fs.existsSync(path.join(ROOT, "examples", name, "main.zk")) && !isLarge(name));
assert.ok(examples.length > 10);
for (const name of examples) {
  test(`examples/${name} has the same rows`, (t) => {
    const [source, truth, lie] = ["main.zk", "main.json", "false.json"].map((file) => String(read("examples", name, file)));
    const circuit = zkc.compile(source);
    assert.equal(circuit.digest, new Folder(t, { "main.zk": source }).zkc("compile").digest);
    circuit.run(truth);
    assert.throws(() => circuit.run(lie), { kind: /^(false|input)$/ });
  });
}

for (const curve of CURVES) {
  for (const scheme of ["groth16", "pinocchio"]) {
    test(`the first format's ${scheme} files on ${curve} work`, () => {
      const [source, inputs] = ["main.zk", "main.json"].map((file) => String(read("tests/fixtures/v1", file)));
      const sample = (file) => read("tests/fixtures/v1", `${scheme}-${curve}`, file);
      const key = zkc.Program.fromSource(source, { curve }).loadKey(sample("main.pk"));
      const verifier = zkc.VerifyingKey.fromJSON(sample("main.vk.json"));
      for (const proof of [zkc.Proof.fromJSON(sample("main.proof.json")), key.prove(inputs)]) {
        assert.equal(verifier.verify(proof), true);
        assert.deepEqual(proof.public, { limit: { side: "Sell", price: -7n }, return: [3n, true] });
      }
    });

    test(`the command line uses a ${scheme} key and proof made here on ${curve}`, (t) => {
      const inputs = { threshold: 1000, balance: 2500 };
      const key = zkc.compile(BALANCE, { curve }).setup(scheme);
      const files = { "main.zk": BALANCE, "main.json": inputs, "main.vk.json": key.verifyingKey };
      const folder = new Folder(t, { ...files, "main.proof.json": key.prove(inputs) });
      fs.writeFileSync(folder.path("main.pk"), key.toBytes());
      assert.deepEqual(folder.zkc("verify --dir .").public, { threshold: "1000" });
      folder.zkc("prove --dir .");
      assert.equal(key.verifyingKey.verify(zkc.Proof.fromJSON(folder.bytes("main.proof.json"))), true);
    });
  }
}

for (const [name, curve] of [["plain", "bls12-381"], ["lookups", "bn254"]]) {
  test(`spartan's samples work on ${curve}, and its keys are the command line's`, (t) => {
    const [source, inputs] = [".zk", ".json"].map((end) => String(read("tests/fixtures/spartan", name + end)));
    const sample = (end) => read("tests/fixtures/spartan", curve, name + end);
    const old = zkc.Program.fromSource(source, { curve }).loadKey(sample(".pk"));
    const verifier = zkc.VerifyingKey.fromJSON(sample(".vk.json"));
    for (const proof of [zkc.Proof.fromJSON(sample(".proof.json")), old.prove(inputs)]) {
      assert.equal(verifier.verify(proof), true);
    }

    const key = zkc.compile(source, { curve }).setup("spartan");
    const folder = new Folder(t, { "main.zk": source, "main.proof.json": key.prove(inputs) });
    folder.zkc("setup --scheme spartan --dir .");
    assert.ok(Buffer.from(key.toBytes()).equals(folder.bytes("main.pk")));
    folder.zkc("verify --dir .");
  });
}

test("sums whose 32-bit hashes collide are still shared", (t) => {
  const source = `fn main(x: field) -> field {
    let mut sum = 0;
    for _ in 0..2 { for i in 0..200_000 { let y = x + i as field; sum += y * y; } }
    sum
  }`;
  const circuit = zkc.compile(source);
  assert.equal(circuit.constraints, 200_001);
  assert.equal(circuit.digest, new Folder(t, { "main.zk": source }).zkc("compile").digest);
});

test("counts in a key cannot wrap at 32 bits", () => {
  const circuit = zkc.compile(BALANCE);
  const file = Buffer.from(circuit.setup().toBytes());
  // The first section is the description. It keeps its length, and both checksums are made anew.
  const table = 16 + 56 * file.readUInt32LE(12);
  const meta = file.subarray(Math.ceil((table + 32) / 64) * 64).subarray(0, file.readUInt32LE(32));
  const changed = { ...JSON.parse(meta), outputs: 2 ** 32 - 1, public_inputs: 2, circuit: undefined };
  meta.fill(" ").write(JSON.stringify(changed));
  createHash("sha256").update(meta).digest().copy(file, 40);
  createHash("sha256").update(file.subarray(0, table)).digest().copy(file, table);
  assert.throws(() => circuit.program.loadKey(file), refusal("format", /more inputs and outputs than wires/));
});

// WebAssembly has 32 bits and its own kernel. It must still agree with the command line in everything.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { BALANCE, CURVES, Folder, ROOT } from "./common.js";

const read = (...parts) => fs.readFileSync(path.join(ROOT, ...parts));

const examples = fs.readdirSync(path.join(ROOT, "examples")).filter((name) => !name.includes("."));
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

// The entry that only verifies. This file never loads the library's module.

import assert from "node:assert/strict";
import { test } from "node:test";
import { CURVES, Proof, SCHEMES, VerifyingKey, init } from "zkc-lang/verify";
import { Folder } from "../../../tests/snarkjs/folder.js";

await init();

for (const { name: curve } of CURVES) {
  for (const { name: scheme } of SCHEMES) {
    test(`the command line's ${scheme} proof on ${curve} is checked`, (t) => {
      // So many signals take the method for long sums.
      const source = `#![curve = "${curve}"]\nfn main(pub xs: [field; 40], y: field) -> field { xs[0] * y }`;
      const xs = Array.from({ length: 40 }, (_, index) => String(6n * 75n ** BigInt(index)));
      const folder = new Folder(t, { "main.zk": source, "main.json": { xs, y: 7 } });
      const { fingerprint } = folder.zkc(`setup --scheme ${scheme} --dir .`);
      folder.zkc("prove --dir .");
      const key = VerifyingKey.fromJSON(folder.bytes("main.vk.json"), { fingerprint });
      const file = folder.json("main.proof.json");
      const [proof, lie] = [file, { ...file, public: { ...file.public, return: "43" } }].map(Proof.fromJSON);
      assert.deepEqual([key.scheme, key.curve, key.isSingleParty], [scheme, curve, scheme !== "spartan"]);
      assert.deepEqual(key.verifyBatch([proof, lie]), [true, false]);
      key.check(proof, { return: 42 });
      assert.throws(() => key.check(proof, { return: 41 }), { kind: "invalid", message: /is 42, but 41/ });
    });
  }
}

test("snarkjs's files are left to the whole library", () => {
  assert.throws(() => VerifyingKey.fromSnarkjs("{}"), { kind: "usage", message: /need the `init` of `zkc-lang`/ });
});

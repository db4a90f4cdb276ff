// What an application needs around its proofs: calls, trees, fingerprints and messages.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import * as zkc from "zkc-lang";
import { BALANCE, refusal } from "./common.js";

/** circomlib's Poseidon of 1 and 2. */
const HASH = 7853200120776062878684798364095072458815029376092732009249414926327459813530n;

const program = zkc.Program.fromSource(`#![curve = "bn254"]
  mod member { pub fn identity(a: field, b: field) -> field { std::hash::poseidon([a, b]) } }
  fn sum(a: field, b: field) -> field { a + 2 * b }
  fn nothing() {}
  fn main(x: u8) { assert(x > 0); }`);
const circuit = zkc.compile(BALANCE, { curve: "bn254" });
const [key, other] = [circuit.setup(), circuit.setup()];
const proof = key.prove({ threshold: 1, balance: 2 });

function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  assert.fail("nothing was thrown");
}

test("any function is called, on the program's curve", () => {
  for (const args of [[1, 2n], { b: "2", a: 1 }]) assert.equal(program.call("member::identity", args), HASH);
  assert.equal(program.call("std::hash::poseidon", [[1, 2]]), HASH);
  assert.equal(program.call("nothing"), null);
  assert.throws(() => program.call("main", [0]), { kind: "false" });
  assert.throws(() => program.call("member::identity", [1, 2, 3]), zkc.ZkcError);
  assert.throws(() => program.call("member::identity", 1, 2), refusal("usage", /at most 2 arguments/));
  assert.throws(() => program.call("member::identiti", [1, 2]), { rendered: /identity/ });
});

test("a tree grows, and has the roots and paths of `std`", () => {
  assert.equal(program.tree(1, { leaves: [1, 2] }).root, HASH);
  assert.equal(program.tree(1, { leaves: [1, 2], hash: "sum" }).root, 5n);
  const [tree, lean] = [false, true].map((lean) => program.tree(4, { leaves: new Set([5, "6"]), lean }));
  for (const each of [tree, lean]) {
    assert.equal(each.insert(9n), 2);
    each.extend([8, 9]);
    each.update(2, 7);
    assert.deepEqual([each.size, each.leaves(), each.indexOf("0x9"), each.indexOf(1)], [5, [5n, 6n, 7n, 8n, 9n], 4, -1]);
    assert.deepEqual(program.loadTree(JSON.stringify(each)).path(3), each.path(3));
  }
  assert.equal(tree.root, program.call("std::merkle::padded_root_of::<4, 5>", [tree.leaves()]));
  assert.deepEqual(tree.path(4), program.call("std::merkle::padded_path_of::<4, 5>", [tree.leaves(), 4]));
  assert.deepEqual(lean.path(4), program.call("std::merkle::lean_path_of::<4, 5>", [lean.leaves(), 4]));
  for (const index of [-1, 0.5, 2 ** 32, "1"]) assert.throws(() => tree.path(index), refusal("usage", /whole number/));
  assert.throws(() => tree.extend("123"), refusal("usage", /must be an array/));
  assert.throws(() => program.tree(1, { leaves: [1, 2, 3] }), zkc.ZkcError);
  assert.throws(() => program.tree(4, [1, 2]), refusal("usage", /must be an object/));
});

test("a proof names its key, and a reader can demand one", () => {
  const { fingerprint } = key;
  assert.deepEqual([proof.key, key.verifyingKey.fingerprint], [fingerprint, fingerprint]);
  assert.throws(() => other.verifyingKey.check(proof), { kind: "invalid", code: "other_key" });
  assert.equal(other.verifyingKey.verify(proof), false);
  const theirs = { fingerprint: zkc.Zkey.fromBytes(key.toZkey()).fingerprint };
  for (const [read, pin] of [
    [(key, pin) => circuit.program.loadKey(key.toBytes(), pin), { fingerprint }],
    [(key, pin) => zkc.VerifyingKey.fromJSON(key.verifyingKey, pin), new Map([["fingerprint", fingerprint]])],
    [(key, pin) => zkc.VerifyingKey.fromSnarkjs(key.verifyingKey.toSnarkjs(), pin), theirs],
    [(key, pin) => zkc.Zkey.fromBytes(key.toZkey(), pin), theirs],
  ]) {
    read(key, pin);
    assert.throws(() => read(other, pin), { kind: "mismatch", code: "other_key" });
    for (const mistake of [fingerprint, { fingerprint: undefined }, { fingerprint: "" }, { digest: fingerprint }]) {
      assert.throws(() => read(key, mistake), { kind: "usage" });
    }
  }
});

test("a proof and a key survive postMessage", () => {
  const [copy, verifier] = structuredClone([proof, key.verifyingKey]);
  assert.deepEqual(copy.public, { threshold: 1n });
  assert.deepEqual(zkc.Proof.fromJSON(copy), proof);
  assert.equal(zkc.VerifyingKey.fromJSON(verifier).verify(copy, { threshold: 1 }), true);
  for (const shown of [{ threshold: 2n }, { threshold: 1 }, {}, { threshold: 1n, more: 1n }]) {
    assert.throws(() => key.verifyingKey.verify({ ...copy, public: shown }), refusal("format", /has been changed/));
  }
  const list = zkc.compile("fn main(x: u8) -> [u8; 1] { [x] }").setup();
  const longer = structuredClone(list.prove({ x: 1 }));
  assert.equal(list.verifyingKey.verify(longer), true);
  longer.public.return.length = 2;
  assert.throws(() => list.verifyingKey.verify(longer), refusal("format", /has been changed/));
});

test("a request's JSON cannot show one thing, and have another read from its `text`", () => {
  const changed = refusal("format", /has been changed/);
  assert.throws(() => zkc.Proof.fromJSON({ text: proof.text, public: { threshold: "9" } }), changed);
  assert.throws(() => zkc.VerifyingKey.fromJSON({ ...other.verifyingKey, fingerprint: key.fingerprint }), changed);
  const { proof: points, publicSignals } = proof.toSnarkjs(key.verifyingKey);
  const read = (signals) => zkc.Proof.fromSnarkjs(key.verifyingKey, points, signals);
  assert.equal(key.verifyingKey.verify(read(publicSignals)), true);
  assert.throws(() => read({ 0: "9", text: JSON.stringify(publicSignals) }), { kind: "format" });
});

test("an error survives postMessage and JSON", () => {
  const error = thrownBy(() => key.prove({ threshold: 2, balance: 1 }));
  assert.ok(error instanceof Error);
  assert.match(inspect(error), /^ZkcError: .*too poor.*\n\s+at /);
  for (const copy of [structuredClone(error), JSON.parse(JSON.stringify(error))]) {
    assert.deepEqual([copy.name, copy.kind, copy.message, copy.stack], ["ZkcError", "false", error.message, undefined]);
    assert.deepEqual({ ...zkc.ZkcError.from(copy) }, { ...error });
  }
  assert.throws(() => zkc.ZkcError.from(new Error("other")), refusal("usage", /copy of a ZkcError/));
});

test("every method refuses a surplus argument", async (t) => {
  const provers = [await key.parallel({ threads: 1 }), await circuit.program.startProver(key.toBytes())];
  t.after(() => provers.forEach((prover) => prover.close()));
  const objects = [program, circuit, key, key.verifyingKey, proof, program.tree(1), zkc.Zkey.fromBytes(key.toZkey()), ...provers];
  // The engine and event emitters pass arguments of their own to the first two. The rest are internal.
  const exempt = /^(toJSON|close|constructor|of|withSnarkjs|textOf|start|plant|from|[A-Z].*)$/;
  const methods = (owner, holder) =>
    Object.entries(Object.getOwnPropertyDescriptors(holder))
      .filter(([name, { value }]) => typeof value === "function" && !exempt.test(name))
      .map(([name]) => [owner, name]);
  const all = objects.flatMap((it) => [...methods(it, Object.getPrototypeOf(it)), ...methods(it.constructor, it.constructor)]);
  assert.ok(all.length > 30);
  for (const [owner, name] of [...all, [zkc, "init"], [zkc, "compile"]]) {
    const surplus = async () => owner[name](Uint8Array.of(1), 2, 3, 4);
    await assert.rejects(surplus, refusal("usage", /was given 4|in one object|no expected values/), name);
  }
  assert.equal([proof.text].map(zkc.Proof.fromJSON)[0].key, key.fingerprint);
});

// The package as an application uses it.

import assert from "node:assert/strict";
import { parse } from "node:querystring";
import { test } from "node:test";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import * as zkc from "zkc-lang";
import { BALANCE, CURVES, refusal } from "./common.js";

const key = zkc.compile(BALANCE).setup();
const proof = key.prove({ threshold: 1000, balance: 2500 });

/** The proof with another file's contents. */
const edited = (changes) => zkc.Proof.fromJSON({ ...proof.toJSON(), ...changes });

for (const curve of CURVES) {
  for (const { name: scheme, transparent } of zkc.SCHEMES) {
    test(`${scheme} on ${curve} passes through text and bytes`, () => {
      const circuit = zkc.compile(BALANCE, { curve });
      const made = circuit.setup(scheme);
      const key = zkc.Program.fromSource(BALANCE, { curve }).loadKey(made.toBytes());
      const proof = zkc.Proof.fromJSON(JSON.stringify(key.prove({ threshold: 1000, balance: 2n ** 63n })));
      const verifier = zkc.VerifyingKey.fromJSON(Buffer.from(JSON.stringify(made.verifyingKey)));
      for (const labelled of [proof, verifier]) {
        assert.deepEqual([labelled.scheme, labelled.curve, labelled.digest], [scheme, curve, circuit.digest]);
      }
      assert.deepEqual(proof.public, { threshold: 1000n });
      assert.equal(verifier.verify(proof), true);
      assert.equal(verifier.verify(proof, { threshold: 1000n }), true);
      assert.equal(verifier.verify(proof, { threshold: 999n }), false);
      // Only a setup with no secret gives the same keys again.
      assert.equal(circuit.setup(scheme).verifyingKey.verify(proof), transparent);
    });
  }
}

test("an altered proof is false, alone or in a batch", () => {
  const points = proof.toJSON().proof;
  const lies = [
    { public: { threshold: "1001" } },
    { public: { threshold: "01000" } },
    { public: { threshold: 1000 } },
    { public: {} },
    { proof: points.slice(2) },
    { proof: points.slice(0, -1) + (points.endsWith("0") ? "1" : "0") },
    { curve: "bn254" },
    { circuit: "00".repeat(32) },
  ].map(edited);
  for (const lie of lies) assert.equal(key.verifyingKey.verify(lie), false);
  assert.deepEqual(key.verifyingKey.verifyBatch([proof, ...lies, proof]), [true, ...lies.map(() => false), true]);
  assert.deepEqual(key.verifyingKey.verifyBatch([]), []);
});

test("a demand that makes no sense throws, rather than demand nothing", () => {
  const verify = (expected) => () => key.verifyingKey.verify(proof, expected);
  assert.throws(verify({ treshold: 5 }), refusal("input", /did you mean `threshold`/));
  assert.throws(verify({ threshold: undefined }), refusal("input", /`threshold`: .* found undefined/));
  assert.throws(verify(undefined), refusal("input", /found undefined/));
  assert.throws(verify(null), refusal("input", /expected an object/));
  assert.throws(verify(Promise.resolve({ threshold: 5 })), refusal("input", /found Promise/));
  class Policy {
    get threshold() {
      return 5;
    }
  }
  for (const hidden of [new Policy(), Object.create({ threshold: 5 }), Object.create(parse("threshold=5"))]) {
    assert.throws(verify(hidden), refusal("input", /a plain object/));
  }
  for (const empty of [{}, new Map(), new Proxy({}, { get: (_, name) => (name === "threshold" ? 5 : undefined) })]) {
    assert.throws(verify(empty), refusal("input", /demands nothing/));
  }
  const seen = [new Map([["threshold", 5]]), Object.assign(new Map(), { threshold: 5 }), parse("threshold=5")];
  for (const demand of [...seen, runInNewContext("({ threshold: 5 })")]) assert.equal(verify(demand)(), false);
  assert.throws(() => key.verifyingKey.verify(proof, proof.public, { threshold: 5 }), refusal("usage", /one object/));
  assert.throws(() => key.verifyingKey.verifyBatch([proof], { threshold: 5 }), refusal("usage", /no expected values/));
});

test("what a proof shows cannot drift from what is verified", () => {
  assert.throws(() => (proof.public.threshold = 1n), TypeError);
  assert.throws(() => (proof.public = {}), TypeError);
  assert.throws(() => key.verifyingKey.verify(proof.toJSON()), refusal("usage", /Proof.fromJSON/));
  const twice = JSON.stringify(proof).replace('"public":{', '"public":{"threshold":"1",');
  assert.throws(() => zkc.Proof.fromJSON(twice), refusal("format", /repeated/));
});

test("values of every type go in and come out exactly", () => {
  const program = zkc.Program.fromSource(`
    enum Kind { Plain, Gold }
    struct Card { id: u128, kind: Kind, pin: [u8; 4], at: (i64, bool), words: [u32; 2] }
    fn main(card: Card, x: field) -> (Card, field) { (card, x) }`);
  const card = { id: 2n ** 128n - 1n, kind: "Gold", pin: [48n, 120n, 49n, 50n], at: [-5n, true], words: [1n, 2n] };
  const p = 0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001n;
  // These bytes spell "0x12", which is not to be read as hex.
  const given = { ...card, pin: Buffer.from("0x12"), at: [-5, 1], words: Uint32Array.of(1, 2) };
  assert.deepEqual(program.run({ card: given, x: -1 }), [card, p - 1n]);
  assert.deepEqual(program.compile().run({ card, x: "0x10" }), [card, 16n]);
  assert.equal(program.run(program.inputTemplate())[0].kind, "Plain");
  assert.equal(zkc.compile("fn main(x: field) -> field { x }").run(`{ "x": ${p - 2n} }`), p - 2n);
  assert.equal(zkc.compile("fn main() {}").run({}), null);
  assert.equal(zkc.compile("fn main() {}").run("\ufeff{}\r\n"), null);
});

test("None is null, and in an input also undefined or left out", () => {
  const circuit = zkc.compile("fn main(pub x: Option<u8>, y: BoundedVec<u8, 4>) -> Option<u8> { assert(y.len() == 2); x }");
  for (const none of [{ x: null }, { x: undefined }, {}]) assert.equal(circuit.run({ ...none, y: "hi" }), null);
  assert.deepEqual([circuit.program.hasResult, zkc.compile("fn main() {}").program.hasResult], [true, false]);
  assert.throws(() => circuit.run({ y: undefined }), refusal("input", /`y`: .*found null/));
  const made = circuit.setup();
  const some = made.prove({ x: 0, y: Uint8Array.of(1, 2) });
  assert.deepEqual([{ x: 0 }, { x: null }].map((demand) => made.verifyingKey.verify(some, demand)), [true, false]);
});

test("a bad input is refused with its path, and without its value", () => {
  const cycle = {};
  cycle.next = cycle;
  for (const [balance, pattern] of [
    [2 ** 53 + 987654, /`balance`: .*bigint/],
    [987654.5, /`balance`: expected an integer/],
    [NaN, /`balance`: expected an integer/],
    [987654n ** 5n, /`balance`: .*out of range/],
    [[987654, , 1], /`balance\[1\]`: .*undefined/],
    [() => 987654, /`balance`: .*function/],
    [new Date(987654), /`balance`: .*Date/],
    [cycle, /holds itself/],
  ]) {
    const check = (error) => refusal("input", pattern)(error) && !inspect(error).includes("987654");
    assert.throws(() => key.prove({ threshold: 1, balance }), check);
  }
  assert.throws(() => key.prove({ threshold: 1 }), refusal("input", /`balance` is missing/));
  assert.throws(() => key.prove("{ threshold: 1 }"), refusal("input", /not valid JSON/));
});

test("a false statement names its line, and only `run` shows its operands", () => {
  const inputs = { threshold: 999999, balance: 987654 };
  assert.throws(
    () => key.prove(inputs),
    (error) => {
      assert.equal(error.reports[0].location.line, 1);
      return refusal("false", /too poor/)(error) && !inspect(error).includes("987654");
    },
  );
  assert.throws(() => zkc.compile(BALANCE).run(inputs), { kind: "false", rendered: /987654/ });
});

test("errors and warnings have places, in code points", () => {
  assert.throws(
    () => zkc.compile("fn main() -> u8 {\n    /* 🙂 */ 256\n}"),
    (error) => {
      assert.deepEqual(error.reports[0].location, { file: "main.zk", line: 2, column: 13, endLine: 2, endColumn: 16 });
      return refusal("compile", /does not fit/)(error);
    },
  );
  const { warnings } = zkc.Program.fromSource("fn main(x: u8) -> u8 {\n    let unused = 1;\n    x\n}");
  assert.deepEqual(warnings.map(({ isError, location }) => [isError, location.line]), [[false, 2]]);
});

test("an error has a code and fields, and its advice names this package's options", () => {
  const endless = "fn main(mut x: field) -> field { for _ in 0..99 { x *= x; } x }";
  assert.throws(
    () => zkc.compile(endless, { limits: { turns: 9 } }),
    ({ code, limit, rendered, reports: [report] }) => {
      assert.deepEqual([code, limit, report.advice.at(-1).setting], [report.code, "turns", { name: "limit", value: "turns" }]);
      for (const text of [rendered, report.rendered, report.advice.at(-1).text]) assert.match(text, /`{ limits: { turns: N } }`/);
      return !report.excerpt.includes("limits");
    },
  );
  assert.throws(() => key.prove("{\n\n oops"), { code: "bad_input", inputLine: 3 });
  assert.throws(() => key.verifyingKey.check(proof, { threshold: 5 }), refusal("invalid", /is 1000, but 5/));
});

test("no keys are made for an ambiguous result", () => {
  const circuit = zkc.compile("hint fn half(x: u8) -> u8 { x / 2 } fn main(x: u8) -> u8 { let h = half(x); assert(h <= x / 2); h }");
  for (const { name } of zkc.SCHEMES) assert.throws(() => circuit.setup(name), { kind: "compile", code: "under_constrained" });
});

test("a number of any type to come is a bigint", () => {
  assert.deepEqual(edited({ public: { threshold: String(2n ** 4096n) } }).public, { threshold: 2n ** 4096n });
});

test("options and modules", () => {
  const files = {
    "app/main.zk": "mod sizes; const N: usize = 9; fn main(pub xs: [field; N]) -> field { xs[0] * sizes::two() }",
    "app/sizes.zk": "pub fn two() -> field { 2 }",
  };
  const load = (options) => zkc.Program.fromFiles("app/main.zk", files, options);
  const circuit = load({ curve: "bn254", constants: { N: 3 }, optimise: undefined }).compile();
  assert.deepEqual([circuit.program.curve, circuit.publicSignals], ["bn254", 4]);
  assert.equal(circuit.run({ xs: [4, 0, 0] }), 8n);
  assert.throws(() => load({ limits: { scalars: 5 } }), refusal("compile", /scalars/));
  assert.throws(() => load({ curve: "bn129" }), refusal("usage", /unknown curve/));
  assert.throws(() => load({ curv: "bn254" }), refusal("usage", /unknown field `curv`/));
  assert.throws(() => load({ limits: { size: 5 } }), refusal("usage", /the limits are/));
  assert.equal(load(new Map([["curve", "bn254"]])).curve, "bn254");
  assert.throws(() => load("bn254"), refusal("usage", /must be an object/));
  assert.throws(() => zkc.compile(Buffer.from(BALANCE)), refusal("usage", /must be a string/));
  assert.throws(() => circuit.setup("plonk"), refusal("usage", /unknown scheme/));
});

test("an included file may be bytes", () => {
  const files = { "main.zk": 'fn main() -> u8 { include_bytes!("f")[1] }', f: Uint8Array.of(0, 255) };
  assert.equal(BigInt(zkc.Program.fromFiles("main.zk", files).run({})), 255n);
});

test("a damaged or foreign key is refused", () => {
  const [program, bytes] = [zkc.Program.fromSource(BALANCE), key.toBytes()];
  assert.throws(() => program.loadKey(bytes.subarray(0, -1)), refusal("format", /truncated/));
  assert.throws(() => program.loadKey(bytes.with(-9, ~bytes.at(-9))), refusal("format", /checksum/));
  assert.throws(() => program.loadKey("main.pk"), refusal("usage", /Uint8Array/));
  const moved = bytes.slice();
  structuredClone(moved, { transfer: [moved.buffer] });
  assert.throws(() => program.loadKey(moved), refusal("format", /transferred/));
  const other = zkc.Program.fromSource(BALANCE.replace("balance > threshold", "balance < threshold"));
  assert.throws(() => other.loadKey(bytes), refusal("mismatch", /another circuit/));
  assert.throws(() => zkc.VerifyingKey.fromJSON(proof), refusal("format", /proof/));
  assert.equal(key.verifyingKey.verify(program.loadKey(bytes.buffer).prove({ threshold: 1, balance: 2 })), true);
});

test("explain gives a page for a true statement and for a false one", () => {
  const program = zkc.Program.fromSource('fn main(x: field) { assert(x * x == 9, "<b>no</b>"); }');
  const [good, bad] = [3, 4].map((x) => program.explain({ x }));
  assert.deepEqual([good.failure, bad.failure.kind], [null, "false"]);
  assert.match(good.html, /The statement is true/);
  assert.ok(bad.html.includes("&lt;b&gt;no") && !bad.html.includes("<b>no"));
});

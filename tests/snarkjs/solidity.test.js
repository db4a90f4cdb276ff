// The exported contracts, compiled by solc and run on revm.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { after, test } from "node:test";
import * as snarkjs from "snarkjs";
import solc from "solc";

import { Folder, ROOT } from "./folder.js";

const FIELDS = {
  bn254: {
    p: 21888242871839275222246405745257275088548364400416034343698204186575808495617n,
    q: 21888242871839275222246405745257275088696311157297823662689037894645226208583n,
    proofWords: 8,
  },
  "bls12-381": {
    p: 0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001n,
    q: 0x1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaabn,
    proofWords: 16,
  },
};

const OPTIMISED = { optimizer: { enabled: true, runs: 200 } };
const SETTINGS = [{}, OPTIMISED, { ...OPTIMISED, viaIR: true }];

const TWO_SIGNALS = {
  "main.zk": "fn main(pub k: field, x: field) -> field { x * x + k }",
  "main.json": { k: 7, x: 3 },
};

after(async () => (await snarkjs.curves.getCurveFromName("bn128")).terminate());

/** Compiles `source`, which must draw no warning. */
function compile(source, settings = OPTIMISED, name = "Groth16Verifier") {
  const outputSelection = { "*": { "*": ["abi", "evm.bytecode.object", "evm.deployedBytecode.object", "evm.methodIdentifiers"] } };
  const sources = { "v.sol": { content: source } };
  const input = { language: "Solidity", sources, settings: { evmVersion: "paris", outputSelection, ...settings } };
  const output = JSON.parse(solc.compile(JSON.stringify(input)));
  assert.deepEqual(output.errors?.map((error) => error.formattedMessage) ?? [], []);
  assert.deepEqual(Object.keys(output.contracts["v.sol"]), [name]);
  return output.contracts["v.sol"][name];
}

/** The answer to each call, and its gas. No call may revert. */
function run(contract, calls, fork = "Prague") {
  const input = [contract.evm.bytecode.object, ...calls].join("\n");
  const lines = execFileSync(`${ROOT}/tests/evm/target/debug/evm`, [fork], { input }).toString().trim().split("\n");
  assert.equal(lines.length, calls.length);
  return lines.map((line) => {
    const [status, output, gas] = line.split(" ");
    assert.equal(status, "ok");
    return { valid: [false, true][Number(BigInt(output))], gas: Number(gas) };
  });
}

const verdicts = (...what) => run(...what).map((answer) => answer.valid);
const word = (call, index) => BigInt(`0x${call.slice(10 + 64 * index, 74 + 64 * index)}`);
const encode = (value) => BigInt.asUintN(256, BigInt(value)).toString(16).padStart(64, "0");

/** `call` with its words replaced from `index` on. */
function withWords(call, index, ...values) {
  return call.slice(0, 10 + 64 * index) + values.map(encode).join("") + call.slice(10 + 64 * (index + values.length));
}

/** The call that solc's selector and these arguments make. */
function encodeCall(contract, { function: signature, arguments: values }) {
  return `0x${contract.evm.methodIdentifiers[signature]}${values.flat(Infinity).map(encode).join("")}`;
}

function proved(t, curve, files) {
  const dir = new Folder(t, files);
  dir.zkc(`prove --curve ${curve}`);
  return { dir, source: dir.zkc("export solidity").solidity, call: dir.zkc("export calldata --raw").calldata };
}

for (const [curve, { p, q, proofWords }] of Object.entries(FIELDS)) {
  test(`a proof passes, and no changed word does, on ${curve}`, (t) => {
    const { source, call } = proved(t, curve, TWO_SIGNALS);
    for (const settings of SETTINGS) {
      const [{ valid, gas }] = run(compile(source, settings), [call]);
      assert.equal(valid, true);
      t.diagnostic(`${gas} gas with ${JSON.stringify(settings)}`);
    }

    const lies = Array.from({ length: proofWords + 2 }, (_, i) => withWords(call, i, word(call, i) + 1n));
    for (const signal of [proofWords, proofWords + 1]) {
      lies.push(withWords(call, signal, word(call, signal) + p), withWords(call, signal, p));
    }
    const size = proofWords / 4;
    for (const [start, words] of [[0, size], [size, 2 * size], [3 * size, size], [0, proofWords]]) {
      lies.push(withWords(call, start, ...Array(words).fill(0)));
    }
    if (curve === "bn254") {
      lies.push(withWords(call, 0, word(call, 0) + q), withWords(call, 1, word(call, 1) + q));
    } else {
      const x = (word(call, 0) << 256n) + word(call, 1) + q;
      // (0, 2) is on the curve, and has order 3.
      lies.push(withWords(call, 0, x >> 256n, x), withWords(call, 0, 0, 0, 0, 2));
    }
    assert.deepEqual(verdicts(compile(source), lies), lies.map(() => false));
  });

  test(`a circuit with no public signal verifies on ${curve}`, (t) => {
    const files = { "main.zk": "fn main(x: field) { assert(x * x == 9); }", "main.json": { x: 3 } };
    const { source, call } = proved(t, curve, files);
    assert.deepEqual(verdicts(compile(source), [call, withWords(call, 1, 5)]), [true, false]);
    if (curve === "bls12-381") assert.deepEqual(verdicts(compile(source), [call], "Cancun"), [false]);
  });

  test(`the typed function takes the program's values on ${curve}`, (t) => {
    const { dir, source, call } = proved(t, curve, {
      "main.zk": `enum Side { Buy, Sell }
        enum Code { Low = 3, High = 700 }
        struct Proof { address: u12, ether: [i8; 2], none: [u8; 0] }
        fn main(pub uint8: [Proof; 2], pub side: Side, pub code: Code, pub result: u128, pub f: field, x: i64)
            -> (i64, bool) {
          (x + uint8[1].ether[0] as i64, side == Side::Sell && code == Code::High && result > 0 && f != 0)
        }`,
      "main.json": {
        uint8: [{ address: 4095, ether: [-128, 127], none: [] }, { address: 0, ether: [-1, 0], none: [] }],
        side: "Sell", code: "High", result: String(2n ** 128n - 1n), f: -1, x: -40,
      },
    });
    const typed = dir.zkc("export calldata --typed --raw");
    assert.deepEqual(typed.arguments[1], [
      ["-41", true], [["4095", ["-128", "127"]], ["0", ["-1", "0"]]], "1", "700", String(2n ** 128n - 1n), String(p - 1n),
    ]);
    for (const settings of SETTINGS) {
      const contract = compile(source, settings);
      assert.equal(typed.calldata, encodeCall(contract, typed));
      assert.deepEqual(verdicts(contract, [call, typed.calldata]), [true, true]);
    }
    const contract = compile(source);
    const names = contract.abi.find((it) => it.name === "verify").inputs[1].components.map((it) => it.name);
    assert.deepEqual(names, ["result", "uint8_", "side", "code", "result_2", "f"]);
    // p − 41 is the signal of −41, but no i64; and −1 is no field element.
    const lies = [[0, -42], [0, p - 41n], [1, 0], [2, 4095n + p], [11, -1]];
    const calls = lies.map(([index, value]) => withWords(typed.calldata, proofWords + index, value));
    assert.deepEqual(verdicts(contract, calls), calls.map(() => false));
  });
}

test("without EIP-2537 every proof is false", (t) => {
  const { source, call } = proved(t, "bls12-381", TWO_SIGNALS);
  const contract = compile(source);
  assert.deepEqual(verdicts(contract, [call], "Prague"), [true]);
  assert.deepEqual(verdicts(contract, [call], "Cancun"), [false]);
});

test("the ABI and the calldata are snarkjs's, and the gas is no more", async (t) => {
  const { dir, source, call } = proved(t, "bn254", TWO_SIGNALS);
  dir.zkc("export zkey -o c.zkey");
  dir.zkc("export snarkjs -o out");
  const text = await snarkjs.groth16.exportSolidityCallData(dir.json("out/proof.json"), dir.json("out/public.json"));
  assert.equal(dir.zkc("export calldata").calldata, text.replaceAll(" ", ""));

  const template = fs.readFileSync(`${ROOT}/tests/snarkjs/node_modules/snarkjs/templates/verifier_groth16.sol.ejs`);
  const theirs = await snarkjs.zKey.exportSolidityVerifier(dir.path("c.zkey"), { groth16: template.toString() });
  for (const settings of [{}, OPTIMISED]) {
    const [ours, peer] = [source, theirs].map((it) => run(compile(it, settings), [call])[0]);
    t.diagnostic(`${ours.gas} gas against snarkjs's ${peer.gas}, with ${JSON.stringify(settings)}`);
    assert.ok(ours.valid && peer.valid && ours.gas <= peer.gas);
  }
});

test("snarkjs's own key and proof give a contract and a call", (t) => {
  for (const curve of Object.keys(FIELDS)) {
    const [dir, files] = [new Folder(t), `${ROOT}/tests/fixtures/snarkjs/${curve}`];
    fs.cpSync(files, dir.root, { recursive: true });
    const { solidity } = dir.zkc("export solidity --key mixed.zkey");
    assert.equal(dir.zkc("export solidity --key verification_key.json").solidity, solidity);
    const { calldata } = dir.zkc("export calldata --key mixed.zkey --proof proof.json --raw");
    assert.deepEqual(verdicts(compile(solidity), [calldata]), [true]);
  }
});

test("the largest contract that draws no warning can be deployed", (t) => {
  for (const [curve, count] of [["bn254", 327], ["bls12-381", 218]]) {
    const files = (n) => ({
      "main.zk": `fn main(pub xs: [bool; ${n}]) { assert(xs[0]); }`,
      "main.json": { xs: Array.from({ length: n }, (_, i) => i % 50 === 0) },
    });
    const warns = ({ dir }) => dir.zkc("export solidity").warnings.some((it) => it.includes("too large"));
    const largest = proved(t, curve, files(count));
    assert.deepEqual([warns(largest), warns(proved(t, curve, files(count + 1)))], [false, true]);
    assert.deepEqual(verdicts(compile(largest.source), [largest.call]), [true]);
  }
});

test("an array of mixed types is checked in a loop, and can be deployed", (t) => {
  const rows = Array.from({ length: 150 }, (_, i) => ({ id: 2 ** 32 - 1 - i, ok: i % 2 === 0 }));
  const { dir, source } = proved(t, "bn254", {
    "main.zk": "struct Row { id: u32, ok: bool } fn main(pub x: [Row; 150]) { assert(x[0].ok); }",
    "main.json": { x: rows },
  });
  const [contract, { calldata }] = [compile(source), dir.zkc("export calldata --typed --raw")];
  t.diagnostic(`${contract.evm.deployedBytecode.object.length / 2} bytes`);
  assert.deepEqual(verdicts(contract, [calldata]), [true]);
});

test("a loop holds each signal to its own range", (t) => {
  const { dir, source } = proved(t, "bn254", {
    "main.zk": `struct Row { f: field, cells: [(i8, bool); 3], last: i16 }
      fn main(pub first: bool, pub x: [Row; 2], pub tail: i8) { assert(first); }`,
    "main.json": { first: true, x: Array(2).fill({ f: 300, cells: Array(3).fill([-1, true]), last: -200 }), tail: -3 },
  });
  const { calldata } = dir.zkc("export calldata --typed --raw");
  // p − x is the very signal of −x, so only the check of its range can refuse it.
  const negative = [2, 4, 6, 8, 10, 12, 14, 16, 17].map((index) => FIELDS.bn254.proofWords + index);
  const lies = negative.map((at) => withWords(calldata, at, FIELDS.bn254.p + BigInt.asIntN(256, word(calldata, at))));
  for (const settings of SETTINGS) {
    assert.deepEqual(verdicts(compile(source, settings), [calldata, ...lies]), [true, ...lies.map(() => false)]);
  }
});

test("the typed function takes wide integers as words", (t) => {
  const [key, address] = [2n ** 256n - 2n, 2n ** 160n - 1n];
  const { dir, source, call } = proved(t, "bn254", {
    "main.zk": `fn main(pub first: i8, pub rows: [(u160, bool); 4], pub n: u600, pub none: Option<u256>, key: u256) -> u256 { key }`,
    "main.json": { first: -3, rows: Array(4).fill([String(address), true]), n: String((7n << 512n) + (key << 256n) + 5n), key: String(key) },
  });
  const typed = dir.zkc("export calldata --typed --raw");
  assert.deepEqual(typed.arguments[1], [String(key), "-3", Array(4).fill([String(address), true]), ["5", String(key), "7"], [false, "0"]]);
  const { p, proofWords } = FIELDS.bn254;
  const lie = ([index, value]) => withWords(typed.calldata, proofWords + index, value);
  const lies = [[0, key - p], [0, key ^ (1n << 200n)], [2, address + 2n ** 160n], [12, 7n + p], [14, 1n << 128n]].map(lie);
  for (const settings of SETTINGS) {
    const contract = compile(source, settings);
    assert.equal(typed.calldata, encodeCall(contract, typed));
    assert.deepEqual(verdicts(contract, [call, typed.calldata, ...lies]), [true, true, ...lies.map(() => false)]);
  }
});

test("the typed function takes enums with fields, options and vectors", (t) => {
  const { dir, source } = proved(t, "bn254", {
    "main.zk": `enum Code { Low = 3, High = 700 }
      enum Op { Halt, Push(i8), Jump { by: i8, code: Code }, Add(i8), Load(field) }
      fn main(pub ops: BoundedVec<Op, 3>, pub text: BoundedVec<i8, 2>) -> Option<i16> { Some(-(ops.len() as i16) - text.len() as i16) }`,
    "main.json": { ops: [{ Jump: { by: -5, code: "High" } }, { Push: -1 }], text: [-7] },
  });
  const typed = dir.zkc("export calldata --typed --raw");
  const ops = [["2", "-5", "700", "0"], ["1", "-1", "0", "0"], ["0", "0", "0", "0"]];
  assert.deepEqual(typed.arguments[1], [[true, "-3"], [ops, "2"], [["-7", "0"], "1"]]);
  const { p, proofWords } = FIELDS.bn254;
  const lie = ([index, value]) => withWords(typed.calldata, proofWords + index, value);
  // Only the checks can refuse the first four, which are the signals themselves. Nor may a vast length revert.
  const lies = [[1, p - 3n], [3, p - 5n], [7, p - 1n], [15, p - 7n], [0, 0], [8, 3], [9, 1], [11, 1], [16, 1], [14, 4], [14, -1], [17, 2n ** 255n - 1n]];
  // With a pairing check that always passes, the checks alone must refuse them all.
  const unproved = source.replace(/view returns \(bool\) \{/, "view returns (bool) { if (proof.a[0] == gasleft()) return false;").replace(/return this\.verifyProof.*/, "return true;");
  for (const [text, settings] of [...SETTINGS.map((it) => [source, it]), [unproved, OPTIMISED]]) {
    const contract = compile(text, settings);
    assert.equal(typed.calldata, encodeCall(contract, typed));
    assert.deepEqual(verdicts(contract, [typed.calldata, ...lies.map(lie)]), [true, ...lies.map(() => false)]);
  }
});

test("no contract is larger than the export says", (t) => {
  const list = (count, item) => Array.from({ length: count }, (_, i) => item(i)).join(", ");
  const types = [
    "field",
    "([(u160, bool); 20], u8192)",
    `(${list(120, (i) => ["u32", "bool"][i % 2])})`,
    `(${list(100, (i) => `i${128 - i}`)})`,
    `(${list(30, (i) => `[(u${128 - i}, i${128 - i}); 2]`)})`,
    `[(${list(80, (i) => `i${100 - i}`)}); 2]`,
    "[([([([([([(u8, bool); 2], u9); 2], u10); 2], u11); 2], u12); 2], u13); 2]",
    `(${list(40, (i) => `Option<i${100 - i}>`)})`,
    `[(${list(12, (i) => `Result<BoundedVec<i${100 - i}, 2>, field>`)}); 2]`,
    `(${list(20, (i) => `BoundedVec<(u${100 - i}, bool), 2>`)})`,
    `${"BoundedVec<".repeat(6)}Option<i8>${", 1>".repeat(6)}`,
  ];
  for (const [turn, curve] of Object.keys(FIELDS).entries()) {
    for (const type of types.filter((_, at) => process.env.ZKC_SWEEP || at % 2 === turn)) {
      const dir = new Folder(t, { "main.zk": `fn main(pub _x: ${type}) {}` });
      dir.zkc(`setup --curve ${curve}`);
      const { solidity, code_bytes: bound } = dir.zkc("export solidity");
      const bytes = compile(solidity).evm.deployedBytecode.object.length / 2;
      t.diagnostic(`${bytes} of ${bound} bytes for ${type.slice(0, 30)} on ${curve}`);
      assert.ok(bytes <= bound, `${bytes} bytes for ${type}`);
    }
  }
});

test("the contract takes the user's name, even that of a type", (t) => {
  const { dir, call } = proved(t, "bn254", {
    "main.zk": "struct Vote { yes: bool } fn main(pub vote: Vote) { assert(vote.yes); }",
    "main.json": { vote: { yes: true } },
  });
  const { solidity } = dir.zkc("export solidity --name Vote");
  assert.deepEqual(verdicts(compile(solidity, OPTIMISED, "Vote"), [call]), [true]);
});

/** Range checks for the first challenge, and with `table` a lookup of pairs for the second too. */
function withLookups({ signals, table }) {
  const main = signals ? "fn main(pub k: u64, xs: [u64; 100], at: [u6; 40]) -> u128" : "fn main(k: u64, xs: [u64; 100], at: [u6; 40])";
  return {
    "main.zk": `${main} {
      let mut sum = k as u128;
      for x in xs { sum += x as u128; }
      for i in at { sum += ${table ? "xs[i]" : "i"} as u128; }
      assert(sum != 0);
      ${signals ? "sum" : ""}
    }`,
    "main.json": { k: 7, xs: Array.from({ length: 100 }, (_, i) => 1000 + i), at: Array.from({ length: 40 }, (_, i) => i) },
  };
}

for (const [curve, { p, proofWords }] of Object.entries(FIELDS)) {
  const [size, lookup] = [proofWords / 4, `${curve} --scheme groth16-lookup`];
  const challenges = (source) => source.match(/^ *challenge\(/gm)?.length ?? 0;

  test(`groth16-lookup takes at most 245,000 gas, and no changed word passes, on ${curve}`, (t) => {
    const { dir, source, call } = proved(t, lookup, withLookups({ signals: true, table: true }));
    assert.equal(challenges(source), 2);
    const typed = dir.zkc("export calldata --typed --raw");
    for (const settings of SETTINGS) {
      const contract = compile(source, settings);
      const [{ valid, gas }] = run(contract, [call]);
      t.diagnostic(`${gas} gas with ${JSON.stringify(settings)}`);
      assert.ok(valid && gas <= 245_000);
      assert.equal(typed.calldata, encodeCall(contract, typed));
      assert.deepEqual(verdicts(contract, [typed.calldata]), [true]);
    }

    const [contract, signals] = [compile(source), proofWords + size];
    assert.ok(contract.evm.deployedBytecode.object.length / 2 <= dir.zkc("export solidity").code_bytes);
    dir.zkc("prove");
    const again = dir.zkc("export calldata --raw").calldata;
    const point = (from, start) => Array.from({ length: size }, (_, i) => word(from, start + i));
    const lies = Array.from({ length: signals + 2 }, (_, i) => withWords(call, i, word(call, i) + 1n));
    lies.push(
      withWords(call, signals, word(call, signals) + p),
      withWords(call, proofWords, ...Array(size).fill(0)),
      withWords(call, proofWords, ...point(again, proofWords)),
      withWords(call, 3 * size, ...point(call, proofWords), ...point(call, 3 * size)),
    );
    assert.deepEqual(verdicts(contract, [again, ...lies]), [true, ...lies.map(() => false)]);
    if (curve === "bls12-381") assert.deepEqual(verdicts(contract, [call], "Cancun"), [false]);
  });

  test(`groth16-lookup verifies with no signal, or with no challenge, on ${curve}`, (t) => {
    for (const [files, count] of [[withLookups({ signals: false, table: false }), 1], [TWO_SIGNALS, 0]]) {
      const { source, call } = proved(t, lookup, files);
      const lie = withWords(call, proofWords, ...Array.from({ length: size }, (_, i) => word(call, i)));
      const answers = run(compile(source), [call, lie]);
      t.diagnostic(`${answers[0].gas} gas with ${count} challenges`);
      assert.deepEqual([challenges(source), ...answers.map((it) => it.valid)], [count, true, false]);
    }
  });
}

// circom's witness generators, and a project's script, in zkc and in snarkjs.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, test } from "node:test";
import * as snarkjs from "snarkjs";

import { Folder, ROOT, ZKC } from "./folder.js";

const MODULES = `${ROOT}/tests/snarkjs/node_modules`;
/** The package of each compiler. Their modules differ in what they import and export. */
const COMPILERS = { "2.0.3": "circom-2.0.3", "2.1.6": "circom-2.1.6", "2.2.3": "circom2" };

after(() => globalThis.curve_bn128?.terminate());

const CIRCUIT = `pragma circom 2.0.0;
template Square() {
  signal input x;
  signal output y;
  assert(x != 7);
  y <== x * x;
}
template Main() {
  signal input a;
  signal input m[2][2];
  signal input d;
  signal output out;
  signal free[6];
  component square = Square();
  square.x <== a;
  log(d);
  free[0] <-- m[0][0] \\ d;
  free[1] <-- m[0][1] / a;
  free[2] <-- -m[1][0];
  free[3] <-- (m[0][0] << 9) ^ ~m[0][1];
  free[4] <-- m[0][0] ** d % 1000;
  free[5] <-- m[0][1] < d ? -5 : 1 << 31;
  var sum = 0;
  for (var i = 0; i < 6; i++) sum += free[i];
  out <== square.y * m[1][1] + sum;
}
component main {public [a]} = Main();
`;

const INPUT = { a: "0x10", m: [[String(2n ** 300n), "-1"], [true, 2 ** 31]], d: "0b11" };

function compile(t, version, source, ...flags) {
  const dir = new Folder(t, { "c.circom": source, "input.json": INPUT });
  const ran = dir.run(process.execPath, [`${MODULES}/${COMPILERS[version]}/cli.js`, "c.circom", "--r1cs", "--wasm", "--sym", ...flags]);
  assert.equal(ran.status, 0, ran.stderr);
  return dir;
}

/** Demands that zkc's witness for `ours` is snarkjs's for `theirs`, and gives what zkc printed. */
async function sameWitness(dir, ours, theirs = ours) {
  dir.write("input.json", ours);
  const ran = dir.run(ZKC, ["wtns", "calculate", "c_js/c.wasm"]);
  assert.equal(ran.status, 0, ran.stderr);
  await snarkjs.wtns.calculate(theirs, dir.path("c_js/c.wasm"), dir.path("theirs.wtns"));
  assert.ok(dir.bytes("witness.wtns").equals(dir.bytes("theirs.wtns")));
  dir.zkc("wtns check c.r1cs");
  return ran.stdout;
}

function refusal(dir, input, exit = 2) {
  dir.write("bad.json", input);
  const { code, error, notes = [] } = dir.zkc("wc c_js/c.wasm bad.json bad.wtns", exit);
  assert.ok(!fs.existsSync(dir.path("bad.wtns")));
  return [code, error, ...notes].join("\n");
}

for (const version of Object.keys(COMPILERS)) {
  test(`a generator from circom ${version}`, async (t) => {
    const dir = compile(t, version, CIRCUIT);
    assert.equal(await sameWitness(dir, INPUT), "3\nwrote witness.wtns\n");
    await sameWitness(dir, { d: [1], a: -3, m: [0, 1, "2", String(-(2n ** 31n) - 1n)] });

    // circom 2.0.3 names no caller.
    const failed = refusal(dir, { ...INPUT, a: 7 }, 1);
    if (version === "2.0.3") assert.match(failed, /^assertion_failed\n.* in template Square_0 line: 5$/);
    else assert.match(failed, /^assertion_failed\n.* in template Square_0 line: 5\n.*Main_1 line: 15$/);
    assert.match(refusal(dir, { ...INPUT, d: 0 }, 1), /^division_by_zero\n.* in template Main_1/);
    assert.match(refusal(dir, { ...INPUT, D: 1 }), /^unknown_input\n.*`D`; did you mean `d`/);
    assert.match(refusal(dir, { a: 1 }), /^missing_input\n.*missing `m` and `d`/);
    assert.match(refusal(dir, '{"a": 1, "m": [1, 2, 3, 4], "a": 1}'), /`a`: the key is repeated/);
    // These have as many values in all as the circuit takes.
    assert.match(refusal(dir, { a: [1, 2], m: [1, 2, 3], d: 1 }), /`a`: expected 1 value, found 2/);
    assert.match(refusal(dir, { d: [1, 2], m: [1, 2, 3, 4] }), /`d`: expected 1 value, found 2/);
    assert.match(refusal(dir, { m: [1, 2, 3, 4, 5], a: 1 }), /`m`: expected 4 values, found 5/);
  });
}

test("buses, and a log with text, on BLS12-381", async (t) => {
  t.after(() => globalThis.curve_bls12381?.terminate());
  const source = `pragma circom 2.2.0;
    bus Point() { signal x; signal y[2]; }
    template Main() {
      input Point() p;
      input Point() q[2];
      output signal out <== p.x * q[1].y[1] + p.y[0] + 2 * p.y[1] + 3 * q[0].x + 5 * q[1].x;
      log("out is", out, "now");
    }
    component main = Main();`;
  const dir = compile(t, "2.2.3", source, "--prime", "bls12381");
  const point = (x) => ({ x, y: [x + 1, x + 2] });
  const flat = { p: [1, 2, 3], q: [4, 5, 6, 7, 8, 9] };
  assert.match(await sameWitness(dir, { p: point(1), q: [point(4), point(7)] }, flat), /^out is 64 now\n/);
  await sameWitness(dir, flat);
  assert.match(refusal(dir, { p: flat.p, "p.x": 1, "p.y": [1, 2], q: [point(4)] }), /`p.x`: it is repeated/);
  assert.match(refusal(dir, { p: flat.p, q: [point(4), { y: [1, 2] }] }), /missing `q\[1\].x`$/);
});

test("a project's script runs with the one word changed", async (t) => {
  const dir = compile(t, "2.2.3", CIRCUIT);
  const beacon = "0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
  const script = `
    snarkjs powersoftau new bn128 4 pot_0.ptau -v
    snarkjs powersoftau contribute pot_0.ptau pot_1.ptau --name="First contribution" -v -e="some text"
    echo "more text" | snarkjs powersoftau contribute pot_1.ptau pot_2.ptau --name="Second" -v
    snarkjs powersoftau beacon pot_2.ptau pot_3.ptau ${beacon} 10 -n="Final Beacon"
    snarkjs powersoftau prepare phase2 pot_3.ptau pot.ptau -v
    snarkjs powersoftau verify pot.ptau
    snarkjs r1cs info c.r1cs | grep "# of Constraints: 2"
    snarkjs r1cs print c.r1cs c.sym | grep main.out
    snarkjs r1cs export json c.r1cs c.r1cs.json
    snarkjs wtns calculate c_js/c.wasm input.json witness.wtns
    snarkjs wtns check c.r1cs witness.wtns
    snarkjs wtns export json witness.wtns witness.json
    snarkjs groth16 setup c.r1cs pot.ptau c_0.zkey
    snarkjs zkey contribute c_0.zkey c_1.zkey --name="1st Contributor Name" -v -e="other text"
    snarkjs zkey beacon c_1.zkey c.zkey ${beacon} 10 -n="Final Beacon phase2"
    snarkjs zkey verify c.r1cs pot.ptau c.zkey
    snarkjs zkey export verificationkey c.zkey verification_key.json
    snarkjs groth16 prove c.zkey witness.wtns proof.json public.json
    snarkjs groth16 fullprove input.json c_js/c.wasm c.zkey proof.json public.json
    snarkjs groth16 verify verification_key.json public.json proof.json | grep OK
    snarkjs zkey export solidityverifier c.zkey verifier.sol
    snarkjs zkey export soliditycalldata public.json proof.json > call.txt`;
  dir.write("verifier.sol", "contract Old { function verifyProof() {} }");
  const ran = dir.run("bash", ["-euo", "pipefail", "-c", script.replaceAll("snarkjs", '"$0"'), ZKC]);
  assert.equal(ran.status, 0, ran.stdout + ran.stderr);

  const [at, log] = [dir.path, { debug() {}, info() {}, warn: console.error, error: console.error }];
  const [key, signals, proof] = ["verification_key", "public", "proof"].map((it) => dir.json(`${it}.json`));
  assert.equal(await snarkjs.zKey.verifyFromR1cs(at("c.r1cs"), at("pot.ptau"), at("c.zkey"), log), true);
  assert.deepEqual(key, await snarkjs.zKey.exportVerificationKey(at("c.zkey")));
  assert.equal(await snarkjs.groth16.verify(key, signals, proof), true);
  assert.equal(String(dir.bytes("call.txt")), `${await snarkjs.groth16.exportSolidityCallData(proof, signals)}\n`);
  assert.match(String(dir.bytes("verifier.sol")), /contract Groth16Verifier/);

  const cli = `${MODULES}/.bin/snarkjs`;
  for (const [line, ours] of [["rej c.r1cs", "c.r1cs.json"], ["wej witness.wtns", "witness.json"]]) {
    assert.equal(dir.run(cli, [...line.split(" "), "theirs.json"]).status, 0);
    assert.equal(String(dir.bytes(ours)), String(dir.bytes("theirs.json")));
  }
});

test("each of snarkjs's commands is taken, or refused by name", (t) => {
  const dir = new Folder(t);
  const help = dir.run(`${MODULES}/.bin/snarkjs`, []).stdout;
  const commands = [...help.matchAll(/^([a-z][a-z0-9 ]+?) +[A-Za-z].*\n +Usage: +snarkjs (\w+)/gm)];
  assert.ok(commands.length > 40);
  for (const [, , short] of commands) {
    const ran = dir.run(ZKC, [short, ..."1 2 3 4 5 6".split(" ")]);
    const [, name] = ran.stderr.match(/`([a-z0-9 ]+)`( has too many arguments)?\n/) ?? assert.fail(ran.stderr);
    assert.equal(ran.status, 2);
    assert.match(help, new RegExp(`^${name}.*\\n +Usage: +snarkjs ${short} `, "m"));
  }
});

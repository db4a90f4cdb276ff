// Times this package beside snarkjs, in one process, on the same rows, witness and setup.
//
// The zkc binary makes each key, and exports it and the witness in snarkjs's formats.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
// @ts-expect-error: snarkjs has no types.
import * as snarkjs from "snarkjs";
import * as zkc from "zkc-lang";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** @type {(count: number) => number[]} */
const words = (count) => Array.from({ length: count }, (_, index) => Math.imul(index + 1, 0x9e3779b9) >>> 0);

/** @type {Record<string, object>} */
const INPUTS = { dense: { seed: 7 }, bits: { start: words(8), block: words(16) } };

const { values: flags } = parseArgs({
  options: {
    zkc: { type: "string", default: path.join(ROOT, "target/release/zkc") },
    curves: { type: "string", default: "bn254,bls12-381" },
    circuits: { type: "string", default: "dense,bits" },
    /** Each circuit is sized to fill a domain of 2 to this power, or is one link of its chain. */
    power: { type: "string", default: "15" },
    runs: { type: "string", default: "2" },
  },
});

/**
 * The longest chain that fits the domain, and its options.
 * @param {string} source
 * @param {zkc.Curve} curve
 */
function fill(source, curve) {
  /** @param {number} N */
  const rows = (N) => {
    const circuit = zkc.compile(source, { curve, constants: { N } });
    return circuit.constraints + circuit.publicSignals + 1;
  };
  const [two, three] = [rows(2), rows(3)];
  return { curve, constants: { N: Math.max(1, 2 + Math.floor((2 ** Number(flags.power) - two) / (three - two))) } };
}

/**
 * The least time of each contender, in milliseconds. They take turns, after one round to warm up.
 * @param {Record<string, { run(): any, accepts(result: any): boolean | Promise<boolean> }>} contenders
 */
async function race(contenders) {
  /** @type {Record<string, number>} */
  const best = {};
  for (let round = 0; round <= Number(flags.runs); round++) {
    for (const [name, { run, accepts }] of Object.entries(contenders)) {
      const start = performance.now();
      const result = await run();
      if (round > 0) best[name] = Math.min(best[name] ?? Infinity, performance.now() - start);
      assert.ok(await accepts(result), `${name} gave a wrong result`);
    }
  }
  return best;
}

/**
 * @param {string} name
 * @param {zkc.Curve} curve
 * @param {string} folder
 */
async function measure(name, curve, folder) {
  const inputs = INPUTS[name] ?? assert.fail(`the circuits are ${Object.keys(INPUTS)}`);
  const source = fs.readFileSync(path.join(ROOT, `benches/provers/circuits/${name}.zk`), "utf8");
  const options = fill(source, curve);
  fs.writeFileSync(path.join(folder, "main.zk"), source);
  fs.writeFileSync(path.join(folder, "main.json"), JSON.stringify(inputs));
  for (const command of ["setup", "export zkey", "export wtns"]) {
    const line = `${command} --dir . --curve ${curve} --const N=${options.constants.N} --quiet`;
    execFileSync(path.resolve(flags.zkc), line.split(" "), { cwd: folder });
  }
  /** @param {string} end */
  const file = (end) => new Uint8Array(fs.readFileSync(path.join(folder, `main.${end}`)));
  const [zkey, wtns] = [file("zkey"), file("wtns")];
  const theirKey = await snarkjs.zKey.exportVerificationKey(zkey);
  const program = zkc.Program.fromSource(source, options);
  const key = program.loadKey(file("pk"));
  const prover = await key.parallel();

  /** @param {zkc.Proof} proof */
  const ours = (proof) => key.verifyingKey.verify(proof);
  /** @param {{ publicSignals: string[], proof: object }} made */
  const theirs = (made) => snarkjs.groth16.verify(theirKey, made.publicSignals, made.proof);
  /** @param {boolean} singleThread */
  const theirProof = (singleThread) => snarkjs.groth16.prove(zkey, wtns, undefined, { singleThread });
  const [proof, made] = [key.prove(inputs), await theirProof(false)];
  assert.deepEqual([proof.public["return"]].flat().map(String), made.publicSignals);
  const times = await race({
    "zkc, all cores": { run: () => prover.prove(inputs), accepts: ours },
    "snarkjs, all cores": { run: () => theirProof(false), accepts: theirs },
    "zkc, one thread": { run: () => key.prove(inputs), accepts: ours },
    "snarkjs, one thread": { run: () => theirProof(true), accepts: theirs },
    "zkc, verifying": { run: () => ours(proof), accepts: Boolean },
    "snarkjs, verifying": { run: () => theirs(made), accepts: Boolean },
  });
  prover.close();

  console.log(`\n${name} on ${curve}: ${program.compile().constraints} constraints`);
  for (const job of ["all cores", "one thread", "verifying"]) {
    const [us = NaN, them = NaN] = [times[`zkc, ${job}`], times[`snarkjs, ${job}`]];
    const [a, b] = [us, them].map((time) => time.toFixed(0).padStart(6));
    console.log(`  ${job.padEnd(11)} zkc ${a} ms   snarkjs ${b} ms   ${(them / us).toFixed(2)}×`);
  }
}

await zkc.init();
console.log(`Node ${process.version} on ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`);
for (const curve of flags.curves.split(",")) {
  for (const name of flags.circuits.split(",")) {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), "zkc-bench-"));
    try {
      await measure(name, /** @type {zkc.Curve} */ (curve), folder);
    } finally {
      fs.rmSync(folder, { recursive: true });
    }
  }
}
// snarkjs leaves its workers running.
process.exit();

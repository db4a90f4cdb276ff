// Each tool reads what the other writes.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { after, test } from "node:test";
import * as snarkjs from "snarkjs";

import { CURVES, Folder, ROOT } from "./folder.js";

const { groth16, powersOfTau, wtns, zKey } = snarkjs;
const BEACON = "0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f20";
const hex = (bytes) => Buffer.from(bytes).toString("hex");

// Some of snarkjs's checks need a logger, and say why they fail only to it.
const log = { debug() {}, info() {}, warn: console.error, error: console.error };

// Its worker threads would keep Node running.
after(async () => {
  for (const name of Object.values(CURVES)) await (await snarkjs.curves.getCurveFromName(name)).terminate();
});

/** About `rounds` constraints, with an output, a public input and one that nothing reads. */
const program = (rounds) => ({
  "main.zk": `fn main(pub k: field, pub _unread: field, x: field, small: u4) -> field {
    let mut y = x + small as field;
    for _ in 0..${rounds} { y = y * y + k; }
    y
  }`,
  "main.json": { k: 7, _unread: 9, x: 3, small: 5 },
});

/** Proves `w.wtns` with `zkey` in each tool, and verifies in the other. */
async function proveBothWays(dir, zkey) {
  const key = await zKey.exportVerificationKey(dir.path(zkey));
  dir.zkc(`groth16 prove ${zkey} w.wtns proof.json public.json`);
  const signals = dir.json("public.json");
  assert.equal(await groth16.verify(key, signals, dir.json("proof.json")), true);
  assert.equal(await groth16.verify(key, signals.with(2, "10"), dir.json("proof.json")), false);

  const { proof, publicSignals } = await groth16.prove(dir.path(zkey), dir.path("w.wtns"));
  assert.deepEqual(publicSignals, signals);
  dir.write("vk.json", key);
  dir.write("proof.json", proof);
  dir.zkc("groth16 verify vk.json public.json proof.json");
  dir.write("public.json", signals.with(2, "10"));
  dir.zkc("groth16 verify vk.json public.json proof.json", 1);
  return key;
}

for (const curve of Object.keys(CURVES)) {
  test(`snarkjs accepts every export on ${curve}`, async (t) => {
    const dir = new Folder(t, program(20));
    dir.zkc(`prove --curve ${curve}`);
    for (const what of ["r1cs -o c.r1cs", "sym -o c.sym", "wtns -o w.wtns", "zkey -o c.zkey", "snarkjs -o out"]) {
      dir.zkc(`export ${what}`);
    }
    assert.equal(await wtns.check(dir.path("c.r1cs"), dir.path("w.wtns"), log), true);
    const cli = `${ROOT}/tests/snarkjs/node_modules/.bin/snarkjs`;
    assert.match(execFileSync(cli, ["r1cs", "print", "c.r1cs", "c.sym"], { cwd: dir.root }).toString(), /main\.k/);

    const [key, signals, proof] = ["verification_key", "public", "proof"].map((it) => dir.json(`out/${it}.json`));
    assert.equal(await groth16.verify(key, signals, proof), true);
    assert.deepEqual(await proveBothWays(dir, "c.zkey"), key);
  });

  test(`the tools take turns in both phases on ${curve}`, async (t) => {
    const dir = new Folder(t, program(20));
    const at = dir.path;
    dir.zkc(`ceremony new --power 5 -o 0.ptau --curve ${curve}`);
    await powersOfTau.newAccumulator(await snarkjs.curves.getCurveFromName(CURVES[curve]), 5, at("theirs.ptau"));
    assert.ok(dir.bytes("0.ptau").equals(dir.bytes("theirs.ptau")));
    let receipts = [
      dir.zkc("ceremony contribute 0.ptau -o 1.ptau --name één").receipt,
      hex(await powersOfTau.contribute(at("1.ptau"), at("2.ptau"), "two", "entropy")),
      dir.zkc(`ceremony beacon 2.ptau -o 3.ptau --hash ${BEACON}`).receipt,
      hex(await powersOfTau.beacon(at("3.ptau"), at("4.ptau"), "four", BEACON, 10)),
      dir.zkc("ceremony contribute 4.ptau -o 5.ptau").receipt,
    ];
    dir.zkc("ceremony prepare 5.ptau -o final.ptau");
    await powersOfTau.preparePhase2(at("5.ptau"), at("theirs.ptau"));
    assert.ok(dir.bytes("final.ptau").equals(dir.bytes("theirs.ptau")));
    assert.equal(await powersOfTau.verify(at("final.ptau"), log), true);
    const listed = (line) => dir.zkc(`ceremony verify ${line}`).contributions.map((it) => it.receipt);
    assert.deepEqual(listed("final.ptau"), receipts);

    dir.zkc("ceremony start main.zk --ptau 5.ptau -o 0.zkey");
    dir.zkc(`export r1cs -o c.r1cs --curve ${curve}`);
    await zKey.newZKey(at("c.r1cs"), at("final.ptau"), at("theirs.zkey"));
    assert.ok(dir.bytes("0.zkey").equals(dir.bytes("theirs.zkey")));
    receipts = [
      hex(await zKey.contribute(at("0.zkey"), at("1.zkey"), "one", "entropy")),
      dir.zkc("ceremony contribute --trust-sender 1.zkey -o 2.zkey --name two").receipt,
      hex(await zKey.beacon(at("2.zkey"), at("3.zkey"), "three", BEACON, 10)),
      dir.zkc(`ceremony beacon 3.zkey -o 4.zkey --hash ${BEACON} --exponent 11`).receipt,
    ];
    assert.equal(await zKey.verifyFromR1cs(at("c.r1cs"), at("final.ptau"), at("4.zkey"), log), true);
    assert.deepEqual(listed("4.zkey --program main.zk --ptau final.ptau"), receipts);

    dir.zkc("ceremony finish 4.zkey --program main.zk --ptau final.ptau");
    for (const line of ["prove", "export snarkjs -o out", "export wtns -o w.wtns"]) dir.zkc(line);
    const key = await proveBothWays(dir, "4.zkey");
    assert.equal(await groth16.verify(key, dir.json("out/public.json"), dir.json("out/proof.json")), true);
  });
}

for (const curve of Object.keys(CURVES)) {
  /** `p.ptau` of `power` with one contribution, prepared; `c.r1cs`; and `w.wtns`. */
  const begun = (t, power) => {
    const dir = new Folder(t, program(20));
    dir.zkc(`ceremony new --power ${power} -o 0.ptau --curve ${CURVES[curve]}`);
    dir.zkc("ceremony contribute 0.ptau -o p.ptau");
    dir.zkc("ceremony prepare p.ptau -o p.ptau");
    for (const what of ["r1cs -o c.r1cs", "wtns -o w.wtns"]) dir.zkc(`export ${what} --curve ${CURVES[curve]}`);
    return dir;
  };

  test(`a contribution made in bellman's format verifies on ${curve}`, async (t) => {
    for (const power of process.env.ZKC_SWEEP || curve === "bn254" ? [5, 6] : [5]) {
      const dir = begun(t, power);
      const at = dir.path;
      dir.zkc("groth16 setup c.r1cs p.ptau 0.zkey");
      await zKey.exportBellman(at("0.zkey"), at("challenge"));
      const engine = await snarkjs.curves.getCurveFromName(CURVES[curve]);
      const receipt = hex(await zKey.bellmanContribute(engine, at("challenge"), at("response"), "entropy"));
      assert.equal(await zKey.importBellman(at("0.zkey"), at("response"), at("1.zkey"), "bellman", log), true);

      const origin = "--program c.r1cs --ptau p.ptau";
      dir.zkc(`ceremony verify 1.zkey ${origin} --receipt ${receipt}`);
      dir.zkc(`ceremony contribute 1.zkey -o 2.zkey ${origin}`);
      assert.equal(await zKey.verifyFromR1cs(at("c.r1cs"), at("p.ptau"), at("2.zkey"), log), true);
      dir.zkc(`ceremony finish 2.zkey ${origin}`);
      await proveBothWays(dir, "2.zkey");
    }
  });

  test(`a phase 1 that was truncated and prepared again gives snarkjs's key on ${curve}`, async (t) => {
    const dir = begun(t, 6);
    const at = dir.path;
    await powersOfTau.truncate(at("p.ptau"), at("cut_"));
    await powersOfTau.preparePhase2(at("cut_05.ptau"), at("again.ptau"));
    dir.zkc("ceremony verify again.ptau");
    dir.zkc("groth16 setup c.r1cs again.ptau 0.zkey");
    await zKey.newZKey(at("c.r1cs"), at("again.ptau"), at("theirs.zkey"));
    assert.ok(dir.bytes("0.zkey").equals(dir.bytes("theirs.zkey")));
  });

  test(`a phase 1 with no contribution gives snarkjs's key, if allowed, on ${curve}`, async (t) => {
    const dir = begun(t, 6);
    const [at, allow] = [dir.path, "--allow-forgeable-key"];
    dir.zkc(`ceremony prepare 0.ptau -o empty.ptau ${allow}`);
    await powersOfTau.preparePhase2(at("0.ptau"), at("theirs.ptau"));
    assert.ok(dir.bytes("empty.ptau").equals(dir.bytes("theirs.ptau")));
    dir.zkc("groth16 setup c.r1cs empty.ptau 0.zkey", 1);
    dir.zkc(`groth16 setup c.r1cs empty.ptau 0.zkey ${allow}`);
    await zKey.newZKey(at("c.r1cs"), at("empty.ptau"), at("theirs.zkey"));
    assert.ok(dir.bytes("0.zkey").equals(dir.bytes("theirs.zkey")));

    await zKey.contribute(at("0.zkey"), at("1.zkey"), "one", "entropy");
    assert.equal(dir.zkc("groth16 prove 1.zkey w.wtns", 2).code, "forgeable_key");
    dir.zkc(`groth16 prove 1.zkey w.wtns ${allow}`);
    const key = await zKey.exportVerificationKey(at("1.zkey"));
    assert.equal(await groth16.verify(key, dir.json("public.json"), dir.json("proof.json")), true);
  });

  test(`both tools take the looser forms of a key and a proof on ${curve}`, async (t) => {
    const dir = new Folder(t, program(20));
    dir.zkc(`prove --curve ${curve}`);
    for (const what of ["zkey -o c.zkey", "wtns -o w.wtns", "snarkjs -o out"]) dir.zkc(`export ${what}`);
    const key = await zKey.exportVerificationKey(dir.path("c.zkey"));
    assert.deepEqual(dir.zkc("export vk --key c.zkey").key, key);

    const affine = (file, names) => Object.fromEntries(names.map((name) => [name, file[name].slice(0, 2)]));
    const proof = { ...affine(dir.json("out/proof.json"), ["pi_a", "pi_b", "pi_c"]), protocol: "groth" };
    const points = affine(key, ["vk_alpha_1", "vk_beta_2", "vk_gamma_2", "vk_delta_2"]);
    const loose = { ...points, IC: key.IC.map((it) => it.slice(0, 2)), curve: key.curve, protocol: "groth" };
    assert.equal(await groth16.verify(loose, dir.json("out/public.json"), proof), true);
    dir.write("vk.json", loose);
    dir.write("proof.json", proof);
    dir.zkc("groth16 verify vk.json out/public.json proof.json");

    // Section 10 is the last: its head, a hash and a count of no records.
    const stripped = dir.bytes("c.zkey").subarray(0, -(12 + 64 + 4));
    stripped.writeUInt32LE(9, 8);
    fs.writeFileSync(dir.path("stripped.zkey"), stripped);
    dir.zkc("groth16 prove stripped.zkey w.wtns");
    const theirs = await groth16.prove(dir.path("stripped.zkey"), dir.path("w.wtns"));
    assert.deepEqual(dir.json("public.json"), theirs.publicSignals);
    assert.equal(await groth16.verify(key, theirs.publicSignals, dir.json("proof.json")), true);
  });
}

// From this size up snarkjs hashes a key differently, and differently again if it fills phase 1.
// POWER=16 runs the other case, which takes twice as long.
test("a domain of 2^15", { skip: !process.env.ZKC_SWEEP }, async (t) => {
  const dir = new Folder(t, program(16500));
  const [at, curve] = [dir.path, process.env.CURVE ?? "bn254"];
  dir.zkc(`ceremony new --power ${process.env.POWER ?? 15} -o 0.ptau --curve ${curve}`);
  dir.zkc("ceremony contribute 0.ptau -o 1.ptau");
  dir.zkc("ceremony prepare 1.ptau -o final.ptau");
  dir.zkc(`export r1cs -o c.r1cs --curve ${curve}`);
  dir.zkc(`export wtns -o w.wtns --curve ${curve}`);

  dir.zkc("groth16 setup c.r1cs final.ptau 0.zkey");
  await zKey.newZKey(at("c.r1cs"), at("final.ptau"), at("theirs.zkey"));
  assert.ok(dir.bytes("0.zkey").equals(dir.bytes("theirs.zkey")));
  dir.zkc("ceremony contribute --trust-sender 0.zkey -o 1.zkey");
  assert.equal(await zKey.verifyFromInit(at("theirs.zkey"), at("final.ptau"), at("1.zkey"), log), true);
  dir.zkc("ceremony verify 1.zkey --program c.r1cs --ptau final.ptau");
  await proveBothWays(dir, "1.zkey");
});

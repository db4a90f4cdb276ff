// A scratch folder to run zkc in.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const ZKC = process.env.ZKC ?? path.join(ROOT, "target/debug/zkc");

/** zkc's name for each curve, and snarkjs's. */
export const CURVES = { bn254: "bn128", "bls12-381": "bls12381" };

export class Folder {
  /** `test` removes it when it ends. `files` maps names to text, or to values for JSON. */
  constructor(test, files = {}) {
    this.root = fs.mkdtempSync(path.join(os.tmpdir(), "zkc-"));
    this.cache = this.path("cache");
    test.after(() => fs.rmSync(this.root, { recursive: true }));
    for (const [name, contents] of Object.entries(files)) this.write(name, contents);
  }

  path = (name) => path.join(this.root, name);
  bytes = (name) => fs.readFileSync(this.path(name));
  json = (name) => JSON.parse(this.bytes(name));

  write(name, contents) {
    fs.writeFileSync(this.path(name), typeof contents === "string" ? contents : JSON.stringify(contents));
  }

  /** Runs a program here, with a cache of its own. */
  run = (program, words) =>
    spawnSync(program, words, { cwd: this.root, encoding: "utf8", env: { ...process.env, XDG_CACHE_HOME: this.cache } });

  /** Runs zkc with `--json`, demands the exit code, and gives the object that it printed. */
  zkc(line, code = 0) {
    const ran = this.run(ZKC, [...line.split(" "), "--json"]);
    assert.equal(ran.status, code, `zkc ${line}\n${ran.error ?? ran.stderr}`);
    return JSON.parse(ran.stdout);
  }
}

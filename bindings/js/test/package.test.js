// The packed tarball, installed in a project of its own, as each kind of user meets it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { Folder, PACKAGE, ROOT } from "./common.js";
import { holdPoll } from "./poll.js";

const TSC = path.join(PACKAGE, "node_modules/typescript/bin/tsc");
const PROVES = `const zkc = require("zkc-lang");
zkc.init().then(async () => {
  const program = zkc.Program.fromSource("fn main(x: u8) -> u8 { x + 1 }");
  const prover = await program.startProver(program.compile().setup().toBytes(), { threads: 2 });
  console.log(JSON.stringify([prover.verifyingKey, await prover.prove({ x: 6 })]));
});`;
const VERIFIES = `import { Proof, VerifyingKey, init } from "zkc-lang/verify";
init().then(() => {
  const [key, proof] = JSON.parse(process.argv[2]);
  console.log([7, 8].map((result) => VerifyingKey.fromJSON(key).verify(Proof.fromJSON(proof), { return: result })).join());
});`;

const runIn = (folder, command, ...words) => execFileSync(command, words, { cwd: folder.root, encoding: "utf8", timeout: 300_000 });

test("the tarball", async (t) => {
  const folder = new Folder(t, { "package.json": { type: "module" }, "proves.cjs": PROVES, "verifies.js": VERIFIES });
  const node = (...words) => runIn(folder, process.execPath, ...words);
  const bundle = (entry, options) => buildSync({ entryPoints: [folder.path(entry)], bundle: true, write: false, ...options });
  const tarball = runIn(folder, "npm", "pack", "--silent", PACKAGE).trim();
  runIn(folder, "npm", "install", "--offline", "--no-audit", "--no-fund", tarball);

  await t.test("has nothing to build or fetch", () => {
    const { packages } = folder.json("package-lock.json");
    assert.deepEqual(Object.keys(packages), ["", "node_modules/zkc-lang"]);
    assert.equal(packages["node_modules/zkc-lang"].hasInstallScript, undefined);
  });

  await t.test("runs the manual and its README", () => {
    for (const page of [path.join(ROOT, "docs/javascript.md"), folder.path("node_modules/zkc-lang/README.md")]) {
      // One script, from top to bottom. It closes no worker, and must exit all the same.
      const blocks = [...fs.readFileSync(page, "utf8").matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code).join("\n");
      folder.write("page.js", blocks);
      const expected = [...blocks.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, shown]) => shown);
      assert.deepEqual(node("page.js").trim().split("\n"), expected);
    }
  });

  await t.test("works in a CommonJS bundle for Node, wherever that is copied", (t) => {
    const elsewhere = new Folder(t);
    for (const entry of ["proves.cjs", "verifies.js"]) {
      const { outputFiles, warnings } = bundle(entry, { platform: "node", format: "cjs" });
      assert.deepEqual(warnings, []);
      elsewhere.write(entry, outputFiles[0].text);
    }
    const files = runIn(elsewhere, process.execPath, "proves.cjs");
    assert.equal(runIn(elsewhere, process.execPath, "verifies.js", files), "true,false\n");
  });

  await t.test("is small", { skip: !process.env.ZKC_RELEASE && "only in a release build" }, () => {
    const size = (entry, module) => {
      const script = bundle(`node_modules/zkc-lang/dist/${entry}`, { format: "esm", minify: true }).outputFiles[0].contents;
      return gzipSync(script).length + gzipSync(folder.bytes(`node_modules/zkc-lang/dist/${module}`)).length;
    };
    const [verifier, library] = [size("verifier.js", "verifier.wasm"), size("index.js", "zkc.wasm")];
    assert.ok(verifier <= 310_000 && library <= 2_150_000, `${verifier} and ${library} bytes`);
  });

  fs.cpSync(path.join(ROOT, "examples/poll"), folder.root, { recursive: true, filter: (file) => !/[/\\](node_modules|build)$/.test(file) });
  for (const command of folder.json("package.json").scripts.setup.split(" && ")) folder.zkc(command.replace("zkc ", ""));

  await t.test("types a program, with no types of Node's", () => {
    fs.copyFileSync(path.join(PACKAGE, "test/types.ts"), folder.path("types.ts"));
    fs.copyFileSync(path.join(PACKAGE, "test/poll.ts"), folder.path("poll.ts"));
    const compilerOptions = {
      exactOptionalPropertyTypes: true,
      skipLibCheck: false,
      skipDefaultLibCheck: true,
      types: [],
    };
    const files = ["page.ts", "poll.ts", "types.ts", path.join(PACKAGE, "node_modules/vite/client.d.ts")];
    folder.write("all.json", { extends: "./tsconfig.json", compilerOptions, files });
    const { status, stdout } = folder.run(process.execPath, [TSC, "-p", "all.json"]);
    assert.equal(status, 0, stdout);
  });

  await t.test("holds the example's poll in Chromium", (t) => holdPoll(t, folder));
});

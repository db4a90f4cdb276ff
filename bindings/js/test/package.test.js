// The packed tarball, installed in an empty project, runs the manual's examples.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { Folder, PACKAGE, ROOT } from "./common.js";

test("the tarball installs, types and runs the manual", (t) => {
  const folder = new Folder(t, { "package.json": { type: "module" } });
  const run = (command, ...words) => execFileSync(command, words, { cwd: folder.root, encoding: "utf8", timeout: 300_000 });
  const tarball = run("npm", "pack", "--silent", PACKAGE).trim();
  run("npm", "install", "--offline", "--no-audit", "--no-fund", tarball);

  // One script, from top to bottom. It closes no worker, and must exit all the same.
  const page = fs.readFileSync(path.join(ROOT, "docs/javascript.md"), "utf8");
  const blocks = [...page.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code).join("\n");
  const expected = [...blocks.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, shown]) => shown);
  assert.ok(expected.length > 3);
  folder.write("manual.js", blocks);
  assert.deepEqual(run(process.execPath, "manual.js").trim().split("\n"), expected);

  // With no types of Node's, as in a project for the browser.
  fs.copyFileSync(path.join(PACKAGE, "test/types.ts"), folder.path("types.ts"));
  const flags = "--strict --noEmit --exactOptionalPropertyTypes --target es2022 --module nodenext";
  run(process.execPath, path.join(PACKAGE, "node_modules/typescript/bin/tsc"), ...flags.split(" "), "types.ts");
});

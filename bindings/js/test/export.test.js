// `tsc` judges what `zkc export typescript` writes, by the cases that every language must answer alike.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { Folder, ROOT } from "../../../tests/snarkjs/folder.js";

const corpus = JSON.parse(fs.readFileSync(path.join(ROOT, "tests/corpus/cases.json"), "utf8"));

// The reader also takes 0 and 1 for a `bool`.
const accepted = corpus.cases.filter((each) => each.type && "result" in each && !each.type.startsWith("[bool"));
// Lengths and ranges are left to the reader.
const refused = [
  ["u8", { w: 1 }],
  ["u8", {}],
  ["u8", { v: true }],
  ["u8", { v: null }],
  ["bool", { v: "true" }],
  ["[u16; 2]", { v: "ab" }],
  ["(u8, u8)", { v: [1] }],
  ["Way", { v: "Up" }],
  ["Point", { v: { x: 1, y: 2, z: 3 } }],
  ["Op", { v: "Set" }],
  ["Op", { v: { Move: { to: 1 } } }],
  ["Option<Option<u8>>", { v: 1 }],
];

test("the exported types take what the reader takes, and describe what the writer gives", (t) => {
  const types = [...new Set([...accepted.map((each) => each.type), ...refused.map(([type]) => type)])];
  const functions = types.map((type, at) => `fn f${at}(v: ${type}) -> ${type} { v }`);
  const odd = "/// */ export const x: never = 1; /*\nfn odd(new: u8, class: u8) {}";
  const folder = new Folder(t, { "main.zk": `${corpus.types}\n${functions.join("\n")}\n${odd}\nfn main() {}` });
  folder.zkc("export typescript -o types.ts");

  const of = (type) => `Functions["f${types.indexOf(type)}"]`;
  const lines = [
    'import type { Functions } from "./types";',
    "declare function is<T>(value: T): T;",
    'is<Functions["odd"]["args"]>([1, 2]);',
    ...accepted.flatMap(({ type, input, result }) => [
      `is<${of(type)}["args"]>(${JSON.stringify(input)});`,
      `is<${of(type)}["args"]>([is<${of(type)}["result"]>(${JSON.stringify(result).replace(/"(-?\d+)"(?!:)/g, "$1n")})]);`,
    ]),
    ...refused.map(([type, input]) => `// @ts-expect-error\nis<${of(type)}["args"]>(${JSON.stringify(input)});`),
  ];
  fs.writeFileSync(folder.path("use.ts"), lines.join("\n"));
  const options = { strict: true, noEmit: true, skipLibCheck: true, types: [], lib: ["lib.es2020.d.ts"], target: ts.ScriptTarget.ES2020 };
  const errors = ts.getPreEmitDiagnostics(ts.createProgram([folder.path("use.ts")], options));
  assert.deepEqual(errors.map((error) => ts.flattenDiagnosticMessageText(error.messageText, "\n")), []);
});

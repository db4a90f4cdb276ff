// The cases that the command line, Rust and Python answer too.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { ROOT } from "./common.js";

const { types, cases } = JSON.parse(fs.readFileSync(path.join(ROOT, "tests/corpus/cases.json"), "utf8"));

/** As a proof file has it. A number that came back as text is marked, and so matches nothing. */
const asJson = (_, value) =>
  typeof value === "bigint" ? String(value) : typeof value === "string" && /^[-\d]/.test(value) ? `the text ${value}` : value;

function answer(source, input) {
  try {
    const key = zkc.compile(source).setup();
    const proof = key.prove(input);
    key.verifyingKey.check(proof, proof.public);
    return { result: JSON.parse(JSON.stringify(proof.public.return, asJson)) };
  } catch (error) {
    assert.ok(error instanceof zkc.ZkcError, error.stack);
    return { code: error.code, input_path: error.inputPath, limit: error.limit };
  }
}

for (const each of cases) {
  test(`${each.type ?? each.source}: ${JSON.stringify(each.input)}`, () => {
    const source = each.source ?? `${types} fn main(v: ${each.type}) -> ${each.type} { v }`;
    for (const input of [each.input, JSON.stringify(each.input)]) {
      const found = answer(source, input);
      for (const name of ["result", "code", "input_path", "limit"]) assert.deepEqual(found[name] ?? null, each[name] ?? null, name);
    }
  });
}

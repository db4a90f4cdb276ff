// What WebAssembly adds: loading, its kernel, and a stack and a memory that can run out.

import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { library } from "../dist/library.js";
import { Loader } from "../dist/loader.js";
import { glue } from "../dist/zkc.glue.js";
import { BALANCE, refusal } from "./common.js";

const RUNAWAY = "fn f(x: field) -> field {\n    f(x) + 1\n}\nfn main(x: field) -> field { f(x) }";

test("the SIMD kernel is in use, and agrees with the portable one", () => {
  assert.equal(library.instantiate().run((raw) => raw.checkedKernel()), "simd128");
});

test("loading can fail, and be tried again from anywhere", async (t) => {
  const bytes = fs.readFileSync(new URL("../dist/zkc.wasm", import.meta.url));
  const server = http.createServer((request, response) => {
    const type = { "/typed": "application/wasm", "/front": "text/html" }[request.url] ?? "text/plain";
    response.writeHead(request.url === "/missing" ? 404 : 200, { "content-type": type }).end(bytes);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  t.after(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const sources = [bytes, `${origin}/typed`, fetch(`${origin}/untyped`), new WebAssembly.Module(bytes)];
  for (const source of sources) {
    // As CommonJS, a bundle does not know its address.
    const loader = new Loader("zkc.wasm", glue, () => new URL("./zkc.wasm", undefined));
    assert.throws(() => loader.instantiate(), refusal("usage", /await init\(\)/));
    await assert.rejects(loader.load(), { kind: "io", rendered: /give `init` its address/ });
    await assert.rejects(loader.load(`${origin}/missing`), refusal("io", /404/));
    await assert.rejects(loader.load(`${origin}/front`), refusal("io", /answered with a web page/));
    await assert.rejects(loader.load(Uint8Array.of(1, 2, 3)), refusal("io", /cannot load zkc.wasm/));
    await loader.load(source);
    assert.equal(loader.instantiate().run((raw) => raw.checkedKernel()), "simd128");
  }
});

test("a runaway recursion is an error at its place", () => {
  assert.throws(
    () => zkc.compile(RUNAWAY),
    (error) => refusal("compile", /100/)(error) && error.reports[0].location.line === 2,
  );
});

test("logic as deep as a long loop needs no stack", () => {
  const looped = (step, end) => `fn main(x: field) -> bool {
    let mut a = x == 3;
    for i in 0..20000u32 { let (b, c) = (x == i as field, x + 1 == -(i as field)); a = ${step}; }
    ${end} }`;
  assert.equal(zkc.compile(looped("a ^ b ^ c", "a")).run({ x: 3 }), false);
  assert.equal(zkc.compile(looped("(a || b) && !c", "a")).run({ x: 7 }), true);
  assert.equal(zkc.compile(looped("(a || b ^ c) && !(b & c)", "assert(a); a")).run({ x: 3 }), true);
});

test("a program too large for the memory is an error, and no trap", () => {
  const source = "fn main(x: field) -> field { let xs = [x; 200_000_000]; xs[7] }";
  const program = zkc.Program.fromSource(source, { limits: { scalars: 1e9 } });
  assert.throws(() => program.run({ x: 1 }), { kind: "compile", limit: "memory" });
});

test("a trap loses its own program, and nothing else", () => {
  const key = zkc.compile(BALANCE).setup();
  // The compiler counts its own memory, but not that of a template.
  const huge = "fn main(xs: [field; 200_000_000]) -> field { xs[7] }";
  for (const [source, use, pattern] of [
    [RUNAWAY, (program) => program.run({ x: 1 }), /nested too deeply/],
    [huge, (program) => program.inputTemplate(), /out of memory/],
  ]) {
    const program = zkc.Program.fromSource(source, { limits: { depth: 1e6, scalars: 1e9 } });
    assert.throws(() => use(program), refusal("engine", pattern));
    assert.throws(() => program.inputTemplate(), refusal("engine", /make it again/));
  }
  assert.equal(key.verifyingKey.verify(key.prove({ threshold: 1, balance: 2 })), true);
});

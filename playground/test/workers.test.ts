// Long jobs, threads, and recovery from failures.

import assert from "node:assert/strict";
import { type Visitor, visit } from "./visitor.ts";

/** Large enough for the page to start threads. */
const LARGE = "fn main(x: field) -> field { let mut y = x; for _ in 0..2000 { y = y * y + 1; } y }";
/** Runs for a billion steps, until the interpreter's limit. */
const ENDLESS = "hint fn spin(x: field) -> field { let mut y = x; while y != 0 { y = y + 1; } y }";
const SQUARE = "fn main(x: field) -> field { x * x }";
const X = '{ "x": 3 }';

const threads = (it: Visitor) => it.page.evaluate(() => Math.min(navigator.hardwareConcurrency, 16));

visit("a large proof is shared among threads, and typing meanwhile does not lose it", async (it, context) => {
  await it.open();
  const count = await threads(it);
  if (count === 1) return context.skip("there is one core");
  await it.write(LARGE, X);
  const release = it.site.hold("worker.js");
  await it.click("Prove");
  await it.page.locator("#proof").getByText("Proving…").waitFor();
  await it.write(SQUARE, X);
  assert.match(await it.text("#size"), /^1 constraint /);
  release();

  assert.match(await it.outcome("Prove"), RegExp(`on ${count} threads`));
  assert.equal(await it.text("#proof .staleness"), "Out of date: the program has changed since.");
  assert.match(await it.verify(), /^Valid/);

  await it.write(LARGE, '{ "x": 4 }');
  assert.match(await it.do("Prove"), RegExp(`on ${count} threads`));
  assert.match(await it.text("#setup"), /keys reused/);
  assert.match(await it.verify(), /^Valid/);
});

visit("a proof is made on one thread if no other starts", async (it) => {
  it.site.faults.set("worker.js", "missing");
  await it.open();
  await it.write(LARGE, X);
  await it.choose("Curve", "bn254");
  assert.match(await it.do("Prove"), /on 1 thread\.$/);
  assert.match(await it.verify(), /^Valid/);
  assert.equal(it.site.requests.some(({ url }) => url.endsWith("/worker.js")), (await threads(it)) > 1);
  it.expectErrors(/404/);
});

visit("a runaway program can be stopped, cancelled or typed over", async (it) => {
  await it.open();
  await it.paste("Input", X);
  await it.paste("Program", `${ENDLESS}\nconst Y: field = spin(1);\nfn main(x: field) -> field { x * Y }`);
  await it.click("Stop checking");
  await it.checked();
  assert.match(await it.text("#size"), /^Checking was stopped/);

  await it.paste("Program", `${ENDLESS}\n#[allow(unchecked_hints)]\nfn main(x: field) -> field { spin(x) * x * x }`);
  await it.page.locator("#size").getByText("2 constraints").waitFor();
  await it.click("Prove");
  await it.page.locator("#proof").getByText("Running…").waitFor();
  await it.write(SQUARE, X);
  assert.equal(await it.text("#input-verdict"), "The statement is true for this input.");

  await it.click("Cancel", "#proof");
  assert.equal(await it.outcome("Prove"), "Cancelled.");
  assert.match(await it.do("Prove"), /^Proved/);
  assert.deepEqual(await it.texts("#proof .values dd"), ["9"]);
  assert.equal(it.site.requests.filter(({ url }) => url.endsWith("/jobs.js")).length, 1);
});

visit("the page recovers when the engine's stack overflows", async (it) => {
  await it.open();
  // Calls and brackets are each within the limit on depth, and together are far past the stack.
  const call = `${"1 + (".repeat(80)}f(n - 1)${")".repeat(80)}`;
  await it.write(`fn f(n: u32) -> u32 { if n == 0 { 0 } else { ${call} } }\nfn main(x: u32) -> u32 { f(900) + x }`, X);
  assert.match(await it.text("#problems"), /nested too deeply for this JavaScript engine/);
  assert.equal(await it.do("Run"), "zkc could not finish, and has been restarted.");
  await it.write(SQUARE, X);
  assert.match(await it.text("#size"), /^1 constraint /);
  assert.match(await it.do("Run"), /^The statement is true/);
});

visit("a file that cannot be loaded is named, and can be tried again", async (it) => {
  for (const [file, fault, message] of [
    ["zkc.wasm", "missing", /^Cannot load zkc\.wasm: the server answered 404\.$/],
    ["zkc.wasm", "damaged", /^Cannot load zkc\.wasm: the file is damaged/],
    ["jobs.js", "missing", /^Cannot load jobs\.js: the server answered 404\.$/],
  ] as const) {
    it.site.faults.set(file, fault);
    await it.open();
    assert.match(await it.text("[role=alert] span"), message);
    assert.equal(await it.do("Prove"), "zkc is not loaded.");

    it.site.faults.clear();
    // Not every server knows the type.
    it.site.faults.set("zkc.wasm", "untyped");
    await it.click("Try again");
    await it.checked();
    assert.match(await it.text("#size"), /^3 constraints/);
    assert.ok(await it.page.locator("[role=alert]").isHidden());
  }
  it.expectErrors(/404/);
});

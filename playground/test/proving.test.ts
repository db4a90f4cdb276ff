// Proving, verifying and explaining. ZKC names the command-line binary.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { CURVES, SCHEMES } from "zkc-lang";
import { type Visitor, visit } from "./visitor.ts";

const zkc = resolve(process.env.ZKC ?? fileURLToPath(new URL("../../target/debug/zkc", import.meta.url)));

/** The exit code of `zkc verify` on the page's two downloads. */
async function verifyOnCommandLine(it: Visitor): Promise<number | null> {
  const [proof, key] = [await it.download("Download proof"), await it.download("Download verifying key")];
  const cwd = mkdtempSync(join(tmpdir(), "zkc-playground-"));
  for (const { name, text } of [proof, key]) writeFileSync(join(cwd, name), text);
  const ran = spawnSync(zkc, ["verify", proof.name, "--key", key.name], { cwd });
  rmSync(cwd, { recursive: true });
  assert.ifError(ran.error);
  return ran.status;
}

visit("on each curve and scheme, page and command line accept a proof and reject a changed one", async (it) => {
  await it.open();
  for (const { name: curve } of CURVES) {
    for (const { name: scheme } of SCHEMES) {
      await it.choose("Curve", curve);
      await it.choose("Scheme", scheme);
      assert.match(await it.do("Prove"), /^Proved in .* on 1 thread\.$/);
      assert.match((await it.text("#setup")).toLowerCase(), RegExp(`^${scheme} on ${curve}, keys made`));
      assert.equal((await it.texts("#forgeable[hidden]")).length, scheme === "spartan" ? 1 : 0);
      assert.deepEqual(await it.texts("#proof .values > *"), ["return", "6"]);
      assert.match(await it.verify(), /^Valid/);
      assert.equal(await verifyOnCommandLine(it), 0);

      const { text } = await it.download("Download proof");
      await it.paste("Proof", text.replace('"return": "6"', '"return": "7"'));
      assert.equal(await it.text("#verdict"), "Not verified yet.");
      assert.deepEqual(await it.texts("#proof .values > *"), []);
      assert.match(await it.verify(), /^Rejected: /);
      assert.deepEqual(await it.texts("#proof .values > *"), ["return", "7"]);
      assert.equal(await verifyOnCommandLine(it), 1);
    }
  }
  await it.click("Undo edits");
  const made = JSON.parse((await it.download("Download proof")).text);
  for (const [change, reason] of [
    [{ public: { return: "06" } }, /canonical form/],
    [{ public: {} }, /`return` is missing/],
    [{ circuit: "00".repeat(32) }, /another circuit/],
    [{ curve: CURVES[0].name }, /but the key is/],
    [{ proof: made.proof.slice(2) }, /bytes/],
  ] as const) {
    await it.paste("Proof", JSON.stringify({ ...made, ...change }));
    assert.match(await it.verify(), reason);
  }
  await it.paste("Proof", "{");
  assert.match(await it.verify(), /^Rejected: .*EOF/);
  await it.click("Undo edits");
  assert.match(await it.verify(), /^Valid/);
  assert.ok(await it.page.getByText("Keys made in this page are for trying only").isVisible());
});

visit("keys are made once for a circuit, and results say when they are out of date", async (it) => {
  const staleness = () => it.texts(".panel:not([hidden]) .staleness");
  await it.open();
  await it.write("fn main(x: field) -> field { x * x }", '{ "x": 3 }');
  await it.do("Run");
  await it.do("Prove");
  const key = await it.download("Download verifying key");
  assert.deepEqual(await staleness(), ["", ""]);

  await it.choose("Scheme", "pinocchio");
  assert.deepEqual(await staleness(), ["", "Out of date: the scheme has changed since."]);
  await it.choose("Scheme", "");
  assert.deepEqual(await staleness(), ["", ""]);

  await it.write("fn main(root: field) -> field { root * root }", '{ "root": 4 }');
  assert.deepEqual(await staleness(), Array(2).fill("Out of date: the program and input have changed since."));
  await it.do("Prove");
  assert.match(await it.text("#setup"), /keys reused/);
  assert.deepEqual(await it.texts("#proof .values dd"), ["16"]);
  assert.deepEqual(await it.download("Download verifying key"), key);
  assert.deepEqual(await it.texts(".stale h2"), ["Result"]);

  await it.paste("Program", "fn main(root: field) -> field { root * root * root }");
  await it.do("Prove");
  assert.match(await it.text("#setup"), /keys made/);
  assert.match(await it.verify(), /^Valid/);

  await it.paste("Program", "fn main(");
  assert.equal(await it.do("Prove"), "The program is refused.");
  assert.ok(await it.page.locator("#verify").isHidden(), "the older proof is gone");
  await it.click("Close", "#proof");
  assert.ok(await it.page.locator("#proof").isHidden());
});

visit("the explanation's script and links work, in a frame that cannot reach the page", async (it) => {
  await it.open();
  await it.do("Explain");
  const frame = it.page.frameLocator("#explanation iframe");
  assert.equal(await frame.locator("#quotient .formula").last().textContent(), "h(x) = x/2 − 2");
  await frame.locator("#try [type=number]").fill("-1");
  assert.equal(await frame.locator("#try output").nth(3).textContent(), "−24");
  await frame.getByRole("link", { name: "Checks" }).click();
  assert.match((await frame.locator("#checks:target").textContent()) ?? "", /accepts/);
  assert.match((await frame.locator("#keys").textContent()) ?? "", /the paper's protocol/);
  assert.equal(await frame.locator("body").evaluate(() => origin), "null");

  await it.click("False input");
  await it.do("Explain");
  assert.match((await frame.locator(".formula.remainder").textContent()) ?? "", /^remainder = /);

  await it.write('fn main(x: field) { assert_eq(x * x, 4, "no root"); }', '{ "x": 3 }');
  assert.match(await it.text("#explanation .staleness"), /^Out of date/);
  await it.do("Explain");
  assert.match((await frame.locator("pre.failure").textContent()) ?? "", /no root/);
});

visit("no keys are made for a program whose result is ambiguous", async (it) => {
  await it.open();
  const half = "hint fn half(x: u8) -> u8 { x / 2 }\nfn main(x: u8) -> u8 { let h = half(x); assert(CHECK); h }";
  await it.write(half.replace("CHECK", "h <= x / 2"), '{ "x": 173 }');
  assert.equal(await it.do("Prove"), "The program is refused.");
  assert.doesNotMatch(await it.text("#proof .failure"), /173/);
  assert.ok(await it.page.locator("#verify").isHidden());
  await it.paste("Program", half.replace("CHECK", "h == x / 2"));
  assert.match(await it.do("Prove"), /^Proved/);
});

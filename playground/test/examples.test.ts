// The examples compile, prove and verify, and fail on their false inputs.

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { visit } from "./visitor.ts";

const folder = new URL("../../examples/", import.meta.url);
const names = readdirSync(folder).filter((name) => existsSync(new URL(`${name}/main.zk`, folder)));
// All of them take minutes, so the rest are tried only under ZKC_SWEEP. The package's tests run each small one.
const QUICK = ["calc", "balance", "password"];

visit("the examples", async (it, context) => {
  await it.open();
  assert.equal(await it.page.locator("#example option").count(), names.length);
  for (const name of names) {
    await context.test(name, { skip: !QUICK.includes(name) && !process.env.ZKC_SWEEP }, async () => {
      await it.choose("Example", name);
      assert.match(await it.text("#summary"), /\w+ \w+/);
      assert.equal(await it.text("#input-verdict"), "The statement is true for this input.");
      assert.deepEqual(await it.texts("#problems li"), []);
      assert.match(await it.text("#size"), /^[1-9][\d,]* constraints/);
      assert.match(await it.do("Prove"), /^Proved/);
      assert.match(await it.verify(), /^Valid/);
      await it.click("False input");
      await it.checked();
      assert.match(await it.text("#input-verdict"), /^The statement is false|: expected a/);
    });
  }
});

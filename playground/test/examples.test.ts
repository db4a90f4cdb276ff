// Every example compiles, and holds for its true input alone. Each is also proved and verified,
// unless it has more constraints than PROVE_UP_TO.

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { visit } from "./visitor.ts";

const most = Number(process.env.PROVE_UP_TO ?? Infinity);
const folder = new URL("../../examples/", import.meta.url);
const names = readdirSync(folder).filter((name) => existsSync(new URL(`${name}/main.zk`, folder)));

visit("the examples", async (it, context) => {
  await it.open();
  assert.equal(await it.page.locator("#example option").count(), names.length);
  for (const name of names) {
    await context.test(name, async () => {
      await it.choose("Example", name);
      assert.match(await it.text("#summary"), /\w+ \w+/);
      assert.equal(await it.text("#input-verdict"), "The statement is true for this input.");
      assert.deepEqual(await it.texts("#problems li"), []);
      const constraints = parseInt((await it.text("#size")).replaceAll(",", ""));
      assert.ok(constraints > 0);
      if (constraints <= most) {
        assert.match(await it.do("Prove"), /^Proved/);
        assert.match(await it.verify(), /^Valid/);
      }
      await it.click("False input");
      await it.checked();
      assert.match(await it.text("#input-verdict"), /^The statement is false|: expected a/);
    });
  }
});

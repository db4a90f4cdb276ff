// Links, drafts, the keyboard, small screens, and what is shipped.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import type { run } from "axe-core";
import { DIST } from "./site.ts";
import { type Visitor, visit } from "./visitor.ts";

const MINE = "// Größe 🦀 ???>>>\nfn main(n: u8) -> u8 { n / 2 }";

visit("a draft outlives a reload and a look at an example, and a link carries a program", async (it) => {
  await it.open();
  await it.write(MINE, '{ "n": 77 }');
  await it.choose("Example", "password");
  await it.choose("Example", "Your draft");
  assert.deepEqual([await it.read("Program"), await it.read("Input")], [MINE, '{ "n": 77 }']);
  await it.click("Share");
  assert.match(await it.text("#notice:not(:empty)"), /holds the program, and not the input/);
  const { hash } = new URL(it.page.url());

  await it.paste("Program", "fn main() {}");
  assert.equal(new URL(it.page.url()).hash, "");
  await it.open(hash);
  await it.editor("Input").getByText('"n"').waitFor();
  assert.deepEqual([await it.read("Program"), await it.read("Input")], [MINE, '{\n  "n": "0"\n}\n']);

  for (const fragment of ["#source=%25", "#example=nothing"]) {
    await it.open(fragment);
    assert.match(await it.text("#notice"), /^The link is damaged/);
    assert.equal(await it.read("Program"), "fn main() {}");
  }
});

visit("the page works where storage is forbidden", async (it) => {
  await it.page.addInitScript(`Object.defineProperty(window, "localStorage", { get() { throw new Error("no"); } })`);
  await it.open();
  await it.write(MINE, '{ "n": 9 }');
  await it.do("Run");
  assert.deepEqual(await it.texts("#result .values dd"), ["4"]);
});

visit("the keyboard alone runs, proves and verifies", async (it) => {
  const { keyboard } = it.page;
  const tabTo = async (selector: string) => {
    for (let presses = 0; (await it.page.locator(`${selector}:focus`).count()) === 0; presses++) {
      assert.ok(presses < 30, `Tab reaches ${selector}`);
      await keyboard.press("Tab");
    }
  };
  await it.open();
  await tabTo("#program .cm-content");
  await keyboard.press("Control+Enter");
  assert.match(await it.outcome("Run"), /^The statement is true/);
  await keyboard.press("Control+Shift+Enter");
  assert.equal(await it.outcome("Prove"), await it.text("#announcer"));
  assert.deepEqual(await it.texts(".stale"), [], "the shortcuts typed nothing");
  await tabTo("#verify");
  await keyboard.press("Enter");
  assert.match(await it.text('#verdict[data-tone="good"]'), /^Valid/);
});

async function accessibilityFaults({ page }: Visitor): Promise<string[]> {
  await page.evaluate(readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8"));
  const { violations } = await page.evaluate(() => (window as unknown as { axe: { run: typeof run } }).axe.run());
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

for (const [colorScheme, width] of [["light", 1280], ["dark", 340]] as const) {
  const use = async (it: Visitor) => {
    await it.open("#example=password");
    await it.click("False input");
    await it.do("Run");
    await it.checked();
    assert.deepEqual(await accessibilityFaults(it), []);
    await it.click("True input");
    await it.do("Run");
    await it.do("Prove");
    await it.verify();
    await it.checked();
    assert.deepEqual(await accessibilityFaults(it), []);
    assert.ok(await it.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it fits");
  };
  visit(`it fits and passes axe, ${colorScheme} at ${width} pixels`, use, { colorScheme, viewport: { width, height: 800 } });
}

test("the notices cover the scripts and the module", () => {
  const notices = readFileSync(new URL("licences.txt", DIST), "utf8");
  for (const part of [/^@codemirror\/view \d/m, /^@lezer\/lr \d/m, /^ark-ff \d/m, /The zkc authors/]) {
    assert.match(notices, part);
  }
});

test("the serve command serves the page on the loopback address", async () => {
  const cwd = fileURLToPath(new URL("..", import.meta.url));
  const server = spawn(process.execPath, ["--import", "tsx", "scripts/serve.ts", "0"], { cwd });
  try {
    const url = String(await Promise.race([once(server.stdout, "data"), once(server, "exit")])).trim();
    assert.match(url, /^http:\/\/127\.0\.0\.1:\d+\/$/);
    assert.match(await (await fetch(url)).text(), /<title>zkc playground/);
  } finally {
    server.kill();
  }
});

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
import { Visitor, visit } from "./visitor.ts";

const MINE = "// Größe 🦀 ???>>>\nfn main(n: u8) -> u8 { n / 2 }";

visit("a draft outlives a reload and a look at an example, and a link carries a program", async (it) => {
  await it.open();
  await it.write(MINE, '{ "n": 77 }');
  await it.choose("Example", "password");
  await it.choose("Example", "// Größe 🦀 ???>>>");
  assert.deepEqual([await it.read("Program"), await it.read("Input")], [MINE, '{ "n": 77 }']);
  await it.click("Share");
  assert.match(await it.text("#notice:not(:empty)"), /holds the program, .* and not your input/);
  const { hash } = new URL(it.page.url());

  await it.paste("Program", "fn main() {}");
  assert.equal(new URL(it.page.url()).hash, "");
  await it.open(hash);
  assert.equal(await it.read("Program"), MINE);

  const cuts = [4, 12, 25, -1, -4, -8].map((end) => hash.slice(0, end));
  for (const fragment of ["#source=%25", "#example=nothing", "#curve=bn2&example=calc", ...cuts]) {
    await it.open(fragment);
    assert.match(await it.text("#notice"), /^The link is damaged/);
    assert.equal(await it.read("Program"), "fn main() {}");
  }
});

visit("undoing after a reload leaves the draft", async (it) => {
  await it.open();
  await it.paste("Program", MINE);
  await it.open();
  await it.editor("Program").press("ControlOrMeta+z");
  assert.equal(await it.read("Program"), MINE);
  await it.open();
  assert.equal(await it.read("Program"), MINE);
});

visit("editing an example, a link or a new program keeps every other draft", async (it) => {
  const drafts = () => it.texts('#example [label="Your drafts"] option');
  await it.open();
  await it.paste("Program", "// one");
  await it.choose("Example", "password");
  await it.paste("Program", "// two");
  await it.open(`#source=${btoa("fn main() {}")}`);
  await it.paste("Program", "// three");
  await it.click("New program");
  await it.checked();
  assert.equal(await it.text("#input-verdict"), "The statement is true for this input.");
  await it.paste("Program", "// four");
  await it.open();
  assert.deepEqual(await drafts(), ["// four", "// three", "// two", "// one"]);

  await it.choose("Example", "// two");
  assert.equal(await it.read("Program"), "// two");
  await it.click("Delete draft");
  await it.open();
  assert.deepEqual(await drafts(), ["// four", "// three", "// one"]);
});

visit("two tabs that edit one draft both keep their text", async (it) => {
  await it.open();
  await it.paste("Program", "// shared");
  const other = new Visitor(await it.page.context().newPage(), it.site);
  await other.open();
  await other.write("// theirs", "{}");
  await it.write("// ours", "{}");
  await it.open();
  assert.deepEqual(await it.texts('#example [label="Your drafts"] option'), ["// ours", "// theirs"]);
});

visit("a link keeps the curve, the scheme and an example's own input", async (it) => {
  const chosen = () => Promise.all(["#curve", "#scheme"].map((menu) => it.page.locator(menu).inputValue()));
  const share = async () => (await it.click("Share"), new URL(it.page.url()).hash);
  await it.open();
  const input = await it.read("Input");
  await it.choose("Curve", "bn254");
  await it.choose("Scheme", "pinocchio");
  await it.paste("Input", '{ "w": false, "a": 777, "b": 1 }');
  await it.open(await share());
  assert.deepEqual([await chosen(), await it.read("Input")], [["bn254", "pinocchio"], input]);

  await it.click("New program");
  await it.paste("Program", MINE);
  await it.open(await share());
  await it.editor("Input").getByText('"n"').waitFor();
  assert.deepEqual([await chosen(), await it.read("Input")], [["bn254", "pinocchio"], '{\n  "n": "0"\n}\n']);
});

visit("an example whose input holds hashes says which curve to use", async (it) => {
  await it.open("#curve=bn254&example=password");
  assert.match(await it.text("#other-curve:not([hidden])"), /made on BLS12-381/);
  await it.click("Use BLS12-381");
  await it.checked();
  assert.equal(await it.text("#input-verdict"), "The statement is true for this input.");
  await it.open("#curve=bn254&example=calc");
  assert.ok(await it.page.locator("#other-curve").isHidden());
});

const fingers = async (it: Visitor) => {
  await it.open("#example=password");
  await it.click("False input");
  await it.do("Run");
  const small = await it.page.locator("button:visible, select:visible, summary:visible").evaluateAll((all) =>
    all.filter((each) => Math.min(each.getBoundingClientRect().width, each.getBoundingClientRect().height) < 44).map((each) => each.outerHTML),
  );
  assert.deepEqual(small, []);
};
visit("every control is large enough for a finger", fingers, { hasTouch: true, isMobile: true, viewport: { width: 390, height: 800 } });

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

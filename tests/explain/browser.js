// Opens pages from `zkc explain` in headless Chromium, and uses them as a reader would.
//
// ZKC names the binary and CHROMIUM the browser. With SCREENSHOTS set to a folder, each page is
// also saved there as a picture.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = new URL("../../", import.meta.url);
const zkc = resolve(process.env.ZKC ?? new URL("target/debug/zkc", root).pathname);
const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
const browser = await chromium.launch({ executablePath });
const folder = mkdtempSync(join(tmpdir(), "zkc-explain-"));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const CALC = readFileSync(new URL("examples/calc/main.zk", root), "utf8");
const ROOTS = `fn square(x: field) -> field {
    x * x
}

fn main(pub y: field, x: field) {
    let cube = square(x) * x;
    assert_eq(cube * x, y, "not a fourth root");
}
`;

/**
 * Explains a program and shows its page to `use`. Any request, dialog or script error fails the test.
 * @param {string} name
 * @param {{ source: string, input: object, status?: number, width?: number }} run
 * @param {(page: import("playwright-core").Page) => Promise<void>} use
 */
function explained(name, { source, input, status = 0, width = 1280 }, use) {
  test(name, async () => {
    writeFileSync(join(folder, "main.zk"), source);
    const options = { cwd: folder, input: JSON.stringify(input) };
    const ran = spawnSync(zkc, ["explain", "--input", "-", "-o", "page.html"], options);
    assert.equal(ran.status, status, String(ran.stderr ?? ran.error));

    const page = await browser.newPage({ viewport: { width, height: 800 } });
    const url = pathToFileURL(join(folder, "page.html")).href;
    /** @type {string[]} */
    const surprises = [];
    page.on("request", (request) => request.url() === url || surprises.push(request.url()));
    page.on("console", (message) => surprises.push(message.text()));
    page.on("pageerror", (error) => surprises.push(error.message));
    page.on("dialog", (dialog) => (surprises.push(dialog.message()), dialog.dismiss()));
    await page.goto(url);
    assert.match(await page.locator("body > :first-child").innerText(), /^This page holds private values/);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it fits the window");
    if (process.env.SCREENSHOTS) {
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
    }
    await use(page);
    assert.deepEqual(surprises, []);
    await page.close();
  });
}

/** @type {(page: import("playwright-core").Page, selector: string) => Promise<string[]>} */
const texts = (page, selector) => page.locator(selector).allTextContents();

explained("calc has the paper's numbers", { source: CALC, input: { w: 1, a: 3, b: 2 } }, async (page) => {
  assert.deepEqual(await texts(page, "#quotient .formula"), [
    "L(x)·R(x) − O(x) = x⁴/2 − 5x³ + 35x²/2 − 25x + 12",
    "t(x) = x³ − 6x² + 11x − 6",
    "h(x) = x/2 − 2",
  ]);
  assert.match(await page.locator("#outcome").innerText(), /accepts/);

  // L is 3, 1 and 1 at the rows, and R is 2, 1 and 1: drawn higher, level and level.
  const heights = (/** @type {string} */ operand) =>
    page.locator(`#operands figure:first-child circle.${operand}`).evaluateAll((dots) =>
      dots.map((dot) => Math.round(dot.getBoundingClientRect().y)),
    );
  const [l, r] = [await heights("l"), await heights("r")];
  assert.ok(l[0] < r[0] && r[0] < l[1] && l[1] === l[2] && l[1] === r[1], `${l} and ${r}`);

  // L, R, O, t, h and the two sides, at 23 and then at −1.
  assert.deepEqual(await texts(page, "#try output"), ["421", "211", "1051", "9240", "19/2", "87780", "87780"]);
  await page.locator("#try [type=number]").fill("-1");
  assert.deepEqual(await texts(page, "#try output"), ["13", "7", "31", "−24", "−5/2", "60", "60"]);
  assert.equal(await page.locator("#try p").innerText(), "✓ The two sides agree.");
});

explained("a source line lights its constraints", { source: ROOTS, input: { y: 81, x: 3 } }, async (page) => {
  const line = (/** @type {number} */ number) => page.locator(".line").nth(number - 1);
  const lit = () => texts(page, ".constraint.lit th");
  const colour = () => page.locator(".constraint").first().evaluate((row) => getComputedStyle(row).backgroundColor);
  const plain = await colour();
  await line(2).hover();
  assert.deepEqual(await lit(), ["1"]);
  assert.notEqual(await colour(), plain);
  await line(6).hover();
  assert.deepEqual(await lit(), ["1", "2"]);
  await line(7).hover();
  assert.deepEqual(await lit(), ["3"]);
  await page.locator("h1").hover();
  assert.deepEqual(await lit(), []);

  await page.locator(".constraint").first().hover();
  assert.deepEqual(await texts(page, ".line.lit i"), ["2", "6"]);
  await line(7).click();
  await page.locator("h1").hover();
  assert.deepEqual(await lit(), ["3"], "a click keeps it lit");
  await page.keyboard.press("Shift+Tab");
  assert.deepEqual(await lit(), ["1", "2"], "the keyboard works too");
});

explained("a false input", { source: ROOTS, input: { y: 83, x: 3 }, status: 1 }, async (page) => {
  assert.deepEqual(await texts(page, ".constraint.broken th"), ["3"]);
  assert.deepEqual(await texts(page, ".line.broken i"), ["7"]);
  // 27·3 − 83 at row 3, and zero at rows 1 and 2.
  assert.deepEqual(await texts(page, ".formula.remainder"), ["remainder = −x² + 3x − 2"]);
  assert.deepEqual(await texts(page, ".check.broken th"), ["5"]);
  assert.equal(await page.locator("#try p").innerText(), "✗ The two sides differ.");
  await page.locator("#try [type=number]").fill("2");
  assert.equal(await page.locator("#try p").innerText(), "✓ The two sides agree.");
});

explained("a number outside its type breaks the row that bounds it", { source: CALC, input: { w: 2, a: 3, b: 2 }, status: 1 }, async (page) => {
  assert.match(await page.locator("#statement").innerText(), /w: bool = 2.*The statement is false/s);
  assert.ok((await texts(page, ".constraint.broken th")).includes("3"));
  assert.equal(await page.locator(".formula.remainder").count(), 1);
});

explained("s must be a whole number", { source: CALC, input: { w: 1, a: 3, b: 2 } }, async (page) => {
  await page.locator("#try [type=number]").fill("2.5");
  assert.match(await page.locator("#try p").innerText(), /^s must be a whole number/);
  assert.deepEqual(await texts(page, "#try output"), Array(7).fill(""));
  await page.locator("#try [type=number]").fill("2");
  assert.equal(await page.locator("#try p").innerText(), "✓ The two sides agree.");
});

explained("one count of variables, and one spelling of a value", { source: CALC, input: { w: 1, a: -5, b: 2 } }, async (page) => {
  assert.match(await page.locator("#statement").innerText(), /a: field = −5\n.*over 6 variables/s);
  assert.ok((await texts(page, ".witness li")).includes("a = −5"));
});

const LONG = `fn main(x: field) -> field {
    let k = 31415926535897932384626433832795028841971693993751058209749445923078164062862;
    (x + k) * (x * k + k * k)
}`;

explained("long constants leave the verdicts in view", { source: LONG, input: { x: 3 } }, async (page) => {
  const table = page.locator("#constraints .scroll").first();
  assert.ok(await table.evaluate(({ scrollWidth, clientWidth }) => scrollWidth <= clientWidth));
});

const CHAIN = `fn main(mut x: field) -> field {\n${"    x = x * x + 1;\n".repeat(150)}    x\n}`;

explained("the keyboard picks a line, and its rows come into view", { source: CHAIN, input: { x: 3 } }, async (page) => {
  assert.match(await page.locator("#constraints").innerText(), /These are 120 of the 150/);
  const line = page.locator(".line").nth(100);
  await line.press("Enter");
  await page.locator("nav a").first().evaluate((other) => /** @type {HTMLElement} */ (other).focus({ preventScroll: true }));
  assert.deepEqual(await texts(page, ".constraint.lit th"), ["100"]);
  assert.equal(await line.getAttribute("aria-pressed"), "true");
  const isSeen = await page.locator(".constraint.lit").evaluate((row) => {
    const { x, y, width, height } = row.getBoundingClientRect();
    return row.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });
  assert.ok(isSeen);
});

const MARKUP = `// </script></code><script>alert(1)</script><img src=x onerror=alert(2)> &lt; <!--
fn main(a: field) {
    assert(a * a == 4, "</pre><svg onload=alert(3)>");
}`;

explained("program text stays text", { source: MARKUP, input: { a: 3 }, status: 1 }, async (page) => {
  assert.deepEqual(await texts(page, ".line code"), MARKUP.split("\n"));
  assert.match(await page.locator(".failure").innerText(), /<\/pre><svg onload=alert\(3\)>/);
  assert.equal(await page.locator("script, img, [onload], [onerror]").count(), 1);
});

const SHA256 = `fn main(preimage: [u8; 32]) -> [u8; 32] {
    std::hash::sha256(preimage)
}`;

explained("a large circuit", { source: SHA256, input: { preimage: Array(32).fill(7) } }, async (page) => {
  assert.equal(await page.locator("svg.matrix:has(path[d^=M])").count(), 3);
  assert.ok((await page.locator("*").count()) < 5000, "the page stays light");
  await page.locator(".line").nth(1).hover();
  assert.ok((await page.locator(".matrix .band.lit").count()) > 300, "most bands are the hash");
});

explained("a narrow screen", { source: CALC, input: { w: 0, a: 4, b: 2 }, width: 390 }, async (page) => {
  assert.ok(await page.locator("#hint").isVisible());
  await page.getByRole("link", { name: "t and h" }).click();
  const [pane, heading] = [await page.locator("#source").boundingBox(), await page.locator("#quotient h2").boundingBox()];
  assert.ok(pane && heading && pane.y + pane.height <= heading.y, "the source does not cover the step");
  assert.deepEqual(await texts(page, ".formula.quotient"), ["h(x) = −2x + 4"]);
});

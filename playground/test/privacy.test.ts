// Inputs stay on the device, and a visitor's text stays text.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { DIST, FOLDER, serve } from "./site.ts";
import { visit } from "./visitor.ts";

const SECRET = "918273645546372819";
/** Large enough for the page to start threads. */
const SOURCE = "fn main(x: field) -> field { let mut y = x; for _ in 0..2000 { y = y * y + 1; } y }";

visit("a secret reaches no request, address, storage or download", async (it, context) => {
  const { page, site } = it;
  const asked: string[] = [];
  page.context().on("request", (request) => asked.push(request.url()));
  await it.open();
  await it.write(SOURCE, `{ "x": "${SECRET}" }`);
  await it.choose("Curve", "bn254");
  assert.match(await it.do("Run"), /^The statement is true/);
  assert.match(await it.do("Prove"), /^Proved/);
  assert.match(await it.verify(), /^Valid/);
  await it.paste("Program", "fn main(x: field) -> field { x * x }");
  await it.do("Explain");
  assert.match((await page.frameLocator("iframe").locator("#statement").textContent()) ?? "", RegExp(SECRET));
  await it.click("Share");

  const files = ["", ...readdirSync(DIST, { recursive: true, encoding: "utf8" })].map((path) => FOLDER + path);
  assert.ok(site.requests.some(({ url }) => url.endsWith("zkc.wasm")));
  for (const { method, url, headers, body } of site.requests) {
    assert.deepEqual([method, files.includes(url), body, headers.includes(SECRET)], ["GET", true, "", false], url);
  }
  assert.deepEqual(asked.filter((url) => !url.replace(/^blob:/, "").startsWith(`${new URL(site.url).origin}/`)), []);

  const [fields = "", shared = ""] = new URL(page.url()).hash.split("source=");
  assert.match(fields, /^#size=\d+&curve=bn254&example=calc&$/);
  assert.equal(Buffer.from(shared, "base64url").toString(), await it.read("Program"));
  const kept = await page.evaluate(async () => ({
    local: Object.values(localStorage).map((value) => ({ ...JSON.parse(value), edited: 0 })),
    rest: [sessionStorage.length, (await indexedDB.databases()).length, (await caches.keys()).length],
    texts: [document.cookie, history.state, window.name, location.search],
  }));
  const local = [{ source: await it.read("Program"), example: "calc", edited: 0 }];
  assert.deepEqual(kept, { local, rest: [0, 0, 0], texts: ["", null, "", ""] });
  for (const button of ["Download proof", "Download verifying key"]) {
    assert.doesNotMatch((await it.download(button)).text, RegExp(SECRET));
  }

  await context.test("and the policy keeps the page, its frame and every worker from another origin", async () => {
    const other = await serve();
    const reach = (url: string) => fetch(url, { mode: "no-cors" }).then(() => "reached", () => "refused");
    try {
      assert.ok(page.workers().length >= 4);
      for (const frame of page.frames()) assert.equal(await frame.evaluate(reach, other.url), "refused");
      for (const worker of page.workers()) {
        assert.equal(await worker.evaluate(reach, site.url), "reached");
        assert.equal(await worker.evaluate(reach, other.url), "refused");
      }
      assert.deepEqual(other.requests, []);
    } finally {
      other.close();
    }
    it.expectErrors(/Content Security Policy/);
  });
});

visit("HTML in a program, an input or a proof stays text", async (it) => {
  const HTML = "</script></pre><img src=x onerror=alert(1)><mark>&amp;";
  const shows = async (selector: string) => {
    assert.ok((await it.text(selector)).includes(HTML), selector);
    assert.equal(await it.page.locator("img, mark").count(), 0);
  };
  await it.open();
  await it.write(`// ${HTML}\nfn main(pub x: field) { assert_eq(x * x, 4, "${HTML}"); }`, '{ "x": 3 }');
  await it.do("Run");
  for (const part of ["#problems .head", "#problems pre", "#input-verdict", "#result .head"]) await shows(part);
  await it.page.locator("#program .cm-lint-marker").hover();
  await shows(".cm-tooltip-lint");
  await it.do("Explain");
  const frame = it.page.frameLocator("iframe");
  assert.ok((await frame.locator("pre.failure").textContent())?.includes(HTML));
  assert.equal(await frame.locator("img").count(), 0);

  await it.paste("Input", '{ "x": 2 }');
  await it.do("Prove");
  await it.paste("Proof", (await it.download("Download proof")).text.replace("groth16", HTML));
  await it.verify();
  await shows("#verdict");

  await it.paste("Input", `{ "x": 2, "${HTML}": 1 }`);
  await it.checked();
  await shows("#input-verdict");
  await it.write(`#[path = "${HTML}"] mod other;\nfn main() {}`, "{}");
  await shows("#problems");
  await it.write(`fn main(${HTML}: field) {}`, "{}");
  await shows("#problems");
});

// Takes part in the poll of `examples/poll`, under Vite's dev server and as it is built.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import * as vite from "vite";
import { launch } from "./chromium.js";
import { PACKAGE } from "./common.js";

/** Only a hang should reach it, however busy the machine. */
const PATIENCE = 180_000;

/** A second page, which only verifies. */
const VERIFIER = `<link rel="icon" href="data:,"><script type="module">
import * as zkc from "zkc-lang/verify";
import key from "./build/poll.vk.json";
globalThis.judge = async (text) => {
  await zkc.init();
  try {
    zkc.VerifyingKey.fromJSON(key).check(structuredClone(zkc.Proof.fromJSON(text)), { poll: 2 });
  } catch (error) {
    return structuredClone(error);
  }
};
</script>`;

async function startServer(t, folder) {
  const env = { ...process.env, API_PORT: "0" };
  const server = spawn(process.execPath, ["server.js"], { cwd: folder.root, env, stdio: ["ignore", "pipe", "inherit"] });
  t.after(() => server.kill());
  const lines = [];
  for await (const line of createInterface(server.stdout)) if (lines.push(line) === 6) break;
  return { port: lines[0].match(/port (\d+)/)[1], invitations: lines.slice(1).map((link) => new URL(link).hash) };
}

/** A member, with a browser profile of their own. */
async function visit(browser, address) {
  const page = await browser.newPage();
  const requests = [];
  page.setDefaultTimeout(PATIENCE);
  page.context().on("request", (request) => requests.push(request));
  const status = async () => page.locator("[role=status]", { hasText: /^(?!Proving)./ }).textContent();
  const vote = async (name) => {
    await page.locator("button:enabled, [role=status]:not(:empty)").first().waitFor();
    assert.ok(await page.isEnabled("button"), await page.textContent("[role=status]"));
    await page.getByRole("button", { name }).click();
    return status();
  };
  const downloads = () => requests.filter((request) => request.resourceType() === "fetch" && /\.pk/.test(request.url())).length;
  await page.goto(address);
  return { page, requests, status, vote, downloads };
}

/** `folder` has the example, its keys and the package. */
export async function holdPoll(t, folder) {
  const tools = JSON.parse(fs.readFileSync(path.join(PACKAGE, "package.json"))).devDependencies;
  for (const [name, version] of Object.entries(folder.json("package.json").devDependencies)) assert.equal(version, tools[name]);
  folder.write("verifier.html", VERIFIER);
  const { port, invitations } = await startServer(t, folder);
  process.env.API_PORT = port;
  const browser = await launch();
  t.after(() => browser.close());
  const listen = { host: "127.0.0.1", port: 0 };
  const config = { root: folder.root, configLoader: "native", logLevel: "warn", server: { ...listen, watch: null }, preview: listen };
  const send = async (body) => (await fetch(`http://127.0.0.1:${port}/api/vote`, { method: "POST", body: JSON.stringify(body) })).json();
  let ballot;

  await t.test("under the dev server", async (t) => {
    const dev = await (await vite.createServer(config)).listen();
    t.after(() => dev.close());
    const [site] = dev.resolvedUrls.local;
    const ada = await visit(browser, site + invitations[0]);
    assert.equal(await ada.vote("Yes"), "Counted. Yes has 1, and No has 0.");
    assert.ok(ada.requests.some((request) => request.url().includes(".vite/deps/zkc-lang")));
    assert.equal(await ada.page.evaluate(() => document.querySelector("progress").value), 1);
    const secret = BigInt(await ada.page.evaluate(() => localStorage.secret));
    for (const request of ada.requests) {
      assert.ok(request.url().startsWith(site), request.url());
      assert.doesNotMatch(request.url() + request.postData(), new RegExp(`${secret}|${secret.toString(16)}`));
    }
    ballot = ada.requests.find((request) => request.url().endsWith("/api/vote")).postDataJSON();

    await ada.page.goto(`${site}verifier.html`);
    ada.requests.length = 0;
    const { kind, message } = await ada.page.evaluate((text) => judge(text), JSON.stringify(ballot));
    assert.deepEqual([kind, /`poll` is 1, but 2/.test(message)], ["invalid", true], message);
    assert.deepEqual(ada.requests.flatMap((request) => request.url().match(/\w+\.wasm/) ?? []), ["verifier.wasm"]);
    await ada.page.close();
  });

  await t.test("the server says why a ballot fails", async () => {
    const result = { ...ballot.public.return, nullifier: "5" };
    assert.match((await send(ballot)).error, /already voted/);
    assert.match((await send({ ...ballot, public: { ...ballot.public, return: result } })).error, /does not hold/);
    const opposite = { ...ballot.public.return, choice: "No" };
    assert.match((await send({ ...ballot, public: { ...ballot.public, return: opposite } })).error, /does not hold/);
    assert.equal((await send({ ...ballot, key: "ab".repeat(32) })).code, "other_key");
    assert.match((await send({ choice: "Yes" })).error, /proof/);
    assert.match((await send("long".repeat(3000))).error, /at most 10,000 bytes/);
  });

  await t.test("as it is built", async (t) => {
    await vite.build(config);
    const preview = await vite.preview(config);
    t.after(() => preview.close());
    const { page, requests, vote, status, downloads } = await visit(browser, preview.resolvedUrls.local[0] + invitations[1]);
    assert.equal(await vote("No"), "Counted. Yes has 1, and No has 1.");
    assert.match((await send(ballot)).error, /`root` is \d+/);

    const earlier = requests.length;
    await page.reload();
    assert.equal(await vote("Yes"), "this member has already voted");
    assert.equal(downloads(), 1);
    // A member who comes back to vote does not say who they are.
    const posts = requests.slice(earlier).filter((request) => request.method() === "POST");
    assert.deepEqual(posts.map((request) => new URL(request.url()).pathname), ["/api/vote"]);

    // Neither the cache nor the server can pass off another key of the same circuit.
    const kept = await page.evaluate(async () => {
      const cache = await caches.open("zkc-keys");
      const [name] = await cache.keys();
      return [name.url, (await cache.match(name)).headers.get("zkc-source")];
    });
    folder.zkc("setup poll.zk --dir other");
    fs.copyFileSync(folder.path("other/poll.pk"), folder.path(`build/site${new URL(kept[1]).pathname}`));
    await page.evaluate(async ([name, source]) => {
      await (await caches.open("zkc-keys")).put(name, await fetch(source, { cache: "no-store" }));
    }, kept);
    await page.reload();
    assert.equal(await status(), "this is not the key that was pinned");
    assert.deepEqual([downloads(), await page.isEnabled("button")], [3, false]);
  });
}

// A key that lives in workers.

import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import { test } from "node:test";
import * as zkc from "zkc-lang";
import { BALANCE, Folder, refusal, watching } from "./common.js";

const program = zkc.Program.fromSource(BALANCE, { curve: "bn254" });
const circuit = program.compile();
const key = circuit.setup();
const { fingerprint } = key;
const inputs = { threshold: 1, balance: 5 };

for (const threads of [1, 2]) {
  test(`a proof on ${threads} of the workers reports its progress, and an error keeps its fields`, async (t) => {
    const seen = [];
    const onProgress = (progress) => seen.push(progress);
    const prover = await program.startProver(key.toBytes(), { fingerprint, threads, onProgress });
    t.after(() => prover.close());
    const failed = prover.prove({ threshold: 9, balance: 5 });
    const proof = prover.prove(inputs, { onProgress });
    await assert.rejects(failed, (error) => refusal("false", /too poor/)(error) && error.reports[0].location.line === 1);
    assert.equal(key.verifyingKey.verify(await proof, { threshold: 1 }), true);
    assert.deepEqual([prover.threads, prover.fingerprint], [threads, fingerprint]);

    assert.deepEqual([...new Set(seen.map(({ stage }) => stage))], ["load", "witness", "prove"]);
    const fractions = seen.filter(({ stage }) => stage === "prove").map(({ fraction }) => fraction);
    assert.deepEqual([fractions, fractions.at(-1)], [fractions.toSorted((a, b) => a - b), 1]);
    assert.ok(fractions.some((fraction) => 0 < fraction && fraction < 1), String(fractions));
  });
}

test("a scheme with no shards proves in one worker", async () => {
  const prover = await program.startProver(new Blob([circuit.setup("spartan").toBytes()]), { threads: 4 });
  assert.deepEqual([prover.threads, prover.verifyingKey.verify(await prover.prove(inputs))], [1, true]);
  prover.close();
  await assert.rejects(prover.prove(inputs), refusal("usage", /closed/));
});

test("an abort ends the workers of its own proof, and the next proof starts others", async () => {
  const { prover, workers } = await watching(() => program.startProver(key.toBytes(), { threads: 2 }));
  const exits = workers.map((worker) => new Promise((exited) => worker.once("exit", exited)));
  await assert.rejects(prover.prove(inputs, { signal: AbortSignal.abort("early") }), (reason) => reason === "early");
  const [waiting, working] = [new AbortController(), new AbortController()];
  const [first, second] = [prover.prove(inputs), prover.prove(inputs, { signal: waiting.signal })];
  waiting.abort();
  await assert.rejects(second, { name: "AbortError" });
  await first;
  assert.deepEqual(workers.map(({ threadId }) => threadId > 0), [true, true, true]);

  const onProgress = ({ stage }) => stage === "prove" && working.abort();
  const [aborted, next] = [prover.prove(inputs, { signal: working.signal, onProgress }), prover.prove(inputs)];
  await assert.rejects(aborted, { name: "AbortError" });
  await Promise.all(exits);
  assert.equal(key.verifyingKey.verify(await next), true);
  prover.close();
});

test("a key comes from an address or a path, and must be the one demanded", async (t) => {
  const bytes = key.toBytes();
  const server = http.createServer(({ url }, response) => {
    const type = url === "/front" ? "text/html" : "application/octet-stream";
    response.writeHead(url === "/missing" ? 404 : 200, { "content-type": type, "content-length": bytes.length });
    if (url === "/stalled") response.write(bytes.subarray(0, 100));
    else response.end(bytes);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  t.after(() => server.close().closeAllConnections());
  const start = (name, options) => program.startProver(`http://127.0.0.1:${server.address().port}/${name}`, options);

  const seen = [];
  (await start("key", { fingerprint, onProgress: (progress) => seen.push(progress) })).close();
  assert.deepEqual(seen.findLast(({ stage }) => stage === "download"), { stage: "download", fraction: 1 });
  await assert.rejects(start("missing"), refusal("io", /404/));
  await assert.rejects(start("front"), refusal("io", /a web page/));
  const stop = new AbortController();
  const onProgress = ({ fraction }) => fraction > 0 && stop.abort();
  await assert.rejects(start("stalled", { signal: stop.signal, onProgress }), { name: "AbortError" });

  const file = new Folder(t).path("other.pk");
  fs.writeFileSync(file, circuit.setup().toBytes());
  await assert.rejects(program.startProver(file, { fingerprint }), { kind: "mismatch", code: "other_key" });
  await assert.rejects(program.startProver(file, { fingerprint: undefined }), refusal("usage", /must be a string/));
  await assert.rejects(program.startProver(file, { fingerprnt: "" }), refusal("usage", /the options are/));
  await assert.rejects(program.startProver(file, { signal: stop }), refusal("usage", /AbortSignal/));
});

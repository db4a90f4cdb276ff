// The organiser's side. It learns who joined and what was chosen, but not who chose what.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Program, Proof, VerifyingKey, init } from "zkc-lang";

await init();
const members = Program.fromSource(readFileSync("poll.zk", "utf8")).tree(16);
const key = VerifyingKey.fromJSON(readFileSync("build/poll.vk.json"));
const invitations = new Set(Array.from({ length: 5 }, () => randomUUID()));
const nullifiers = new Set();
const tally = { Yes: 0, No: 0 };

const routes = {
  "GET /api/members": () => members.leaves().map(String),

  "POST /api/join"(body) {
    const { invitation, identity } = JSON.parse(body);
    if (members.indexOf(identity) >= 0) return {};
    if (!invitations.delete(invitation)) throw new Error("the invitation is unknown, or has been used");
    members.insert(identity);
    return {};
  },

  "POST /api/vote"(body) {
    const proof = Proof.fromJSON(body);
    // The prover chose the public values, so demand these. The error says what is wrong.
    key.check(proof, { root: members.root, poll: 1 });
    const { choice, nullifier } = proof.public.return;
    if (nullifiers.has(nullifier)) throw new Error("this member has already voted");
    nullifiers.add(nullifier);
    tally[choice] += 1;
    return tally;
  },
};

const server = createServer(async (request, response) => {
  const reply = (status, value) => response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(value));
  const route = routes[`${request.method} ${request.url}`];
  if (!route) return reply(404, { error: "there is no such route" });
  const isShort = !request.headers["transfer-encoding"] && Number(request.headers["content-length"] ?? 0) <= 10_000;
  if (!isShort) return reply(413, { error: "a request must give its length, of at most 10,000 bytes" });
  try {
    reply(200, route(await text(request)));
  } catch (error) {
    reply(400, { error: error.message, code: error.code });
  }
});

server.listen(process.env.API_PORT ?? 8000, "127.0.0.1", () => {
  const links = [...invitations].map((invitation) => `http://localhost:5173/#${invitation}`);
  console.log([`listening on port ${server.address().port}; send each member one link:`, ...links].join("\n"));
});

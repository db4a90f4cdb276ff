// Serves dist/ to this machine alone: `npm run serve -- [PORT]`.

import { existsSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import sirv from "sirv";

const dist = fileURLToPath(new URL("../dist", import.meta.url));
const port = process.argv[2] ?? "8000";

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

if (!existsSync(dist)) fail("there is nothing to serve: run `npm run build`");
if (!/^\d+$/.test(port) || Number(port) > 65535) fail(`\`${port}\` is not a port`);

const server = createServer(sirv(dist, { dev: true }));
server.on("error", (error) => fail(`${error.message}; choose a port with \`npm run serve -- PORT\``));
server.listen(Number(port), "127.0.0.1", () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});

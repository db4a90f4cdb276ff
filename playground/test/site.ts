// A plain static server for dist/, under a sub-path, that records what it is asked.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, extname } from "node:path";
import { text } from "node:stream/consumers";

export const DIST = new URL("../dist/", import.meta.url);
export const FOLDER = "/some/sub/path/";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".txt": "text/plain",
  ".wasm": "application/wasm",
};

export interface Site {
  url: string;
  requests: { method: string; url: string; headers: string; body: string }[];
  /** Files, by name, to serve wrongly. */
  faults: Map<string, "missing" | "damaged" | "untyped">;
  /** Keeps back a file, by name, until the function that it gives is called. */
  hold(name: string): () => void;
  close(): void;
}

export async function serve(): Promise<Site> {
  const requests: Site["requests"] = [];
  const faults: Site["faults"] = new Map();
  const held = new Map<string, Promise<void>>();
  const server = createServer(async (request, response) => {
    const { method = "", url = "" } = request;
    requests.push({ method, url, headers: request.rawHeaders.join("\n"), body: await text(request) });
    const { pathname } = new URL(url, "http://127.0.0.1");
    const path = pathname.slice(FOLDER.length) || "index.html";
    await held.get(basename(path));
    const fault = faults.get(basename(path));
    const file = pathname.startsWith(FOLDER) && (await readFile(new URL(`./${path}`, DIST)).catch(() => undefined));
    if (!file || fault === "missing") return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": (fault !== "untyped" && TYPES[extname(path)]) || "text/plain" });
    response.end(fault === "damaged" ? file.subarray(0, 1000) : file);
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${FOLDER}`;
  const hold = (name: string) => {
    let release = () => {};
    held.set(name, new Promise((resolve) => (release = resolve)));
    return release;
  };
  return { url, requests, faults, hold, close: () => void server.close().closeAllConnections() };
}

// Files, in Node and in a browser. Node's modules are fetched at run time, so that a bundler for the
// browser never meets them.

/** @internal */
export const node = globalThis.process?.getBuiltinModule?.bind(process);

/**
 * @internal
 * The package's own files by name, deflated and in base64. Only a bundle for Node has any: it may be
 * copied anywhere, and as CommonJS it does not know its own address.
 */
export const embedded = new Map<string, string>();

/** @internal */
export function unpack(name: string): Buffer<ArrayBuffer> | undefined {
  const packed = embedded.get(name);
  return packed === undefined ? undefined : node("node:zlib").inflateRawSync(Buffer.from(packed, "base64"));
}

/**
 * @internal
 * Whether a bundler has rewritten `new URL("zkc-lang/NAME", import.meta.url)`. Vite's dev server does,
 * and moves the scripts away from the files that were beside them.
 */
export function isResolved(byName: URL): boolean {
  return !/\/zkc-lang\/[^/]+$/.test(byName.pathname);
}

/** @internal An address or, in Node, a path. */
export async function read(place: URL | string, request?: RequestInit): Promise<Response | Uint8Array<ArrayBuffer>> {
  const isRemote = /^(https?|data|blob):/.test(String(place));
  if (!node || isRemote) return fetch(place, request);
  const path = String(place).startsWith("file:") ? new URL(place) : place;
  return node("node:fs/promises").readFile(path);
}

/** @internal A server that lacks a file often answers with its front page instead. */
export function demandFile(response: Response): void {
  const from = response.url || "the server";
  if (!response.ok) throw new Error(`${from} answered ${response.status}`);
  if (response.headers.get("content-type")?.startsWith("text/html")) throw new Error(`${from} answered with a web page`);
}

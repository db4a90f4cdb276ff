// Fetches a proving key, and keeps it in the browser under its fingerprint.

import { ZkcError, cause } from "./errors.js";
import { demandFile, read } from "./platform.js";

const CACHE = "zkc-keys";
/** The header that says where a kept key came from. */
const ORIGIN = "zkc-source";

/** @internal */
export async function download(
  source: URL | string | Response,
  signal: AbortSignal,
  report: (fraction: number | null) => void,
): Promise<Blob> {
  try {
    // The address may be that of an older key too, so HTTP's cache must ask the server.
    const file = source instanceof Response ? source : await read(source, { signal, cache: "no-cache" });
    if (!(file instanceof Response)) return new Blob([file]);
    demandFile(file);
    // The length of a compressed body says nothing of what it gives.
    const total = file.headers.has("content-encoding") ? 0 : Number(file.headers.get("content-length"));
    let done = 0;
    const count = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, next) {
        done += chunk.length;
        report(total > 0 ? Math.min(done / total, 1) : null);
        next.enqueue(chunk);
      },
    });
    return await new Response(file.body?.pipeThrough(count, { signal })).blob();
  } catch (error) {
    signal.throwIfAborted();
    throw new ZkcError("io", `cannot load the proving key: ${cause(error)}`, { cause: error });
  }
}

/** Node and insecure pages have no cache, and a browser may refuse one or be full. None of that is a failure. */
async function withCache<T>(work: (cache: Cache) => Promise<T>): Promise<T | undefined> {
  try {
    return await work(await caches.open(CACHE));
  } catch {
    return undefined;
  }
}

/** Only a name, which is never fetched. */
const entry = (fingerprint: string) => `${location.origin}/${CACHE}/${encodeURIComponent(fingerprint.toLowerCase())}`;

/** @internal What was kept under this name, which the caller must still check. */
export function kept(fingerprint: string): Promise<Blob | undefined> {
  return withCache(async (cache) => (await cache.match(entry(fingerprint)))?.blob());
}

/** @internal Keeps a key in place of any other from the same address. */
export function keep(fingerprint: string, address: URL | string, key: Blob): Promise<void> {
  return withCache(async (cache) => {
    const origin = new URL(address, location.href).href;
    for (const name of await cache.keys()) {
      if ((await cache.match(name))?.headers.get(ORIGIN) === origin) await cache.delete(name);
    }
    await cache.put(entry(fingerprint), new Response(key, { headers: { [ORIGIN]: origin } }));
  });
}

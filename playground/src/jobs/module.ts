// Fetches zkc.wasm and jobs.js once for all the workers. The page's own thread runs neither.

import { type Outcome, failed, messageOf } from "./messages.ts";

export interface Loaded {
  module: WebAssembly.Module;
  script: { address: URL; text: string };
}

let loading: Promise<Outcome<Loaded>> | undefined;

/** After a failure, the next call tries again. */
export function load(): Promise<Outcome<Loaded>> {
  const script = async (response: Response, address: URL) => ({ address, text: await response.text() });
  loading ??= Promise.all([fetched("zkc.wasm", compile), fetched("jobs.js", script)]).then(
    ([module, script]) => ({ value: { module, script } }),
    (error: unknown) => {
      loading = undefined;
      return failed("io", messageOf(error));
    },
  );
  return loading;
}

async function fetched<T>(name: string, read: (response: Response, address: URL) => Promise<T>): Promise<T> {
  try {
    const address = new URL(name, import.meta.url);
    const response = await fetch(address);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return await read(response, address);
  } catch (error) {
    throw new Error(`cannot load ${name}: ${messageOf(error)}`);
  }
}

async function compile(response: Response): Promise<WebAssembly.Module> {
  if (typeof WebAssembly === "undefined") throw new Error("this browser has WebAssembly turned off");
  try {
    // Streaming lets a browser keep the compiled code, but demands the right type.
    const streams = response.headers.get("content-type") === "application/wasm";
    return await (streams ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer()));
  } catch (error) {
    if (!(error instanceof WebAssembly.CompileError)) throw error;
    throw new Error(`the file is damaged, or this browser lacks WebAssembly SIMD (${error.message})`);
  }
}

// Fetches and compiles zkc.wasm once for all the workers. The page's own thread never runs it.

import { type Outcome, failed, messageOf } from "./messages.ts";

let loading: Promise<Outcome<WebAssembly.Module>> | undefined;

/** After a failure, the next call tries again. */
export function loadModule(): Promise<Outcome<WebAssembly.Module>> {
  loading ??= fetchModule().then(
    (value) => ({ value }),
    (error: unknown) => {
      loading = undefined;
      return failed("io", `cannot load zkc.wasm: ${messageOf(error)}`);
    },
  );
  return loading;
}

async function fetchModule(): Promise<WebAssembly.Module> {
  if (typeof WebAssembly === "undefined") throw new Error("this browser has WebAssembly turned off");
  const response = await fetch(new URL("zkc.wasm", import.meta.url));
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  try {
    // Streaming lets a browser keep the compiled code, but demands the right type.
    const streams = response.headers.get("content-type") === "application/wasm";
    return await (streams ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer()));
  } catch (error) {
    if (!(error instanceof WebAssembly.CompileError)) throw error;
    throw new Error(`the file is damaged, or this browser lacks WebAssembly SIMD (${error.message})`);
  }
}

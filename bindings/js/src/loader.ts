// Loads one of the two modules: the whole library's, or the verifier's.

import { Engine, type Glue } from "./engine.js";
import { ZkcError, cause } from "./errors.js";
import { demandFile, read, unpack } from "./platform.js";

/** Where a `.wasm` file is, or the file itself. */
export type WasmSource = URL | string | Response | BufferSource | WebAssembly.Module;

/** @internal */
export class Loader<Raw> {
  #module: WebAssembly.Module | undefined;
  #loading: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly glue: Glue<Raw>,
    private readonly locate: () => URL,
  ) {}

  /** After a failure, the next call tries again. */
  load(source: WasmSource | Promise<WasmSource> | undefined): Promise<void> {
    const compiling = async () => compile((await source) ?? unpack(this.name) ?? this.locate());
    this.#loading ??= compiling().then(
      (module) => {
        this.#module = module;
      },
      (error: unknown) => {
        this.#loading = undefined;
        const text = `serve or copy \`zkc-lang/${this.name}\` yourself, and give \`init\` its address or its bytes`;
        const message = `cannot load ${this.name}: ${cause(error)}`;
        const details = { cause: error, rendered: `${message}\nhelp: ${text}`, advice: [{ text, setting: null }] };
        throw new ZkcError("io", message, details);
      },
    );
    return this.#loading;
  }

  get module(): WebAssembly.Module {
    return this.#module ?? notLoaded();
  }

  instantiate(): Engine<Raw> {
    return new Engine(this.glue, this.module);
  }
}

/** @internal */
export function notLoaded(): never {
  throw new ZkcError("usage", "zkc is not loaded: call `await init()` first");
}

async function compile(source: WasmSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  const file = typeof source === "string" || source instanceof URL ? await read(source) : source;
  if (!(file instanceof Response)) return WebAssembly.compile(file);
  demandFile(file);
  // Streaming lets a browser keep the compiled code, but demands the right type.
  const streams = file.headers.get("content-type") === "application/wasm";
  return streams ? WebAssembly.compileStreaming(file) : WebAssembly.compile(await file.arrayBuffer());
}

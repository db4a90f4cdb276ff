// Builds dist/: the two modules by cargo, their glue by wasm-bindgen, the catalog by a module itself,
// the wrapper by tsc, and last the entries that a bundle for Node takes.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { deflateRawSync } from "node:zlib";
import { buildSync } from "esbuild";
import { catalogFiles } from "./catalog.js";
import { crates, notices } from "./notices.js";

const TARGET = "wasm32-unknown-unknown";

/**
 * Gives a command's output, or exits as it did.
 * @param {string} command
 * @param {string[]} words
 */
function run(command, words) {
  const ran = spawnSync(command, words, { stdio: ["ignore", "pipe", "inherit"], encoding: "utf8" });
  if (ran.status === 0) return ran.stdout.trim();
  console.error(ran.error ? `cannot run ${command}: ${ran.error.message}` : ran.stdout);
  process.exit(1);
}

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
if (!fs.existsSync(run("rustc", ["--print", "target-libdir", "--target", TARGET]))) {
  console.error(`Rust lacks its WebAssembly target: run \`rustup target add ${TARGET}\``);
  process.exit(1);
}

// RUSTFLAGS, if it is set, replaces the flags in .cargo/config.toml.
process.env.RUSTFLAGS &&= `${process.env.RUSTFLAGS} -C target-feature=+simd128 -C llvm-args=--inlinehint-threshold=45`;
// With ZKC_QUICK, both modules link one build of zkc as it is. They come sooner, and are larger.
const isQuick = Boolean(process.env.ZKC_QUICK);
if (isQuick) process.env.CARGO_PROFILE_WASM_LTO = "off";
const build = `build --locked --profile wasm --package zkc-wasm --target ${TARGET}`;
const verifier = '--example verifier --no-default-features --config profile.wasm.opt-level="z"';
for (const targets of isQuick ? ["--lib --example verifier"] : ["--lib", verifier]) {
  run("cargo", `${build} ${targets}`.split(" "));
}
const { target_directory } = JSON.parse(run("cargo", ["metadata", "--no-deps", "--format-version=1"]));

for (const folder of ["dist", "generated"]) fs.rmSync(folder, { recursive: true, force: true });
fs.mkdirSync("dist");
for (const [name, file] of Object.entries({ zkc: "zkc_wasm.wasm", verifier: "examples/verifier.wasm" })) {
  const module = `${target_directory}/${TARGET}/wasm/${file}`;
  run("cargo", [..."run --locked --quiet --profile tool --package zkc-bindgen".split(" "), module, "generated"]);
  fs.renameSync("generated/zkc_bg.wasm", `dist/${name}.wasm`);
  // The glue keeps its instance in variables of its own. In a function, each call has new ones.
  const [glue, types] = ["js", "d.ts"].map((end) => fs.readFileSync(`generated/zkc.${end}`, "utf8"));
  fs.writeFileSync(`dist/${name}.glue.js`, `export function glue() {\n${glue}\nreturn wasm_bindgen;\n}\n`);
  fs.writeFileSync(
    `generated/${name}.glue.d.ts`,
    `${types}\nexport type { wasm_bindgen as Raw };\n` +
      "export function glue(): typeof wasm_bindgen & { initSync(from: { module: WebAssembly.Module }): unknown };\n",
  );
}

const raw = (await import(new URL("dist/zkc.glue.js", import.meta.url).href)).glue();
raw.initSync({ module: new WebAssembly.Module(fs.readFileSync("dist/zkc.wasm")) });
const catalog = catalogFiles(JSON.parse(raw.catalog()));
fs.writeFileSync("dist/catalog.js", catalog.script);
for (const folder of ["generated", "dist"]) fs.writeFileSync(`${folder}/catalog.d.ts`, catalog.types);

const ours = `zkc\n\n${fs.readFileSync("../../LICENSE", "utf8")}`;
const rust = "The Rust standard library (MIT OR Apache-2.0)\n\nCopyright (c) The Rust Project Contributors";
fs.writeFileSync("dist/licences.txt", notices([ours, rust], crates(TARGET)));
run(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc")]);

const [worker] = buildSync({ entryPoints: ["dist/worker.js"], bundle: true, format: "cjs", write: false }).outputFiles;
embed("index", { "zkc.wasm": fs.readFileSync("dist/zkc.wasm"), "worker.js": worker?.text ?? "" });
embed("verifier", { "verifier.wasm": fs.readFileSync("dist/verifier.wasm") });

/**
 * Writes an entry that carries the files which the plain one looks for beside itself.
 * @param {string} entry
 * @param {Record<string, Buffer | string>} files
 */
function embed(entry, files) {
  const lines = Object.entries(files).map(([name, file]) => `embedded.set("${name}", "${deflateRawSync(file).toString("base64")}");`);
  const script = ['import { embedded } from "./platform.js";', `export * from "./${entry}.js";`, ...lines];
  fs.writeFileSync(`dist/${entry}.embedded.js`, `${script.join("\n")}\n`);
}

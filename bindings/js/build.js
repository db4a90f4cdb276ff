// Builds dist/: the module by cargo, its glue by wasm-bindgen, its catalog by the module itself, and
// the wrapper by tsc.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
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
process.env.RUSTFLAGS &&= `${process.env.RUSTFLAGS} -C target-feature=+simd128`;
run("cargo", ["build", "--locked", "--profile", "wasm", "--package", "zkc-wasm", "--target", TARGET]);
const { target_directory } = JSON.parse(run("cargo", ["metadata", "--no-deps", "--format-version=1"]));
const module = `${target_directory}/${TARGET}/wasm/zkc_wasm.wasm`;
run("cargo", ["run", "--locked", "--quiet", "--profile", "tool", "--package", "zkc-bindgen", module, "generated"]);

// The glue keeps its instance in variables of its own. In a function, each call has new ones.
const [glue, types] = ["js", "d.ts"].map((end) => fs.readFileSync(`generated/zkc.${end}`, "utf8"));
fs.rmSync("dist", { recursive: true, force: true });
fs.mkdirSync("dist");
fs.copyFileSync("generated/zkc_bg.wasm", "dist/zkc.wasm");
fs.writeFileSync("dist/glue.js", `export function glue() {\n${glue}\nreturn wasm_bindgen;\n}\n`);
fs.writeFileSync(
  "generated/glue.d.ts",
  `${types}\nexport type { wasm_bindgen as Raw };\n` +
    "export function glue(): typeof wasm_bindgen & { initSync(from: { module: WebAssembly.Module }): unknown };\n",
);

const raw = (await import(new URL("dist/glue.js", import.meta.url).href)).glue();
raw.initSync({ module: new WebAssembly.Module(fs.readFileSync("dist/zkc.wasm")) });
const catalog = catalogFiles(JSON.parse(raw.catalog()));
fs.writeFileSync("dist/catalog.js", catalog.script);
for (const folder of ["generated", "dist"]) fs.writeFileSync(`${folder}/catalog.d.ts`, catalog.types);

const ours = `zkc\n\n${fs.readFileSync("../../LICENSE", "utf8")}`;
const rust = "The Rust standard library (MIT OR Apache-2.0)\n\nCopyright (c) The Rust Project Contributors";
fs.writeFileSync("dist/licences.txt", notices([ours, rust], crates(TARGET)));
run(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc")]);

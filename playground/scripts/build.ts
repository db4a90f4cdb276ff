// Builds dist/: static files that work from any folder of any server.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { notices } from "../../bindings/js/notices.js";
import { readExamples } from "./examples.ts";

const PACKAGE = "node_modules/zkc-lang/dist";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
if (!existsSync(`${PACKAGE}/zkc.wasm`)) {
  console.error("the package is not built: run `npm ci` and `npm run build` in bindings/js");
  process.exit(1);
}

const { outputFiles, metafile } = await build({
  entryPoints: {
    page: "src/main.ts",
    style: "src/style.css",
    jobs: "src/worker/main.ts",
    // The package looks for its threads' script under this name, beside the script that imports it.
    worker: `./${PACKAGE}/worker.js`,
  },
  // A worker that runs from a blob is told where its script came from.
  define: { EXAMPLES: JSON.stringify(readExamples()), "import.meta.url": "scriptUrl" },
  banner: { js: "const scriptUrl = globalThis.SCRIPT_URL ?? import.meta.url;" },
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  outdir: "dist",
  write: false,
  metafile: true,
});
const assets = new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
assets.set("zkc.wasm", readFileSync(`${PACKAGE}/zkc.wasm`));

// A folder named by its contents, so that no cache can pair one build's script with another's module.
const hash = [...assets.values()].reduce((all, bytes) => all.update(bytes), createHash("sha256"));
const folder = `assets-${hash.digest("hex").slice(0, 10)}`;

const page = readFileSync("src/index.html", "utf8")
  .replaceAll("{assets}", folder)
  .replace("{explain-script}", await explainScriptHash());
const licences = notices([readFileSync(`${PACKAGE}/licences.txt`, "utf8")], packages(Object.keys(metafile.inputs)));

rmSync("dist", { recursive: true, force: true });
mkdirSync(`dist/${folder}`, { recursive: true });
for (const [name, bytes] of assets) writeFileSync(`dist/${folder}/${name}`, bytes);
writeFileSync("dist/index.html", page);
writeFileSync("dist/licences.txt", licences);
console.log("wrote dist/");

/** The npm packages that these files belong to. */
function packages(bundled: string[]) {
  const folders = new Set(bundled.flatMap((file) => file.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  return [...folders].sort().map((folder) => ({ ...JSON.parse(readFileSync(`${folder}/package.json`, "utf8")), folder }));
}

/** The explain view inherits the page's policy, which must therefore allow its one script too. */
async function explainScriptHash(): Promise<string> {
  const zkc = await import("zkc-lang");
  await zkc.init();
  const { html } = zkc.Program.fromSource("fn main(x: field) -> field { x * x }").explain({ x: 3 });
  const hash = html.match(/script-src '(sha256-[^']+)'/)?.[1];
  if (!hash) throw new Error("the explain page no longer names its script by a hash");
  return hash;
}

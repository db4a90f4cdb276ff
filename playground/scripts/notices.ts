// The licence notices of all that the page ships: npm packages in its scripts, and crates in zkc.wasm.

import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const TARGET = "wasm32-unknown-unknown";

interface Part {
  name: string;
  version: string;
  license: string;
  authors?: string[];
  folder: string;
}

/** `bundled` lists the files that went into the scripts, from the playground's folder. */
export function notices(bundled: string[]): string {
  const sections = [
    `zkc\n\n${readFileSync("../LICENSE", "utf8").trim()}`,
    "The Rust standard library (MIT OR Apache-2.0)\n\nCopyright (c) The Rust Project Contributors",
  ];
  const holders = new Map<string, string[]>();
  for (const part of [...packages(bundled), ...crates()]) {
    for (const text of licences(part)) {
      holders.set(text, [...(holders.get(text) ?? []), `${part.name} ${part.version} (${part.license})`]);
    }
  }
  for (const [text, names] of holders) sections.push(`${names.join("\n")}\n\n${text}`);
  return `${sections.join(`\n\n${"=".repeat(80)}\n\n`)}\n`;
}

function licences({ folder, license, authors = [] }: Part): string[] {
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|copyright|notice)/i.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8").trim());
  return texts.length > 0 ? texts : [`Under ${license}, with no notice of its own. ${authors.join(", ")}`.trim()];
}

function packages(bundled: string[]): Part[] {
  const folders = new Set(bundled.flatMap((file) => file.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  return [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return { name, version, license, folder };
  });
}

function crates(): Part[] {
  const cargo = (words: string) =>
    execFileSync("cargo", [...words.split(" "), "--locked", "--quiet"], {
      cwd: resolve("../bindings/js"),
      encoding: "utf8",
      maxBuffer: Infinity,
    });
  const linked = cargo(`tree --package zkc-wasm --target ${TARGET} --edges normal,no-proc-macro --prefix none`);
  const names = new Set(linked.split("\n").map((line) => line.split(" ", 2).join(" ")));
  const known: (Part & { source: string | null; manifest_path: string })[] = JSON.parse(
    cargo(`metadata --format-version 1 --filter-platform ${TARGET}`),
  ).packages;
  return known
    .filter(({ name, version, source }) => source !== null && names.has(`${name} v${version}`))
    .map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }));
}

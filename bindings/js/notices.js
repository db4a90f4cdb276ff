// The licence notices that must travel with built files.

import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";

/** @typedef {{ name: string, version: string, license: string, authors?: string[], folder: string }} Part */

const RULE = `\n\n${"=".repeat(80)}\n\n`;

/**
 * `first`, and then each text of the parts once, under the names of those that it covers.
 * @param {string[]} first
 * @param {Part[]} parts
 */
export function notices(first, parts) {
  /** @type {Map<string, string[]>} */
  const holders = new Map();
  for (const part of parts) {
    for (const text of licences(part)) {
      holders.set(text, [...(holders.get(text) ?? []), `${part.name} ${part.version} (${part.license})`]);
    }
  }
  const sections = [...first, ...[...holders].map(([text, names]) => `${names.join("\n")}\n\n${text}`)];
  return `${sections.map((section) => section.trim()).join(RULE)}\n`;
}

/** @param {Part} part */
function licences({ folder, license, authors = [] }) {
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|copyright|notice)/i.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8").trim());
  return texts.length > 0 ? texts : [`Under ${license}, with no notice of its own. ${authors.join(", ")}`];
}

/**
 * The crates that are linked into the module. The working folder must be this package's.
 * @param {string} target
 * @returns {Part[]}
 */
export function crates(target) {
  /** @param {string} words */
  const cargo = (words) =>
    execFileSync("cargo", [...words.split(" "), "--locked", "--quiet"], { encoding: "utf8", maxBuffer: Infinity });
  const linked = cargo(`tree --package zkc-wasm --target ${target} --edges normal,no-proc-macro --prefix none`);
  const names = new Set(linked.split("\n").map((line) => line.split(" ", 2).join(" ")));
  /** @type {(Part & { source: string | null, manifest_path: string })[]} */
  const known = JSON.parse(cargo(`metadata --format-version 1 --filter-platform ${target}`)).packages;
  return known
    .filter(({ name, version, source }) => source !== null && names.has(`${name} v${version}`))
    .map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }));
}

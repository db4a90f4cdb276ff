// Reads the repository's examples for the page.

import { existsSync, readFileSync, readdirSync } from "node:fs";
import { Marked } from "marked";
import type { Example } from "../src/example.ts";

const folder = new URL("../../examples/", import.meta.url);
const read = (path: string) => readFileSync(new URL(path, folder), "utf8").replaceAll("\r\n", "\n");

/** The READMEs link to files that the page does not ship, so only a link's words are kept. */
const markdown = new Marked({
  renderer: {
    link({ tokens }) {
      return this.parser.parseInline(tokens);
    },
  },
});

/** Every folder that has a program, in the order of the table in `examples/README.md`. */
export function readExamples(): Example[] {
  const index = read("README.md");
  const rank = (name: string) => (index + `(${name})`).indexOf(`(${name})`);
  return readdirSync(folder)
    .filter((name) => existsSync(new URL(`${name}/main.zk`, folder)))
    .sort((a, b) => rank(a) - rank(b))
    .map(readExample);
}

/** The page edits one file, so an example's modules are written in place, after the rest. */
function readProgram(name: string): string {
  const modules: string[] = [];
  const main = read(`${name}/main.zk`).replace(/^mod (\w+);\n+/gm, (_, module: string) => {
    modules.push(`\nmod ${module} {\n${read(`${name}/${module}.zk`).replace(/^(?=.)/gm, "    ")}}\n`);
    return "";
  });
  return main + modules.join("");
}

function readExample(name: string): Example {
  const blocks = markdown.lexer(read(`${name}/README.md`)).filter(({ type }) => type !== "space");
  const [title, summary] = blocks;
  if (title?.type !== "heading" || summary?.type !== "paragraph") {
    throw new Error(`examples/${name}/README.md must begin with a title and a paragraph`);
  }
  const duties = blocks.find((_, at) => blocks[at - 1]?.raw.startsWith("## What the verifier must"));
  return {
    name,
    title: title.text,
    summaryHtml: markdown.parser([summary]),
    dutiesHtml: duties ? markdown.parser([duties]) : "",
    source: readProgram(name),
    trueInput: read(`${name}/main.json`),
    falseInput: read(`${name}/false.json`),
  };
}

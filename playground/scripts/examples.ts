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
    source: read(`${name}/main.zk`),
    trueInput: read(`${name}/main.json`),
    falseInput: read(`${name}/false.json`),
  };
}

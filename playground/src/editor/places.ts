// Finds, in the editors, what zkc's messages are about.

import { ensureSyntaxTree } from "@codemirror/language";
import type { EditorState, Text } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import type { Location, Report } from "zkc-lang";
import type { Failure } from "../jobs/messages.ts";
import type { Range } from "./editor.ts";

/** What the package calls a program that is given as text. */
const FILE = "main.zk";

/** Where a report touches the visitor's program. For one inside `std`, that is the call that led there. */
export function locate({ location, related }: Pick<Report, "location" | "related">): Location | undefined {
  return location ? [location, ...related].find(({ file }) => file === FILE) : undefined;
}

/** A place that the text no longer has gives the nearest that it does. */
export function rangeOf(text: Text, { line, column, endLine, endColumn }: Location): Range {
  return { from: offsetOf(text, line, column), to: offsetOf(text, endLine, endColumn) };
}

/** zkc counts code points, from after any byte-order mark, and the editor counts UTF-16 units. */
function offsetOf(text: Text, line: number, column: number): number {
  if (line > text.lines) return text.length;
  const { from, text: characters } = text.line(Math.max(line, 1));
  const mark = from === 0 && characters.startsWith("\ufeff") ? 1 : 0;
  return from + [...characters].slice(0, Math.max(column - 1, 0) + mark).join("").length;
}

/** The part of an input that a failure names: by its line, or by a path such as `order.items[2]`. */
export function rangeInInput(state: EditorState, { code, inputLine, inputPath }: Failure): Range | undefined {
  if (inputLine !== null && inputLine >= 1 && inputLine <= state.doc.lines) {
    const { from, to, text } = state.doc.line(inputLine);
    return { from: to - text.trimStart().length, to: Math.max(from, to) };
  }
  if (inputPath === null) return undefined;
  let node = ensureSyntaxTree(state, state.doc.length)?.topNode.firstChild;
  for (const step of inputPath.match(/[^.[\]]+/g) ?? []) node &&= child(state, node, step);
  if (code === "unknown_input") node = node?.parent?.firstChild;
  return node ? { from: node.from, to: node.to } : undefined;
}

function child(state: EditorState, node: SyntaxNode, step: string): SyntaxNode | null | undefined {
  if (node.name === "Array") {
    const items = [];
    for (let item = node.firstChild; item; item = item.nextSibling) {
      if (/^\w/.test(item.name)) items.push(item);
    }
    return items[Number(step)];
  }
  const isNamed = ({ firstChild: key }: SyntaxNode) => key && state.sliceDoc(key.from, key.to) === `"${step}"`;
  return node.getChildren("Property").find(isNamed)?.lastChild;
}

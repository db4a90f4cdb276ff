import type { Output } from "zkc-lang";
import { make } from "../dom.ts";
import { clipped, written } from "../wording.ts";

/** Fills a `<dl>` with values by their names. */
export function listValues(list: HTMLElement, values: { readonly [name: string]: Output }): void {
  const entry = ([name, value]: [string, Output]) => [make("dt", "", name), make("dd", "", clipped(written(value)))];
  list.replaceChildren(...Object.entries(values).flatMap(entry));
}

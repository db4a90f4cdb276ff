// What a link holds, in its fragment, which a browser sends to no server. Inputs never come here.

import { CURVES, SCHEMES } from "zkc-lang";
import type { System } from "./statement.ts";

/** An example, a program, or a program that began as an example. */
export interface Link extends System {
  example: string | undefined;
  source: string | undefined;
}

/** The program comes last and its size first, so that a link which was cut short is known as such. */
export function fragmentOf({ curve, scheme, example, source }: Link): string {
  const bytes = source === undefined ? undefined : new TextEncoder().encode(source);
  const fields = Object.entries({ size: bytes?.length, curve, scheme, example, source: bytes && toBase64(bytes) });
  return `#${fields.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`)).join("&")}`;
}

/** Nothing, if the fragment is damaged. */
export function readFragment(fragment: string): Link | undefined {
  const fields = new URLSearchParams(fragment.slice(1));
  const field = (name: string) => fields.get(name) ?? undefined;
  const curve = CURVES.find(({ name }) => name === field("curve"))?.name;
  const scheme = SCHEMES.find(({ name }) => name === field("scheme"))?.name;
  if (curve !== field("curve") || scheme !== field("scheme")) return undefined;
  const [example, encoded, size] = [field("example"), field("source"), field("size")];
  try {
    const bytes = encoded === undefined ? undefined : fromBase64(encoded);
    if ((size !== undefined && size !== String(bytes?.length)) || (!bytes && !example)) return undefined;
    return { curve, scheme, example, source: bytes && new TextDecoder("utf-8", { fatal: true }).decode(bytes) };
  } catch {
    return undefined;
  }
}

function toBase64(bytes: Uint8Array): string {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function fromBase64(text: string): Uint8Array {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (it) => it.charCodeAt(0));
}

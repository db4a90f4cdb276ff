// Numbers and values as the page writes them.

import { type Advice, CURVES, type Curve, type Output, SCHEMES, type Scheme } from "zkc-lang";

export function titleOf(name: Curve | Scheme): string {
  return [...CURVES, ...SCHEMES].find((row) => row.name === name)?.title ?? name;
}

/** zkc's advice, with each setting as the page has it. */
export function help({ text, setting }: Advice): string {
  switch (setting?.name) {
    case undefined:
      return `help: ${text}`;
    case "limit":
      return `help: this page's limit on ${setting.value} is fixed; zkc on your own machine can raise it`;
    case "curve":
      return `help: change this line, or choose ${titleOf(setting.value)} in the Curve menu`;
    case "constant":
      return "help: declare a `const` instead";
  }
}

/** A few screens. Laying out megabytes of text would freeze the page. */
const MOST_CHARACTERS = 10_000;

export function clipped(text: string): string {
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(milliseconds: number): string {
  return milliseconds < 999.5 ? `${Math.max(1, Math.round(milliseconds))} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
}

export function sentence(message: string): string {
  return `${message.charAt(0).toUpperCase()}${message.slice(1)}.`;
}

export function written(value: Output): string {
  if (value === null || typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${value.map(written).join(", ")}]`;
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${written(field)}`);
  return `{ ${fields.join(", ")} }`;
}

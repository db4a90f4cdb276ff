// The package's unions and tables, written from the library's own, so that no source file here lists them.

/** @typedef {{ name: string }} Row */

/** @param {{ schemes: Row[], curves: Row[], codes: string[], limits: string[] }} catalog */
export function catalogFiles({ schemes, curves, codes, limits }) {
  /** @param {string[]} names */
  const union = (names) => names.map((name) => JSON.stringify(name)).join(" | ");
  /** @param {Row[]} rows */
  const frozen = (rows) => `Object.freeze(${JSON.stringify(rows)}.map(Object.freeze))`;
  /** @param {Row[]} rows */
  const tuple = (rows) => `readonly [${rows.map((row) => `Readonly<${JSON.stringify(row)}>`).join(", ")}]`;
  return {
    script: `export const SCHEMES = ${frozen(schemes)};\nexport const CURVES = ${frozen(curves)};\n`,
    types: `/** The proof systems, the default first, with what each can do. */
export declare const SCHEMES: ${tuple(schemes)};
/** The curves, the default first. */
export declare const CURVES: ${tuple(curves)};
export type Scheme = ${union(schemes.map(({ name }) => name))};
export type Curve = ${union(curves.map(({ name }) => name))};
/** A size past which a program is refused. */
export type Limit = ${union(limits)};
/** Which mistake an error or a warning is about. */
export type ErrorCode = ${union(codes)};
`,
  };
}

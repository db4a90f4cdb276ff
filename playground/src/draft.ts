// All that outlives the page: a program in storage, or in a link. Inputs never come here.

const KEY = "zkc-playground-draft";

export interface Draft {
  source: string;
  /** The example that it began as. */
  example?: string | undefined;
}

/** A browser may forbid storage, or have none left. The page then forgets, and works on. */
export function saveDraft({ source, example }: Draft): void {
  try {
    localStorage.setItem(KEY, JSON.stringify({ source, example }));
  } catch {}
}

export function loadDraft(): Draft | undefined {
  try {
    const { source, example } = JSON.parse(localStorage.getItem(KEY) ?? "");
    return typeof source === "string" ? { source, example } : undefined;
  } catch {
    return undefined;
  }
}

/** A browser sends no fragment to the server. */
export function fragmentOf(source: string): string {
  const bytes = Array.from(new TextEncoder().encode(source), (byte) => String.fromCharCode(byte));
  return `#source=${btoa(bytes.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** What a fragment asks for. `source` is null if it cannot be read. */
export function readFragment(fragment: string): { example: string | null; source?: string | null } {
  const fields = new URLSearchParams(fragment.slice(1));
  const [example, encoded] = [fields.get("example"), fields.get("source")];
  if (encoded === null) return { example };
  try {
    const bytes = Uint8Array.from(atob(encoded.replaceAll("-", "+").replaceAll("_", "/")), (it) => it.charCodeAt(0));
    return { example, source: new TextDecoder("utf-8", { fatal: true }).decode(bytes) };
  } catch {
    return { example, source: null };
  }
}

// The programs that the visitor has edited, in this browser's storage. Inputs never come here.
//
// Each has an entry of its own, so that neither a new draft nor another tab writes over one. A browser
// may forbid storage, or have none left. The page then forgets, and works on.

const PREFIX = "zkc-playground-draft";

export interface Draft {
  key: string;
  source: string;
  /** The example that it began as. */
  example?: string | undefined;
  /** When, in milliseconds. */
  edited: number;
}

export function newDraft(example: string | undefined): Draft {
  return { key: `${PREFIX}-${crypto.getRandomValues(new BigUint64Array(1))[0]}`, source: "", example, edited: 0 };
}

export function saveDraft({ key, source, example, edited }: Draft): void {
  try {
    localStorage.setItem(key, JSON.stringify({ source, example, edited }));
  } catch {}
}

export function deleteDraft({ key }: Draft): void {
  try {
    localStorage.removeItem(key);
  } catch {}
}

export function loadDrafts(): Draft[] {
  try {
    return Object.keys(localStorage).flatMap((key) => (key.startsWith(PREFIX) ? loadDraft(key) : []));
  } catch {
    return [];
  }
}

function loadDraft(key: string): Draft[] {
  try {
    const { source, example, edited } = JSON.parse(localStorage.getItem(key) ?? "");
    return typeof source === "string" ? [{ key, source, example, edited: Number(edited) || 0 }] : [];
  } catch {
    return [];
  }
}

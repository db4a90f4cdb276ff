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

const newKey = () => `${PREFIX}-${crypto.getRandomValues(new BigUint64Array(1))[0]}`;

export function newDraft(example: string | undefined): Draft {
  return { key: newKey(), source: "", example, edited: 0 };
}

/** Gives a draft new text. If another tab has changed its entry meanwhile, it takes a new entry. */
export function saveDraft(draft: Draft, source: string): void {
  if (loadDraft(draft.key).some(({ edited }) => edited !== draft.edited)) draft.key = newKey();
  [draft.source, draft.edited] = [source, Math.max(Date.now(), draft.edited + 1)];
  try {
    localStorage.setItem(draft.key, JSON.stringify({ source, example: draft.example, edited: draft.edited }));
  } catch {
    // So that the entry, which stays as it was, is not taken for another tab's.
    draft.edited = loadDraft(draft.key)[0]?.edited ?? draft.edited;
  }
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

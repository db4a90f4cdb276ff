// Chooses what the editors hold: an example, one of the visitor's drafts, or a program from a link.

import { find, make, say } from "./dom.ts";
import { type Draft, deleteDraft, loadDrafts, newDraft, saveDraft } from "./draft.ts";
import type { Editor } from "./editor/editor.ts";
import type { Example } from "./example.ts";
import { fragmentOf, readFragment } from "./link.ts";
import type { Menus } from "./menus.ts";

/** The build defines it. */
declare const EXAMPLES: [Example, ...Example[]];

const STARTER = {
  source: "fn main(pub square: field, root: field) {\n    assert_eq(root * root, square);\n}\n",
  input: '{ "square": 9, "root": 3 }\n',
};
/** Characters of a draft's first line, by which the menu names it. */
const TITLE_ROOM = 32;

const named = (name: string | undefined) => EXAMPLES.find((example) => example.name === name);

export class Library {
  readonly #source: Editor;
  readonly #input: Editor;
  readonly #menus: Menus;
  readonly #fillTemplate: () => void;
  readonly #menu = find<HTMLSelectElement>("#example");
  /** The last edited first. */
  #drafts = loadDrafts().sort((a, b) => b.edited - a.edited);
  /** Each draft's input, kept while the visitor looks at something else, and only in memory. */
  readonly #inputs = new WeakMap<Draft, string>();
  /** The draft that is open. With none, the first edit begins one. */
  #draft: Draft | undefined;
  /** What the program is, or began as. */
  #example: Example | undefined;
  /** What the menu calls a program that is neither a draft nor an example. */
  #title: string | undefined;

  constructor(source: Editor, input: Editor, menus: Menus, fillTemplate: () => void) {
    this.#source = source;
    this.#input = input;
    this.#menus = menus;
    this.#fillTemplate = fillTemplate;

    this.#menu.onchange = () => {
      const [example, draft] = [named(this.#menu.value), this.#drafts.find(({ key }) => key === this.#menu.value)];
      settle(example && `#example=${example.name}`);
      this.#openKnown(example, draft);
    };
    addEventListener("hashchange", () => this.open());
    source.onChange((byVisitor) => byVisitor && this.#keepDraft());
    input.onChange(() => this.#draft && this.#inputs.set(this.#draft, input.text));
    find("#true-input").onclick = () => input.replace(this.#example?.trueInput ?? "");
    find("#false-input").onclick = () => input.replace(this.#example?.falseInput ?? "");
    find("#share").onclick = () => void this.#share();
    find("#new").onclick = () => {
      settle();
      this.#show({ ...STARTER, title: "New program" });
    };
    find("#delete").onclick = () => this.#delete();
  }

  /** Whether the editors hold an example and its true input, as the repository has them. */
  get isPristine(): boolean {
    return this.#source.text === this.#example?.source && this.#input.text === this.#example.trueInput;
  }

  /** Opens what the address names, or else the last draft, or else the first example. */
  open(): void {
    const link = readFragment(location.hash);
    const example = named(link?.example);
    const isWhole = link !== undefined && (link.source !== undefined || example !== undefined);
    if (isWhole) this.#menus.choose(link);
    if (link?.source === undefined) this.#openKnown(example, this.#drafts[0]);
    else this.#show({ source: link.source, input: example?.trueInput, example, title: "Shared program" });
    const isDamaged = location.hash !== "" && !isWhole;
    say(find("#notice"), isDamaged ? "The link is damaged or cut short, or names no example, so it was not opened." : "");
  }

  #openKnown(chosen: Example | undefined, draft: Draft | undefined): void {
    if (chosen || !draft) {
      const example = chosen ?? EXAMPLES[0];
      return this.#show({ source: example.source, input: example.trueInput, example });
    }
    const example = named(draft.example);
    this.#show({ source: draft.source, input: this.#inputs.get(draft) ?? example?.trueInput, example, draft });
  }

  #show({ source, input, example, draft, title }: Opened): void {
    [this.#example, this.#draft, this.#title] = [example, draft, title];
    // Made at build time from the repository's READMEs, and never from a visitor's text.
    find("#summary").innerHTML = example?.summaryHtml ?? "";
    find("#duties div").innerHTML = example?.dutiesHtml ?? "";
    find("#duties").hidden = !example?.dutiesHtml;
    for (const part of ["#about", "#true-input", "#false-input"]) find(part).hidden = !example;
    this.#source.load(source);
    this.#input.load(input ?? "{}\n");
    if (input === undefined) this.#fillTemplate();
    this.#list();
  }

  #list(): void {
    const group = (label: string, options: HTMLOptionElement[]) =>
      options.length > 0 ? [Object.assign(make("optgroup", "", ...options), { label })] : [];
    this.#menu.replaceChildren(
      ...(this.#title ? [new Option(this.#title, "")] : []),
      ...group("Your drafts", this.#drafts.map(({ source, key }) => new Option(titleOf(source), key))),
      ...group("Examples", EXAMPLES.map(({ title, name }) => new Option(title, name))),
    );
    this.#menu.value = this.#title ? "" : (this.#draft?.key ?? this.#example?.name ?? "");
    find("#delete").hidden = !this.#draft;
    find("#about").classList.toggle("edited", this.#source.text !== this.#example?.source);
  }

  #keepDraft(): void {
    const draft = (this.#draft ??= newDraft(this.#example?.name));
    this.#title = undefined;
    saveDraft(draft, this.#source.text);
    this.#inputs.set(draft, this.#input.text);
    this.#drafts = [draft, ...this.#drafts.filter((other) => other !== draft)];
    this.#list();
    // The address named what was there before, which a reload would bring back.
    settle();
  }

  /** The text stays in its editor, so a slip is mended by any edit. */
  #delete(): void {
    if (this.#draft) deleteDraft(this.#draft);
    this.#drafts = this.#drafts.filter((other) => other !== this.#draft);
    [this.#draft, this.#title] = [undefined, "Deleted draft"];
    this.#list();
    find("#new").focus();
    say(find("#notice"), "The draft is deleted from this browser. Edit it to keep it after all.");
  }

  async #share(): Promise<void> {
    const source = this.#source.text === this.#example?.source ? undefined : this.#source.text;
    history.replaceState(null, "", fragmentOf({ ...this.#menus.chosen, example: this.#example?.name, source }));
    let where = "The link is copied.";
    try {
      await navigator.clipboard.writeText(location.href);
    } catch {
      where = "The link is in the address bar.";
    }
    const instead = this.#example ? " It opens with the example's own." : "";
    say(find("#notice"), `${where} It holds the program, the curve and the scheme, and not your input.${instead}`);
  }
}

interface Opened {
  source: string;
  /** Left out, the template. */
  input: string | undefined;
  example?: Example | undefined;
  draft?: Draft;
  title?: string;
}

function titleOf(source: string): string {
  const line = [...(source.trimStart().split("\n", 1)[0] ?? "")];
  return line.slice(0, TITLE_ROOM).join("") + (line.length > TITLE_ROOM ? "…" : "") || "Empty";
}

/** Gives the address this fragment or none, and drops any notice about the last one. */
function settle(fragment = ""): void {
  if (location.hash !== fragment) history.replaceState(null, "", location.pathname + location.search + fragment);
  say(find("#notice"), "");
}

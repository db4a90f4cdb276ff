// Chooses what the editors hold: an example, the visitor's draft, or a program from a link.

import { find, say } from "./dom.ts";
import { type Draft, fragmentOf, loadDraft, readFragment, saveDraft } from "./draft.ts";
import type { Editor } from "./editor/editor.ts";
import type { Example } from "./example.ts";

/** The build defines it. */
declare const EXAMPLES: [Example, ...Example[]];

const named = (name: string | null | undefined) => EXAMPLES.find((example) => example.name === name);

export class Library {
  readonly #source: Editor;
  readonly #input: Editor;
  readonly #fillTemplate: () => void;
  readonly #menu = find<HTMLSelectElement>("#example");
  readonly #drafted = new Option("Your draft");
  readonly #shared = new Option("Shared program");
  /** What the program is, or began as. */
  #example: Example | undefined;
  #draft: Draft | undefined = loadDraft();
  /** Kept while the visitor looks at an example, and only in memory. */
  #draftInput: string | undefined;

  constructor(source: Editor, input: Editor, fillTemplate: () => void) {
    this.#source = source;
    this.#input = input;
    this.#fillTemplate = fillTemplate;
    this.#menu.append(...EXAMPLES.map(({ title, name }) => new Option(title, name)));
    if (this.#draft) this.#menu.prepend(this.#drafted);

    this.#menu.onchange = () => {
      const example = named(this.#menu.value);
      history.replaceState(null, "", example ? `#example=${example.name}` : bareAddress());
      this.open();
    };
    addEventListener("hashchange", () => this.open());
    source.onChange((byVisitor) => byVisitor && this.#keepDraft());
    input.onChange(() => {
      if (this.#drafted.selected) this.#draftInput = input.text;
    });
    find("#true-input").onclick = () => input.replace(this.#example?.trueInput ?? "");
    find("#false-input").onclick = () => input.replace(this.#example?.falseInput ?? "");
    find("#share").onclick = () => void this.#share();
  }

  /** Opens what the address names, or else the draft, or else the first example. */
  open(): void {
    const link = readFragment(location.hash);
    const example = named(link.example);
    this.#shared.remove();
    if (typeof link.source === "string") {
      this.#menu.prepend(this.#shared);
      this.#shared.selected = true;
      this.#show(link.source, undefined, undefined);
    } else if (!example && this.#draft) {
      const origin = named(this.#draft.example);
      this.#drafted.selected = true;
      this.#show(this.#draft.source, this.#draftInput ?? origin?.trueInput, origin);
    } else {
      const shown = example ?? EXAMPLES[0];
      this.#menu.value = shown.name;
      this.#show(shown.source, shown.trueInput, shown);
    }
    const isDamaged = link.source === null || (link.example !== null && !example);
    say(find("#notice"), isDamaged ? "The link is damaged, or names no example, so it was not opened." : "");
  }

  #show(source: string, input: string | undefined, example: Example | undefined): void {
    this.#example = example;
    // Made at build time from the repository's READMEs, and never from a visitor's text.
    find("#summary").innerHTML = example?.summaryHtml ?? "";
    find("#duties div").innerHTML = example?.dutiesHtml ?? "";
    find("#duties").hidden = !example?.dutiesHtml;
    for (const part of ["#about", "#true-input", "#false-input"]) find(part).hidden = !example;
    find("#about").classList.toggle("edited", this.#drafted.selected);
    this.#source.replace(source);
    this.#input.replace(input ?? "{}\n");
    if (input === undefined) this.#fillTemplate();
  }

  #keepDraft(): void {
    this.#draft = { source: this.#source.text, example: this.#example?.name };
    this.#draftInput = this.#input.text;
    saveDraft(this.#draft);
    this.#shared.remove();
    this.#menu.prepend(this.#drafted);
    this.#drafted.selected = true;
    find("#about").classList.add("edited");
    // The address named what was there before, which a reload would bring back.
    if (location.hash) history.replaceState(null, "", bareAddress());
    say(find("#notice"), "");
  }

  async #share(): Promise<void> {
    history.replaceState(null, "", fragmentOf(this.#source.text));
    let where = "The link is copied.";
    try {
      await navigator.clipboard.writeText(location.href);
    } catch {
      where = "The link is in the address bar.";
    }
    say(find("#notice"), `${where} It holds the program, and not the input.`);
  }
}

function bareAddress(): string {
  return location.pathname + location.search;
}

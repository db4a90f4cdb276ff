// A CodeMirror editor, with the little that the page needs of one.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { jsonLanguage } from "@codemirror/lang-json";
import { HighlightStyle, bracketMatching, indentOnInput, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Annotation, EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { zk } from "./zk.ts";

const colours = HighlightStyle.define([
  { tag: tags.keyword, class: "keyword" },
  { tag: [tags.comment, tags.meta], class: "comment" },
  { tag: tags.string, class: "string" },
  { tag: [tags.number, tags.bool, tags.atom, tags.null], class: "constant" },
  { tag: [tags.typeName, tags.labelName], class: "type" },
  { tag: [tags.function(tags.variableName), tags.propertyName], class: "name" },
]);

const LANGUAGES = {
  zk: [zk, indentUnit.of("    "), lineNumbers(), lintGutter()],
  json: [jsonLanguage],
};

/** Marks a change that the page made. */
const replaced = Annotation.define<true>();

export interface Range {
  from: number;
  to: number;
}

export class Editor {
  readonly #view: EditorView;
  readonly #extensions: Extension;
  readonly #listeners: ((byVisitor: boolean) => void)[] = [];

  constructor(parent: HTMLElement, language: keyof typeof LANGUAGES, label: string) {
    // Tab is left to move the focus, and Mod-Enter to the page.
    const editing = defaultKeymap.filter(({ key }) => key !== "Mod-Enter");
    this.#extensions = [
      LANGUAGES[language],
      syntaxHighlighting(colours),
      highlightSpecialChars(),
      EditorView.lineWrapping,
      history(),
      indentOnInput(),
      bracketMatching(),
      closeBrackets(),
      keymap.of([...closeBracketsKeymap, ...editing, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged, transactions }) => {
        if (!docChanged) return;
        const byVisitor = !transactions.some((change) => change.annotation(replaced));
        for (const listener of this.#listeners) listener(byVisitor);
      }),
    ];
    this.#view = new EditorView({ parent, extensions: this.#extensions });
  }

  get state(): EditorState {
    return this.#view.state;
  }

  /** Its lines end in LF, whatever they were given with, so zkc and the editor count them alike. */
  get text(): string {
    return this.state.doc.toString();
  }

  /** Starts on another document. Undoing cannot lead back to the last one, nor to none. */
  load(text: string): void {
    this.#view.setState(EditorState.create({ doc: text, extensions: this.#extensions }));
    this.#view.scrollDOM.scrollTo(0, 0);
    for (const listener of this.#listeners) listener(false);
  }

  /** Replaces all of the text, in one step that can be undone. */
  replace(text: string): void {
    this.#view.dispatch({
      changes: { from: 0, to: this.state.doc.length, insert: text },
      selection: { anchor: 0 },
      annotations: [replaced.of(true), isolateHistory.of("full")],
    });
    this.#view.scrollDOM.scrollTo(0, 0);
    this.underline([]);
  }

  onChange(listener: (byVisitor: boolean) => void): void {
    this.#listeners.push(listener);
  }

  underline(diagnostics: Diagnostic[]): void {
    this.#view.dispatch(setDiagnostics(this.state, diagnostics));
  }

  /** Scrolls the editor, and not the page, to a place. It stays put for a visitor who is typing in it. */
  reveal({ from }: Range): void {
    if (this.#view.hasFocus) return;
    const { scrollDOM: scroller } = this.#view;
    const { top, bottom } = this.#view.lineBlockAt(from);
    const isSeen = top >= scroller.scrollTop && bottom + 20 <= scroller.scrollTop + scroller.clientHeight;
    if (!isSeen) scroller.scrollTop = top - scroller.clientHeight / 3;
  }

  select({ from, to }: Range): void {
    const effects = EditorView.scrollIntoView(from, { yMargin: 60 });
    this.#view.dispatch({ selection: { anchor: from, head: to }, effects });
    this.#view.focus();
  }
}

// Shows what the checker found: the circuit's size, the underlines, the list, and the input's verdict.

import type { Diagnostic } from "@codemirror/lint";
import type { Compiled, Findings } from "../checker.ts";
import { find, say } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import { locate, rangeInInput, rangeOf } from "../editor/places.ts";
import type { Outcome } from "../jobs/messages.ts";
import { clipped, help, plural, sentence, titleOf } from "../wording.ts";
import { MOST_REPORTS, type Shown, reportItem, reportsOf } from "./reports.ts";

export class FindingsView {
  readonly #source: Editor;
  readonly #input: Editor;
  readonly #size = find("#size");
  readonly #verdict = find("#input-verdict");
  readonly #problems = find("#problems");

  constructor(source: Editor, input: Editor) {
    this.#source = source;
    this.#input = input;
  }

  /** Dims what is shown, which is about older text. */
  showPending(): void {
    for (const part of [this.#size, this.#verdict, this.#problems]) part.ariaBusy = "true";
    find("#checking").hidden = false;
  }

  show({ compiled, evaluated }: Findings): void {
    const broken = compiled.failure ?? evaluated?.failure;
    find("#broken").hidden = broken?.kind !== "io";
    if (broken?.kind === "io") say(find("#broken span"), sentence(broken.message));

    const isAboutSource = broken && !["input", "io", "cancelled"].includes(broken.kind);
    this.#showReports([...(isAboutSource ? reportsOf(broken) : []), ...(compiled.value?.reports ?? [])]);
    tell(this.#size, size(compiled));
    if (!compiled.failure && !evaluated) return;

    tell(this.#verdict, verdict(evaluated));
    const message = broken?.kind === "input" ? clipped(broken.message) : "";
    const range = broken?.kind === "input" ? rangeInInput(this.#input.state, broken) : undefined;
    this.#input.underline(range ? [{ ...range, severity: "error", message }] : []);
    if (range) this.#input.reveal(range);
    this.#problems.ariaBusy = "false";
    find("#checking").hidden = true;
  }

  #showReports(all: Shown[]): void {
    const reports = all.slice(0, MOST_REPORTS);
    const underline = (report: Shown): Diagnostic[] => {
      const place = locate(report);
      const severity = report.isError ? "error" : "warning";
      const message = clipped([report.message, ...report.advice.map(help)].join("\n"));
      return place ? [{ ...rangeOf(this.#source.state.doc, place), severity, message }] : [];
    };
    const underlines = reports.flatMap(underline);
    this.#source.underline(underlines);
    this.#problems.replaceChildren(...reports.map((report) => reportItem(report, this.#source)));
    const error = underlines.find(({ severity }) => severity === "error");
    if (error) this.#source.reveal(error);
  }
}

type Line = [tone: "good" | "bad" | "plain", text: string];

const STOPPED: Line = ["plain", "Checking was stopped. The next edit starts it again."];

function tell(element: HTMLElement, [tone, text]: Line): void {
  element.dataset.tone = tone;
  element.ariaBusy = "false";
  say(element, text);
}

function size({ value, failure }: Compiled): Line {
  if (value) {
    const { constraints, variables, publicSignals, curve, reports } = value;
    const counts = [plural(constraints, "constraint"), plural(variables, "variable")];
    counts.push(plural(publicSignals, "public signal"), titleOf(curve));
    if (reports.length > 0) counts.push(plural(reports.length, "warning"));
    return ["plain", counts.join(" · ")];
  }
  if (failure.kind === "cancelled") return STOPPED;
  if (failure.kind === "io") return ["bad", "zkc is not loaded."];
  return ["bad", plural(reportsOf(failure).filter(({ isError }) => isError).length, "error")];
}

function verdict(evaluated: Outcome<void> | undefined): Line {
  if (!evaluated) return ["plain", "The input is checked once the program compiles."];
  const { failure } = evaluated;
  if (!failure) return ["good", "The statement is true for this input."];
  if (failure.kind === "cancelled") return STOPPED;
  if (failure.kind === "input") return ["bad", clipped(failure.message)];
  const lead = failure.kind === "false" ? "The statement is false" : "The program cannot be run";
  return ["bad", `${lead}: ${clipped(failure.message)}`];
}

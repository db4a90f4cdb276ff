// zkc's reports and failures as elements.

import type { Report } from "zkc-lang";
import { make } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import { locate, rangeOf } from "../editor/places.ts";
import type { Failure } from "../jobs/messages.ts";
import { clipped, help } from "../wording.ts";

/** More would bury the first, which is the one to mend. */
export const MOST_REPORTS = 100;

/** As much of a report as the page shows. */
export type Shown = Omit<Report, "code" | "rendered">;

/** A failure's reports, or one with no place if it has none. The first has the failure's own advice too. */
export function reportsOf({ reports, message, advice }: Failure): readonly Shown[] {
  const [first, ...rest] = reports;
  if (first) return [{ ...first, advice: [...first.advice, ...advice] }, ...rest];
  return [{ isError: true, message, advice, excerpt: message, location: null, related: [] }];
}

/** The message, which moves to its place in `source` on a click, above the compiler's full text. */
export function reportItem(report: Shown, source: Editor): HTMLLIElement {
  const severity = report.isError ? "error" : "warning";
  const place = locate(report);
  const head = make(place ? "button" : "p", "head", make("b", "", severity), " ", clipped(report.message));
  if (place) {
    head.append(" ", make("span", "place", `line ${place.line}`));
    head.onclick = () => source.select(rangeOf(source.state.doc, place));
  }
  if (report.location && report.location !== place) {
    head.append(" ", make("span", "aside", `in ${report.location.file}:${report.location.line}`));
  }

  const item = make("li", severity, head);
  item.append(...report.advice.map((advice) => make("p", "aside help", clipped(help(advice)))));
  // The first line of the full text repeats the message.
  const rest = report.excerpt.split("\n").slice(1).join("\n");
  if (rest) {
    const text = make("pre", "", clipped(rest));
    text.tabIndex = 0;
    item.append(make("details", "", make("summary", "", "Details"), text));
  }
  return item;
}

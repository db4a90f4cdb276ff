// zkc's reports and failures as elements.

import type { Report } from "zkc-lang";
import { make } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import { locate, rangeOf } from "../editor/places.ts";
import type { Failure } from "../jobs/messages.ts";
import { clipped } from "../wording.ts";

/** More would bury the first, which is the one to mend. */
export const MOST_REPORTS = 100;

/** A failure's reports, or one with no place if it has none. */
export function reportsOf({ reports, message, rendered }: Failure): readonly Report[] {
  return reports.length > 0 ? reports : [{ isError: true, message, rendered, location: null }];
}

/** The cure that a report suggests, if any. */
export function helpOf({ rendered }: Report): string | undefined {
  return rendered.match(/^ *= (help: .*)$/m)?.[1];
}

/** The message, which moves to its place in `source` on a click, above the compiler's full text. */
export function reportItem(report: Report, source: Editor): HTMLLIElement {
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
  const help = helpOf(report);
  if (help) item.append(make("p", "aside help", clipped(help)));
  // The first line of the full text repeats the message.
  const rest = report.rendered.split("\n").slice(1).join("\n");
  if (rest) {
    const text = make("pre", "", clipped(rest));
    text.tabIndex = 0;
    item.append(make("details", "", make("summary", "", "Details"), text));
  }
  return item;
}

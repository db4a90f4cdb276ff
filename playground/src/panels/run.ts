import { find } from "../dom.ts";
import { duration, plural } from "../wording.ts";
import type { Kind } from "./panel.ts";
import { listValues } from "./values.ts";

/** The result of `main`. */
export function runView(section: HTMLElement): Kind<"run"> {
  return {
    job: "run",
    reads: ["source", "input", "curve"],
    show({ output, hasResult, constraints, time }) {
      listValues(find(".values", section), hasResult ? { return: output } : {});
      return `The statement is true: ${plural(constraints, "constraint")} checked in ${duration(time)}.`;
    },
  };
}

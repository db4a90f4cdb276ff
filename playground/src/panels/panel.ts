// A section that does one kind of job in a worker of its own, and knows when its result is out of date.

import { find, make, say } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import type { Failure } from "../jobs/messages.ts";
import { Runner, type Value } from "../jobs/runner.ts";
import type { Statement } from "../statement.ts";
import { MOST_REPORTS, reportItem, reportsOf } from "./reports.ts";

const PARTS = { source: "program", input: "input", curve: "curve", scheme: "scheme" } as const;

const HEADLINES: Partial<Record<Failure["kind"], string>> = {
  false: "The statement is false.",
  compile: "The program is refused.",
  input: "The input does not fit the program.",
  io: "zkc is not loaded.",
  engine: "zkc could not finish, and has been restarted.",
};

/** Each is a job, and the id of the button that starts it. */
type Action = "run" | "prove" | "explain";

export interface Kind<J extends Action> {
  job: J;
  /** The parts of a statement that its result comes from. */
  reads: (keyof Statement)[];
  /** Fills in the section's `.result`, and gives a line that sums it up. */
  show(value: Value<J>): string;
}

export class Panel<J extends Action> {
  readonly #runner = new Runner();
  readonly #section: HTMLElement;
  readonly #source: Editor;
  readonly #kind: Kind<J>;
  readonly #now: () => Statement;
  #working: Statement | undefined;
  #shown: Statement | undefined;

  constructor(section: HTMLElement, source: Editor, now: () => Statement, kind: Kind<J>) {
    this.#section = section;
    this.#source = source;
    this.#now = now;
    this.#kind = kind;
    this.#part(".cancel").onclick = () => this.#runner.cancel();
    this.#part(".close").onclick = () => {
      section.hidden = true;
      find(`#${kind.job}`).focus();
    };
  }

  /** Takes over from a job under way, unless that is the same job. */
  async start(): Promise<void> {
    const statement = this.#now();
    if (this.#working && this.#changes(this.#working).length === 0) return;
    this.#working = statement;
    this.#enter("working", "Starting…");
    this.#section.scrollIntoView({ block: "nearest" });

    const job: Action = this.#kind.job;
    const { value, failure } = await this.#runner.run(job, statement, (stage) => this.#enter("working", `${stage}…`));
    if (this.#working !== statement) return;
    this.#working = undefined;
    if (failure?.kind === "cancelled") return this.#enter("cancelled", "Cancelled.");

    this.#shown = statement;
    this.#part(".result").hidden = failure !== undefined;
    const reports = failure ? reportsOf(failure).slice(0, MOST_REPORTS) : [];
    const items = reports.map((report) => reportItem(report, this.#source));
    this.#part(".failure").replaceChildren(...(failure ? [make("ul", "reports", ...items)] : []));
    if (failure) this.#enter("failed", HEADLINES[failure.kind] ?? "It failed.");
    else this.#enter("done", this.#kind.show(value as Value<J>));
    this.refresh();
    // Whoever has gone back to typing keeps their place.
    if (!document.activeElement?.closest(".cm-editor")) this.#section.scrollIntoView({ block: "nearest" });
  }

  /** Call after any change to the statement. */
  refresh(): void {
    const changes = this.#shown ? this.#changes(this.#shown) : [];
    const list = new Intl.ListFormat("en-GB").format(changes);
    const verb = changes.length === 1 ? "has" : "have";
    this.#section.classList.toggle("stale", changes.length > 0);
    say(this.#part(".staleness"), list && `Out of date: the ${list} ${verb} changed since.`);
  }

  #changes(then: Statement): string[] {
    const now = this.#now();
    return this.#kind.reads.filter((part) => then[part] !== now[part]).map((part) => PARTS[part]);
  }

  #enter(state: "working" | "done" | "failed" | "cancelled", status: string): void {
    const cancel = this.#part(".cancel");
    if (state !== "working" && document.activeElement === cancel) this.#section.focus();
    cancel.hidden = state !== "working";
    this.#part(".close").hidden = state === "working";
    this.#section.hidden = false;
    this.#section.dataset.state = state;
    say(this.#part(".status"), status);
    // The section was hidden until now, and a live region that has just appeared is not read out.
    say(find("#announcer"), status);
  }

  #part(selector: string): HTMLElement {
    return find(selector, this.#section);
  }
}

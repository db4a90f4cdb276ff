import { SCHEMES } from "zkc-lang";
import { download, find, say } from "../dom.ts";
import { Editor } from "../editor/editor.ts";
import type { Outcome } from "../jobs/messages.ts";
import { Runner, type Value } from "../jobs/runner.ts";
import { clipped, duration, plural, titleOf } from "../wording.ts";
import type { Kind } from "./panel.ts";
import { listValues } from "./values.ts";

/** A proof that can be edited, verified and saved. It stays with the key that it was made for. */
export function proofView(section: HTMLElement): Kind<"prove"> {
  const editor = new Editor(find(".editor", section), "json", "Proof");
  const verifier = new Runner();
  const verdict = find("#verdict");
  const restore = find("#restore");
  const values = find(".values", section);
  let files = { proof: "", verifyingKey: "" };
  let proved: Value<"prove">["public"] = {};

  function tell(tone: "good" | "bad" | "plain", text: string): void {
    verdict.dataset.tone = tone;
    say(verdict, text);
  }

  editor.onChange(() => {
    verifier.cancel();
    tell("plain", "Not verified yet.");
    restore.hidden = editor.text === files.proof;
    // What an edited file says is known once it has been read.
    listValues(values, restore.hidden ? proved : {});
  });
  find("#verify").onclick = async () => {
    tell("plain", "Verifying…");
    const outcome = await verifier.run("verify", { ...files, proof: editor.text });
    if (outcome.failure?.kind === "cancelled") return;
    listValues(values, outcome.value?.public ?? {});
    tell(outcome.value && outcome.value.rejection === undefined ? "good" : "bad", judgement(outcome));
  };
  restore.onclick = () => {
    find("#verify").focus();
    editor.replace(files.proof);
  };
  find("#save-proof").onclick = () => download("main.proof.json", editor.text);
  find("#save-key").onclick = () => download("main.vk.json", files.verifyingKey);

  return {
    job: "prove",
    reads: ["source", "input", "curve", "scheme"],
    show(made) {
      [files, proved] = [made.files, made.public];
      editor.load(files.proof);
      const keys = made.setupTime === undefined ? "keys reused" : `keys made in ${duration(made.setupTime)}`;
      say(find("#setup"), `${titleOf(made.scheme)} on ${titleOf(made.curve)}, ${keys}.`);
      find("#forgeable").hidden = SCHEMES.some((row) => row.name === made.scheme && row.transparent);
      return `Proved in ${duration(made.time)} on ${plural(made.threads, "thread")}.`;
    },
  };
}

function judgement({ value, failure }: Outcome<Value<"verify">>): string {
  if (value?.rejection !== undefined) return `Rejected: ${clipped(value.rejection)}`;
  if (value) return `Valid for the public values in this file. Verified in ${duration(value.time)}.`;
  const isOurFault = failure.kind === "engine" || failure.kind === "io";
  return `${isOurFault ? "Could not verify" : "Rejected"}: ${clipped(failure.message)}`;
}

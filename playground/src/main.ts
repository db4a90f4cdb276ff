// Joins the page's parts.

import type { Curve, Scheme } from "zkc-lang";
import { Checker } from "./checker.ts";
import { find, say } from "./dom.ts";
import { Editor } from "./editor/editor.ts";
import { Runner } from "./jobs/runner.ts";
import { Library } from "./library.ts";
import { explainView } from "./panels/explain.ts";
import { FindingsView } from "./panels/findings.ts";
import { Panel } from "./panels/panel.ts";
import { proofView } from "./panels/proof.ts";
import { runView } from "./panels/run.ts";
import { type Statement, sameCode } from "./statement.ts";
import { clipped } from "./wording.ts";

const source = new Editor(find("#program .editor"), "zk", "Program");
const input = new Editor(find("#input .editor"), "json", "Input");
const curve = find<HTMLSelectElement>("#curve");
const scheme = find<HTMLSelectElement>("#scheme");

const now = (): Statement => ({
  source: source.text,
  input: input.text,
  curve: (curve.value || undefined) as Curve | undefined,
  scheme: scheme.value as Scheme,
});

const findings = new FindingsView(source, input);
const checker = new Checker((found) => findings.show(found));
const panels = {
  run: new Panel(find("#result"), source, now, runView(find("#result"))),
  prove: new Panel(find("#proof"), source, now, proofView(find("#proof"))),
  explain: new Panel(find("#explanation"), source, now, explainView(find("#explanation"))),
};

function refreshPanels(): void {
  for (const panel of Object.values(panels)) panel.refresh();
}

function changed(isTyped: boolean): void {
  findings.showPending();
  checker.schedule(now(), isTyped);
  refreshPanels();
  say(find("#template-failure"), "");
  find("#other-curve").hidden = curve.value !== "bn254";
}

const templates = new Runner();

async function fillTemplate(): Promise<void> {
  const asked = now();
  const { value, failure } = await templates.run("template", asked);
  if (!sameCode(asked, now()) || asked.input !== input.text || failure?.kind === "cancelled") return;
  if (failure) say(find("#template-failure"), `There is no template: ${clipped(failure.message)}`);
  else input.replace(value);
}

source.onChange(changed);
input.onChange(changed);
curve.onchange = () => changed(false);
scheme.onchange = refreshPanels;
find("#retry").onclick = () => changed(false);
find("#stop").onclick = () => checker.stop();
find("#template").onclick = fillTemplate;
for (const [name, panel] of Object.entries(panels)) find(`#${name}`).onclick = () => panel.start();
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void (event.shiftKey ? panels.prove : panels.run).start();
});

new Library(source, input, fillTemplate).open();
find("#unstarted").remove();

// Joins the page's parts.

import { CURVES } from "zkc-lang";
import { Checker, type Findings } from "./checker.ts";
import { find, say } from "./dom.ts";
import { Editor } from "./editor/editor.ts";
import { Runner } from "./jobs/runner.ts";
import { Library } from "./library.ts";
import { Menus } from "./menus.ts";
import { explainView } from "./panels/explain.ts";
import { FindingsView } from "./panels/findings.ts";
import { Panel } from "./panels/panel.ts";
import { proofView } from "./panels/proof.ts";
import { runView } from "./panels/run.ts";
import { type Statement, sameCode } from "./statement.ts";
import { clipped } from "./wording.ts";

const source = new Editor(find("#program .editor"), "zk", "Program");
const input = new Editor(find("#input .editor"), "json", "Input");
const menus = new Menus(() => changed(false));

const now = (): Statement => ({ source: source.text, input: input.text, ...menus.chosen });

const findings = new FindingsView(source, input);
const checker = new Checker((found) => {
  findings.show(found);
  offerOwnCurve(found);
});
const panels = {
  run: new Panel(find("#result"), source, now, runView(find("#result"))),
  prove: new Panel(find("#proof"), source, now, proofView(find("#proof"))),
  explain: new Panel(find("#explanation"), source, now, explainView(find("#explanation"))),
};

function changed(isTyped: boolean): void {
  findings.showPending();
  checker.schedule(now(), isTyped);
  for (const panel of Object.values(panels)) panel.refresh();
  say(find("#template-failure"), "");
  find("#other-curve").hidden = true;
}

/** An example's true input fails on another curve if it holds hashes or signatures. */
function offerOwnCurve({ compiled, evaluated }: Findings): void {
  const [own] = CURVES;
  const isFalse = evaluated?.failure?.kind === "false" || evaluated?.failure?.kind === "input";
  find("#other-curve").hidden = !(isFalse && library.isPristine && compiled.value?.curve !== own.name);
  say(find("#other-curve span"), `The hashes and signatures in this input were made on ${own.title}, and hold on no other curve.`);
  say(find("#own-curve"), `Use ${own.title}`);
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
find("#own-curve").onclick = () => {
  find("#prove").focus();
  menus.choose({ ...menus.chosen, curve: undefined });
};
find("#retry").onclick = () => changed(false);
find("#stop").onclick = () => checker.stop();
find("#template").onclick = fillTemplate;
for (const [name, panel] of Object.entries(panels)) find(`#${name}`).onclick = () => panel.start();
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void (event.shiftKey ? panels.prove : panels.run).start();
});

const library = new Library(source, input, menus, fillTemplate);
library.open();
find("#unstarted").remove();

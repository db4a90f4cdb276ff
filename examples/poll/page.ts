// The member's side. The secret never leaves this device.

import { Program, type Progress, init } from "zkc-lang";
import keyAddress from "./build/poll.pk?url";
import type { Types } from "./build/poll.types";
import { fingerprint } from "./build/poll.vk.json";
import source from "./poll.zk?raw";

const form = document.querySelector("form")!;
const say = (text: string) => (document.querySelector("[role=status]")!.textContent = text);
const onProgress = ({ fraction }: Progress) => (document.querySelector("progress")!.value = fraction ?? 0);
const allow = (isOpen: boolean) => form.querySelectorAll("button").forEach((button) => (button.disabled = !isOpen));
addEventListener("error", ({ error }) => say(error.message));
addEventListener("unhandledrejection", ({ reason }) => say(reason.message));

async function ask(route: string, body?: object) {
  const response = await fetch(`/api/${route}`, body && { method: "POST", body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

await init();
const program = Program.fromSource<Types>(source);
const hex = (byte: number) => byte.toString(16).padStart(2, "0");
const secret: string = (localStorage.secret ??= `0x${[...crypto.getRandomValues(new Uint8Array(31))].map(hex).join("")}`);
const identity = program.call("member::identity", [secret]);
// Joining again at each visit would tell the server who is about to vote.
const hasJoined = (await ask("members")).includes(String(identity));
if (!hasJoined) await ask("join", { invitation: location.hash.slice(1), identity: String(identity) });

// With a key of its own for each member, a server could tell who voted.
const prover = await program.startProver(keyAddress, { fingerprint, onProgress });
allow(true);

form.onsubmit = async (event) => {
  event.preventDefault();
  const choice = (event.submitter as HTMLButtonElement).value as "Yes" | "No";
  say("Proving…");
  // So that the server learns nothing from the request, fetch every member and not one path.
  const members = program.tree(16, { leaves: await ask("members") });
  const path = members.path(members.indexOf(identity));
  const proof = await prover.prove({ root: members.root, poll: 1, choice, secret, path }, { onProgress });
  const { Yes, No } = await ask("vote", proof);
  say(`Counted. Yes has ${Yes}, and No has ${No}.`);
};

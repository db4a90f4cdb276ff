// A worker: answers each request with its stages, then one outcome.

import { ZkcError, init } from "zkc-lang";
import { ConfinedWorker } from "../jobs/confined.ts";
import { type Outcome, type Progress, type Reply, type Request, failed, messageOf } from "../jobs/messages.ts";
import { jobs } from "./jobs.ts";

// The threads that the package starts see the witness, so the page's policy must bind them too.
globalThis.Worker = ConfinedWorker;

const reply = (message: Reply) => postMessage(message);

async function answer({ module, job, argument }: Request): Promise<Outcome<unknown>> {
  try {
    await init(module);
    const work = jobs[job as keyof typeof jobs] as (argument: unknown, progress: Progress) => unknown;
    return { value: await work(argument, (stage) => reply({ stage })) };
  } catch (error) {
    if (!(error instanceof ZkcError)) return failed("engine", messageOf(error));
    const { kind, code, message, reports, advice, inputPath, inputLine } = error;
    return { failure: { kind, code, message, reports, advice, inputPath, inputLine } };
  }
}

onmessage = async ({ data }: MessageEvent<Request>) => reply({ outcome: await answer(data) });
onmessageerror = () => reply({ outcome: failed("engine", "this browser cannot hand zkc.wasm to a worker") });

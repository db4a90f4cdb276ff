// One proof on several threads. They share no memory, so a page needs no special headers.

import { whole } from "./arguments.js";
import { type Crew, type Remote, cores } from "./crew.js";
import type { Lead, Part } from "./lead.js";

/** Far more than could help: the leader's share of a proof is about a sixth. */
const MOST_THREADS = 256;
/** Past this, a thread costs its memory and saves next to nothing. */
const MOST_BY_DEFAULT = 16;

/** On this thread, or in a worker. */
type Leader = Lead | Pick<Remote, keyof Lead>;

/** @internal */
export const checkThreads = (threads: unknown) => whole(threads, "threads", 1, MOST_THREADS);

/** @internal */
export const usefulThreads = () => Math.min(cores(), MOST_BY_DEFAULT);

/** @internal A leader, and workers that each hold a slice of its key. */
export class Team {
  private constructor(
    private readonly leader: Leader,
    readonly workers: Remote[],
  ) {}

  static async form(crew: Crew, leader: Leader, key: { scheme: string; curve: string }, count: number): Promise<Team> {
    const hire = async (_: unknown, index: number) => {
      const points = await leader.points(index, count);
      const worker = crew.hire();
      await worker.hold(key.scheme, key.curve, points);
      return worker;
    };
    return new Team(leader, await Promise.all(Array.from({ length: count }, hire)));
  }

  /** The proof's file. */
  async prove(inputs: string, report: (fraction: number) => void = () => {}): Promise<string> {
    const { leader, workers } = this;
    const isEarly = await leader.begin(inputs, workers.length);
    const requests = workers.length * (isEarly ? 3 : 2);
    const fractions: number[] = [];
    const follow = (request: number) => (fraction: number) => {
      fractions[request] = fraction;
      report(fractions.reduce((sum, each) => sum + each) / requests);
    };
    const pass = async (...parts: Part[]) => {
      const asked = [];
      for (const part of parts) {
        for (const [index, worker] of workers.entries()) {
          const sums = worker.sums(part, await leader.scalars(part, index), follow(fractions.push(0) - 1));
          // It may fail before the rest have been asked for.
          sums.catch(() => {});
          asked.push(sums);
        }
      }
      return Promise.all(asked);
    };
    try {
      if (isEarly) await leader.commit(await pass("early"));
      // The workers sum the wires while the leader runs the transforms for the rows.
      return await leader.finish(await pass("wires", "rows"));
    } finally {
      await leader.forget();
    }
  }
}

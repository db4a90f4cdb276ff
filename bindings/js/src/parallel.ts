import { atMost } from "./arguments.js";
import { Crew } from "./crew.js";
import { ZkcError } from "./errors.js";
import type { Lead } from "./lead.js";
import { Team, checkThreads, usefulThreads } from "./team.js";
import type { Types, Untyped } from "./types.js";
import { encodeInputs } from "./values.js";
import { Proof, type VerifyingKey } from "./verify.js";

/** A key of this thread's, cut among workers that stay ready for one proof after another. */
export class ParallelProver<T extends Types = Untyped> {
  readonly #crew: Crew;
  readonly #team: Team;
  /** Proofs take turns, so that only one witness is in memory. */
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(crew: Crew, team: Team) {
    this.#crew = crew;
    this.#team = team;
  }

  /** @internal */
  static async start<T extends Types>(lead: Lead, key: VerifyingKey<T>, threads: unknown): Promise<ParallelProver<T>> {
    const crew = new Crew();
    try {
      return new ParallelProver(crew, await Team.form(crew, lead, key, checkThreads(threads ?? usefulThreads())));
    } catch (error) {
      crew.end(error);
      throw error;
    }
  }

  /** How many workers it has. */
  get threads(): number {
    return this.#team.workers.length;
  }

  /**
   * As `ProvingKey.prove`. The witness, the transforms and the final check still run on the
   * calling thread; `Program.startProver` moves those to a worker too.
   */
  async prove(inputs: T["inputs"] | string): Promise<Proof<T>> {
    atMost(1, arguments, "prove");
    const given = encodeInputs(inputs);
    const proof = this.#turn.then(() => {
      this.#crew.throwIfEnded();
      return this.#team.prove(given);
    });
    this.#turn = proof.catch(() => {});
    return Proof.of(await proof);
  }

  /** Ends the workers, and fails any proof under way. Idle workers do not keep Node from exiting. */
  close(): void {
    this.#crew.end(new ZkcError("usage", "the prover is closed"));
  }
}

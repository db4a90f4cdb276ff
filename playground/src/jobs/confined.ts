/** Some browsers have no workers inside workers. There, starting one fails, and loading this file does not. */
const Base = globalThis.Worker ?? class {};

/**
 * A module worker that is bound by its parent's Content-Security-Policy.
 *
 * A worker that comes from a server takes its policy from the response's headers, and a static
 * server sends none. One that comes from a blob inherits the policy, so a blob imports the script.
 */
export class ConfinedWorker extends Base {
  /** Given the script's `text` too, it fetches nothing. The build has each script take its address from `SCRIPT_URL`. */
  constructor(script: URL | string, { text }: WorkerOptions & { text?: string } = {}) {
    const quoted = JSON.stringify(String(script));
    const parts = text === undefined ? [`import ${quoted};`] : [`globalThis.SCRIPT_URL = ${quoted};\n`, text];
    const loader = new Blob(parts, { type: "text/javascript" });
    const address = URL.createObjectURL(loader);
    super(address, { type: "module" });
    for (const sign of ["message", "error"]) {
      this.addEventListener(sign, () => URL.revokeObjectURL(address), { once: true });
    }
  }
}

/** Some browsers have no workers inside workers. There, starting one fails, and loading this file does not. */
const Base = globalThis.Worker ?? class {};

/**
 * A module worker that is bound by its parent's Content-Security-Policy.
 *
 * A worker that comes from a server takes its policy from the response's headers, and a static
 * server sends none. One that comes from a blob inherits the policy, so a blob imports the script.
 */
export class ConfinedWorker extends Base {
  constructor(script: URL | string) {
    const loader = new Blob([`import ${JSON.stringify(String(script))};`], { type: "text/javascript" });
    const address = URL.createObjectURL(loader);
    super(address, { type: "module" });
    for (const sign of ["message", "error"]) {
      this.addEventListener(sign, () => URL.revokeObjectURL(address), { once: true });
    }
  }
}

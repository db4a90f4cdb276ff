// The menus of curves and schemes, which list what the package has.

import { CURVES, type Curve, SCHEMES, type Scheme } from "zkc-lang";
import { find } from "./dom.ts";
import type { System } from "./statement.ts";

export class Menus {
  readonly #curve = find<HTMLSelectElement>("#curve");
  readonly #scheme = find<HTMLSelectElement>("#scheme");
  readonly #changed: () => void;

  constructor(changed: () => void) {
    const option = ({ title, name }: { title: string; name: string }) => new Option(title, name);
    this.#curve.append(...CURVES.map(option));
    this.#scheme.append(...SCHEMES.map(option));
    this.#changed = this.#curve.onchange = this.#scheme.onchange = changed;
  }

  get chosen(): System {
    return {
      curve: (this.#curve.value || undefined) as Curve | undefined,
      scheme: (this.#scheme.value || undefined) as Scheme | undefined,
    };
  }

  choose({ curve, scheme }: System): void {
    this.#curve.value = curve ?? "";
    this.#scheme.value = scheme ?? "";
    this.#changed();
  }
}

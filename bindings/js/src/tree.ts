import { atMost, settings, text, whole } from "./arguments.js";
import type { Engine } from "./engine.js";
import { ZkcError } from "./errors.js";
import { encode } from "./values.js";
import type { Raw } from "./zkc.glue.js";

/** An element of the field. A `number` must be a safe integer. */
export type Leaf = bigint | number | string;

/** `std::merkle::Path`. */
export interface Path {
  readonly is_right: readonly boolean[];
  readonly siblings: readonly bigint[];
}

/** `std::merkle::LeanPath`. */
export interface LeanPath {
  readonly index: bigint;
  readonly len: bigint;
  readonly siblings: readonly bigint[];
}

export interface TreeOptions {
  /** The first leaves. */
  leaves?: Iterable<Leaf> | undefined;
  /** Whether it is Semaphore's LeanIMT, which has no padding. */
  lean?: boolean | undefined;
  /** The path of the function that hashes two nodes. By default it is `std`'s Poseidon. */
  hash?: string | undefined;
}

const MOST = 2 ** 32 - 1;

/** A Merkle tree that grows, and remembers its nodes. It comes from `Program.tree` or `Program.loadTree`. */
export class MerkleTree<P extends Path | LeanPath = Path> {
  readonly #engine: Engine;
  readonly #raw: Raw.Tree;

  private constructor(engine: Engine, raw: Raw.Tree) {
    this.#engine = engine;
    this.#raw = raw;
  }

  /** @internal */
  static of<P extends Path | LeanPath>(engine: Engine, make: () => Raw.Tree): MerkleTree<P> {
    return new MerkleTree(engine, engine.run(make));
  }

  /** @internal */
  static plant(engine: Engine, program: Raw.Program, depth: number, options: TreeOptions): MerkleTree<Path | LeanPath> {
    const given = settings(options, "{ leaves }", ["leaves", "lean", "hash"]);
    const [levels, lean] = [whole(depth, "the depth", 0, MOST), given.get("lean") ?? false];
    const hash = given.has("hash") ? text(given.get("hash"), "the hash") : undefined;
    if (typeof lean !== "boolean") throw new ZkcError("usage", "`lean` must be true or false");
    const tree = MerkleTree.of(engine, () => program.tree(levels, lean, hash));
    tree.extend((given.get("leaves") ?? []) as Iterable<Leaf>);
    return tree;
  }

  /** How many leaves it has. */
  get size(): number {
    return this.#engine.run(() => this.#raw.size());
  }

  get root(): bigint {
    return BigInt(this.#engine.run(() => this.#raw.root()));
  }

  /** Adds a leaf, and gives its index. */
  insert(leaf: Leaf): number {
    atMost(1, arguments, "insert");
    const given = encode(leaf);
    return this.#engine.run(() => this.#raw.insert(given));
  }

  /** Adds many leaves, with about one hash for each. */
  extend(leaves: Iterable<Leaf>): void {
    atMost(1, arguments, "extend");
    if (typeof leaves !== "object" || leaves === null || !(Symbol.iterator in leaves)) {
      throw new ZkcError("usage", "the leaves must be an array, or another iterable");
    }
    const given = encode([...leaves]);
    this.#engine.run(() => this.#raw.extend(given));
  }

  update(index: number, leaf: Leaf): void {
    atMost(2, arguments, "update");
    const [at, given] = [whole(index, "the index", 0, MOST), encode(leaf)];
    this.#engine.run(() => this.#raw.update(at, given));
  }

  /** The index of the first leaf that is equal, or -1. */
  indexOf(leaf: Leaf): number {
    atMost(1, arguments, "indexOf");
    const given = encode(leaf);
    return this.#engine.run(() => this.#raw.indexOf(given)) ?? -1;
  }

  leaves(): bigint[] {
    atMost(0, arguments, "leaves");
    return this.#engine.run(() => this.#raw.leaves()).map(BigInt);
  }

  /** The way from a leaf to the root, as an input. */
  path(index: number): P {
    atMost(1, arguments, "path");
    const at = whole(index, "the index", 0, MOST);
    return this.#engine.run(() => this.#raw.path(at));
  }

  /** Makes `JSON.stringify` give what `Program.loadTree` reads. */
  toJSON(): object {
    return JSON.parse(this.#engine.run(() => this.#raw.text()));
  }
}

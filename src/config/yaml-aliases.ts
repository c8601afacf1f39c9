/** Writes out a YAML document's aliases, within limits, and checks its keys on the way. */
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, type Node, type Pair } from "yaml";
import { type InputError, quote } from "./input-error.js";

export const MAX_NESTING = 64;
export const MAX_YAML_BYTES = 4 * 2 ** 20;
const MAX_ALIASES = 100;
/** About as many as a file without aliases may have. */
const MAX_VALUES = 500_000;

export type ErrorAt = (offset: number, problem: string, remedy: string) => InputError;

interface Anchor {
  node: Node;
  aliases: number;
  /** All with its own aliases written out. They are unknown until its end. */
  extent?: { characters: number; values: number; depth: number };
}

/**
 * The library searches the whole document for each alias, compares every two keys, and names no
 * line when it gives up.
 */
export function resolveAliases(document: Document, characters: number, errorAt: ErrorAt): void {
  new AliasResolver(characters, errorAt).resolved(document.contents, 0);
}

class AliasResolver {
  private readonly anchors = new Map<string, Anchor>();
  private deepest = 0;
  private values = 0;

  constructor(
    /** Of the document, with the aliases so far written out. */
    private characters: number,
    private readonly errorAt: ErrorAt,
  ) {}

  resolved(node: unknown, depth: number): unknown {
    if (!isNode(node)) return node;
    if (isAlias(node)) return this.standIn(node, node.source, depth);
    const anchor: Anchor = { node, aliases: 0 };
    if (node.anchor) this.anchors.set(node.anchor, anchor);
    const charactersBefore = this.characters;
    const valuesBefore = this.values++;
    const deepestBefore = this.deepest;
    this.deepest = depth;
    if (isSeq(node)) node.items = node.items.map((item) => this.resolved(item, depth + 1));
    if (isMap(node)) this.resolvePairs(node.items, depth + 1);
    if (node.anchor) {
      const [start, end] = node.range ?? [0, 0];
      const characters = end - start + this.characters - charactersBefore;
      anchor.extent = {
        characters,
        values: this.values - valuesBefore,
        depth: this.deepest - depth,
      };
    }
    this.deepest = Math.max(this.deepest, deepestBefore);
    return node;
  }

  private resolvePairs(pairs: Pair[], depth: number): void {
    const keys = new Set<unknown>();
    for (const pair of pairs) {
      const key = this.resolved(pair.key, depth);
      if (!isScalar(key))
        throw this.error(key, "This key is a list or a mapping.", "Check its brackets.");
      if (keys.has(key.value))
        throw this.error(key, "Map keys must be unique.", "Rename or remove one of them.");
      keys.add(key.value);
      pair.key = key;
      pair.value = this.resolved(pair.value, depth);
      const merged = isSeq(pair.value) ? pair.value.items : [pair.value];
      if (typeof key.value === "symbol" && !merged.every(isMap))
        throw this.error(key, "Only mappings can be merged with <<.", "Correct the alias.");
    }
  }

  /** The anchor's node, but at the alias's place in the file. */
  private standIn(alias: Node, name: string, depth: number): Node {
    const anchor = this.anchors.get(name);
    if (!anchor) {
      const remedy = "Put its anchor before it. Text that starts with * needs quotation marks.";
      throw this.error(alias, `The alias ${quote(name)} has no anchor.`, remedy);
    }
    if (!anchor.extent)
      throw this.error(alias, `The alias ${quote(name)} is inside its own anchor.`, "Correct it.");
    anchor.aliases++;
    if (anchor.aliases > MAX_ALIASES) {
      const problem = `There are more than ${MAX_ALIASES} aliases of ${quote(name)}.`;
      throw this.error(alias, problem, "Write the value out once more, with an anchor of its own.");
    }
    this.characters += anchor.extent.characters;
    if (this.characters > MAX_YAML_BYTES) {
      const problem = `With its aliases written out, this file is larger than ${MAX_YAML_BYTES / 2 ** 20} MB.`;
      throw this.error(alias, problem, "Use fewer aliases, or divide the file.");
    }
    this.values += anchor.extent.values;
    if (this.values > MAX_VALUES) {
      const problem = `With its aliases written out, this file has more than ${MAX_VALUES} values.`;
      throw this.error(alias, problem, "Use fewer aliases, or divide the file.");
    }
    this.deepest = Math.max(this.deepest, depth + anchor.extent.depth);
    if (this.deepest > MAX_NESTING) {
      const problem = `With its aliases written out, this is nested more than ${MAX_NESTING} deep.`;
      throw this.error(alias, problem, "Use fewer aliases inside anchors.");
    }
    const copy = anchor.node.clone() as Node;
    copy.range = alias.range;
    return copy;
  }

  private error(node: unknown, problem: string, remedy: string): InputError {
    const offset = isNode(node) ? node.range?.[0] : undefined;
    return this.errorAt(offset ?? 0, problem, remedy);
  }
}

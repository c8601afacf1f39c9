/** A part of a YAML file that knows its lines, so that every complaint can name one. */
import { dirname, isAbsolute, join } from "node:path";
import { type Document, isMap, isNode, isScalar, isSeq, type LineCounter } from "yaml";
import type { z } from "zod";
import { NAME, NAME_RULE } from "./fields.js";
import { InputError, type Place, quote } from "./input-error.js";
import { readText } from "./text-file.js";
import { parseYaml } from "./yaml.js";
import { MAX_YAML_BYTES } from "./yaml-aliases.js";

type Key = string | number;

interface Source {
  file: string;
  document: Document;
  lines: LineCounter;
  value: unknown;
  warnings: Set<string>;
}

export class Section {
  private constructor(
    private readonly source: Source,
    private readonly path: readonly Key[],
    readonly value: unknown,
  ) {}

  /** `ifMissing` is the remedy for a file that is not there. */
  static read(file: string, namedAt?: Place, ifMissing?: string): Section {
    return Section.of(file, readText(file, namedAt, ifMissing, MAX_YAML_BYTES));
  }

  /** `file` stands in complaints. */
  static of(file: string, text: string): Section {
    const { document, lines } = parseYaml(file, text);
    const value: unknown = document.toJS();
    return new Section({ file, document, lines, value, warnings: new Set() }, [], value);
  }

  /** The line of this section's key, or of the nearest enclosing one that is there. */
  get place(): Place {
    const { file, document, lines } = this.source;
    let node: unknown = document.contents;
    let start = isNode(node) ? node.range?.[0] : undefined;
    for (const key of this.path) {
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && item.key.value === key)
        : undefined;
      const item = isSeq(node) ? node.items[key as number] : undefined;
      const marker = pair?.key ?? item;
      if (!isNode(marker)) break;
      start = marker.range?.[0];
      node = pair?.value ?? item;
    }
    return { file, line: lines.linePos(start ?? 0).line };
  }

  /** The whole file. */
  get root(): Section {
    return new Section(this.source, [], this.source.value);
  }

  /** The doubts that came up as the whole file, and those that it names, were read. */
  get warnings(): string[] {
    return [...this.source.warnings];
  }

  warn(message: string): void {
    this.source.warnings.add(message);
  }

  /** The keys of a mapping, in the file's order. */
  get keys(): string[] {
    return isObject(this.value) && !Array.isArray(this.value) ? Object.keys(this.value) : [];
  }

  /** The entries of a mapping whose keys are names that the user chose. */
  get named(): [string, Section][] {
    if (this.value && (!isObject(this.value) || Array.isArray(this.value))) {
      throw this.error(
        `${this.title} ${this.complaint}.`,
        "Write a mapping from names to their settings.",
      );
    }
    return this.keys.map((key) => {
      if (!NAME.test(key))
        throw this.at(key).error(`Nothing can be called ${quote(key)}.`, `Write ${NAME_RULE}.`);
      return [key, this.at(key)];
    });
  }

  /** The items of a list. */
  get items(): Section[] {
    return Array.isArray(this.value) ? this.value.map((_, index) => this.at(index)) : [];
  }

  at(...keys: Key[]): Section {
    const value = keys.reduce<unknown>(
      (parent, key) => (isObject(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined),
      this.value,
    );
    return new Section(this.source, [...this.path, ...keys], value);
  }

  /** Throws for the first thing that is wrong. A misspelt key comes before the gap it leaves. */
  parse<T>(schema: z.ZodType<T>): T {
    const result = schema.safeParse(this.value);
    if (result.success) return result.data;
    const { issues } = result.error;
    const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
    const culprit = this.at(...(issue.path as Key[]));
    if (issue.code === "unrecognized_keys") {
      throw culprit
        .at(issue.keys[0])
        .error(`There is no key ${quote(issue.keys[0])}.`, issue.message);
    }
    throw culprit.error(`${culprit.title} ${culprit.complaint}.`, issue.message);
  }

  error(problem: string, remedy: string): InputError {
    return new InputError(this.place, problem, remedy);
  }

  /** A path as written in this file. */
  resolve(path: string): string {
    return isAbsolute(path) ? path : join(dirname(this.source.file), path);
  }

  private get title(): string {
    const steps = this.path.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`));
    return steps.join("").slice(1) || "The file";
  }

  private get complaint(): string {
    const { value } = this;
    if (value === undefined) return "is missing";
    if (value === null || value === "") return "is empty";
    if (typeof value === "string") return `cannot be ${quote(value)}`;
    return Array.isArray(value) ? "cannot be this list" : "cannot be this mapping";
  }
}

function isObject(value: unknown): value is Record<Key, unknown> {
  return typeof value === "object" && value !== null;
}

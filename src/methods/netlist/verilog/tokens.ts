import { SYNTHESIZE } from "../modules.js";
import { NetlistError } from "../netlist.js";

export interface Token {
  /** A `word` may be a keyword; an `escaped` name never is. */
  kind: "word" | "escaped" | "number" | "symbol" | "end";
  text: string;
  line: number;
  /** The value of an `init` attribute that stands before it. */
  init?: string;
}

/** Synthesis tools skip what stands between these two comments. */
const translate = (state: string): string =>
  String.raw`(?:\/\/|\/\*)[ \t]*(?:synopsys|synthesis)[ \t]*translate_${state}(?:[ \t]*\*\/|.*)`;
const FOR_SIMULATORS = `${translate("off")}[^]*?(?:${translate("on")}|$)`;
const STRING = /"(?:[^"\\]|\\.)*"/g;
const INIT = /[*,]\s*init\s*=([^]*?)(?:,|\*\)$)/;
const SKIPPED = /\s+|\/\/.*|\/\*[^]*?\*\/|\(\*(?!\))[^]*?\*\)|`(?:timescale|default_nettype).*/;
const KINDS = [
  ["number", /(?:\d[\d_]*\s*)?'[sS]?[bodhBODH]\s*[\da-fA-FxXzZ?_]+|\d[\d_]*(?:\.\d+)?/],
  ["word", /[A-Za-z_][\w$]*/],
  ["escaped", /\\\S+/],
  ["symbol", /<=|>>|<<|[=!]=|&&|\|\||~[&|^]|\^~|`\w+|\/\*|[^]/],
] as const;
const TOKEN = new RegExp(
  [FOR_SIMULATORS, SKIPPED.source, ...KINDS.map(([, pattern]) => `(${pattern.source})`)].join("|"),
  "y",
);

/** Verilog's words, with one of lookahead. */
export class Tokens {
  next: Token;
  private at = 0;
  private line = 1;

  constructor(private readonly text: string) {
    this.next = this.scan();
  }

  take(): Token {
    const taken = this.next;
    this.next = this.scan();
    return taken;
  }

  sees(...texts: string[]): boolean {
    return this.next.kind !== "escaped" && texts.includes(this.next.text);
  }

  /** Takes the next token if it is one of these. */
  accept(...texts: string[]): string | undefined {
    return this.sees(...texts) ? this.take().text : undefined;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  get seesName(): boolean {
    return this.next.kind === "word" || this.next.kind === "escaped";
  }

  name(): string {
    if (!this.seesName) throw this.unexpected("a name");
    return this.take().text;
  }

  integer(): number {
    if (!/^\d{1,9}$/.test(this.next.text)) throw this.unexpected("a whole number");
    return Number(this.take().text);
  }

  /** One or more, with commas between them. */
  list<T>(item: (index: number) => T): T[] {
    const items = [item(0)];
    while (this.accept(",")) items.push(item(items.length));
    return items;
  }

  unexpected(wanted: string): NetlistError {
    const { kind, text, line } = this.next;
    const found = kind === "end" ? "The file ends" : `${JSON.stringify(text.slice(0, 60))} stands`;
    const remedy = `Only structural Verilog is read. Correct it, or: ${SYNTHESIZE}`;
    return new NetlistError(line, `${found} where ${wanted} should be.`, remedy);
  }

  private scan(): Token {
    let init: string | undefined;
    for (;;) {
      TOKEN.lastIndex = this.at;
      const [match, line] = [TOKEN.exec(this.text), this.line];
      if (!match) return { kind: "end", text: "", line };
      const [text] = match;
      this.at += text.length;
      for (let i = text.indexOf("\n"); i >= 0; i = text.indexOf("\n", i + 1)) this.line++;
      const kind = KINDS.find((_, i) => match[i + 1] !== undefined)?.[0];
      if (kind) return { kind, text: kind === "escaped" ? text.slice(1) : text, line, init };
      if (text.startsWith("(*")) init ??= INIT.exec(text.replace(STRING, '""'))?.[1].trim();
    }
  }
}

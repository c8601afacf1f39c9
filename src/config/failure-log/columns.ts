/** What the name of a log's column says about it. */

/** What a user may say that a column holds. */
export const MEANINGS = [
  "row",
  "column",
  "word",
  "address",
  "byte-address",
  "bit",
  "mask",
  "expected",
  "actual",
  "nothing",
] as const;
export type Meaning = (typeof MEANINGS)[number];
export type Field = Exclude<Meaning, "nothing">;

export const RADIXES = ["binary", "decimal", "hex"] as const;
export type Radix = (typeof RADIXES)[number];

export interface Column {
  index: number;
  /** As the header spells it. */
  title: string;
  /** In lower case, with spaces between its words, and without a radix. */
  name: string;
  radix?: Radix;
  meaning?: Meaning;
  /** The user gave the meaning, so it is not in doubt. */
  isStated: boolean;
}

export type Fields = Partial<Record<Field, Column>>;

const USUAL_NAMES: [Field, RegExp][] = [
  ["row", /^rows?( ?(addr(ess)?|no|number|index))?$/],
  ["column", /^col(umn)?s?( ?(addr(ess)?|no|number|index))?$/],
  ["address", /^addr(ess)?$/],
  ["word", /^word$/],
  ["bit", /^bit$/],
  ["mask", /^(mask|syndrome)$/],
];

/** These count only where no column has the usual name. */
const OTHER_NAMES: [Field, RegExp][] = [
  ["row", /^(fail(ed|ing)? ?row|word ?line|wl)$/],
  ["column", /^(fail(ed|ing)? ?col(umn)?|bit ?line|bl)$/],
  ["address", /^((fail(ed|ing)?|word) ?addr(ess)?|addr(ess)? (in )?words?)$/],
  ["byte-address", /^(byte ?(addr(ess)?|offset)|(addr(ess)?|offset) (in )?bytes?)$/],
  ["word", /^word ?(no|number|index)$/],
  ["bit", /^((fail(ed|ing)?|data) ?bit|(bit|dq|i ?o) ?(no|number|index|pos|position)?)$/],
  ["mask", /^((fail(ed|ing)?|err(or)?|bit|xor|diff) ?mask|xor|diff)$/],
  ["expected", /^(data )?(exp|expect(ed)?|written|wrote|golden|want(ed)?)( ?(data|value))?$/],
  ["actual", /^(data )?(act|actual|read|read ?back|got|obs|observed|found)( ?(data|value))?$/],
];

const RADIX_IN_NAME = / (?:in )?(hex|bin|dec)(?:adecimal|ary|imal)?$/;

export function plainName(title: string): string {
  return title
    .toLowerCase()
    .replace(/[\s_#"'()[\]./:-]+/g, " ")
    .trim();
}

export function columnsOf(titles: string[], stated: ReadonlyMap<string, Meaning>): Column[] {
  const columns = titles.map((title, index): Column => {
    const fullName = plainName(title);
    const radixWord = RADIX_IN_NAME.exec(fullName)?.[1];
    const meaning = stated.get(fullName);
    return {
      index,
      title: title.trim(),
      name: fullName.replace(RADIX_IN_NAME, ""),
      radix: RADIXES.find((radix) => radixWord !== undefined && radix.startsWith(radixWord)),
      meaning,
      isStated: meaning !== undefined,
    };
  });
  // `row` and `row (hex)` may stand side by side, and say the same.
  const withoutRadix = columns.filter((column) => column.radix === undefined);
  for (const [field, form] of USUAL_NAMES) {
    if (columns.some((column) => column.meaning === field)) continue;
    for (const column of withoutRadix)
      if (column.meaning === undefined && form.test(column.name)) column.meaning = field;
  }
  const usual = fieldsOf(columns);
  const isSettled = locatesCells(usual) && !usual.column;
  for (const [field, form] of [...USUAL_NAMES, ...OTHER_NAMES]) {
    const isSpare = isSettled && field !== "expected" && field !== "actual";
    for (const column of columns) {
      if (column.meaning !== undefined || !form.test(column.name)) continue;
      const isTaken = columns.some((other) => other.meaning === field);
      column.meaning = isTaken || isSpare ? "nothing" : field;
    }
  }
  return columns;
}

export function fieldsOf(columns: readonly Column[]): Fields {
  const fields: Fields = {};
  for (const column of columns)
    if (column.meaning !== undefined && column.meaning !== "nothing")
      fields[column.meaning] = column;
  return fields;
}

/** Whether these are enough to find a cell. */
export function locatesCells(fields: Fields): boolean {
  if (fields.row && fields.column) return true;
  const word = fields.address ?? fields["byte-address"] ?? (fields.row && fields.word);
  const bits = fields.bit ?? fields.mask ?? (fields.expected && fields.actual);
  return word !== undefined && bits !== undefined;
}

/** How to answer a question about a column, as it is typed in a shell. */
export function flagFor(flag: "--treat" | "--only", column: Column, value: string): string {
  const name = plainName(column.title).replaceAll(" ", "_");
  const setting = `${name}=${value}`;
  return /^[\w.=-]+$/.test(setting)
    ? `${flag} ${setting}`
    : `${flag} '${setting.replaceAll("'", "'\\''")}'`;
}

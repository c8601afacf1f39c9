/** The part of a core description that names instructions, and puts them in recipes and templates. */
import {
  type Code,
  type Core,
  type Instruction,
  type Slot,
  type Template,
} from "../methods/sbst/core.js";
import { inOrderOfUse } from "./any-order.js";
import { list, mapping, name, parseInteger, text } from "./fields.js";
import { quote } from "./input-error.js";
import type { Section } from "./section.js";

const MAX_INSTRUCTIONS = 256;
const MAX_SLOTS = 8;

const slot = text('instructions or groups, and then any fields to fix, such as "LW rs1=0"');
const slots = list(slot).max(MAX_SLOTS, `Give at most ${MAX_SLOTS}.`);
const recipe = slots.min(1, "Give at least one instruction.");
export const recipesSchema = mapping({ load: recipe, store: recipe, jump: recipe });
export const templateSchema = mapping({
  modules: list(text("an instance of the top module")),
  justify: slots,
  test: slot,
  observe: slots,
});

export class InstructionSet {
  readonly all: Instruction[];
  readonly recipes: Core["recipes"];
  /** Instructions, groups, and recipes of one instruction. */
  private readonly named = new Map<string, Instruction[]>();

  constructor(section: Section, bits: number) {
    const fields = new Map(
      section.at("fields").named.map(([letter, entry]) => [letter, entry.parse(name)]),
    );
    const entries = section.at("instructions").named;
    if (entries.length === 0 || entries.length > MAX_INSTRUCTIONS)
      throw section
        .at("instructions")
        .error(`There are ${entries.length} instructions.`, `Give 1 to ${MAX_INSTRUCTIONS}.`);
    this.all = entries.map(([title, entry]) => instructionOf(title, entry, bits, fields));
    this.named.set("any", this.all);
    for (const [i, each] of this.all.entries()) {
      const twin = this.all
        .slice(0, i)
        .find((other) => ((other.value ^ each.value) & other.mask & each.mask) === 0);
      if (twin)
        throw entries[i][1].error(
          `Some words are both ${twin.name} and ${each.name}.`,
          "Tell their codes apart.",
        );
      this.define(entries[i][1], each.name, [each]);
    }
    for (const [title, entry] of inOrderOfUse(section.at("groups").named, /\S+/g)) {
      const members = entry.parse(list(slot)).flatMap((_, i) => this.slotOf(entry.at(i)));
      this.define(entry, title, members);
    }
    const read = (key: string): Slot[] =>
      section.at("recipes", key).items.map((item) => this.slotOf(item));
    this.recipes = { load: read("load"), store: read("store"), jump: read("jump") };
    for (const [title, [only, second]] of Object.entries(this.recipes))
      if (!second) this.define(section.at("recipes", title), title, only as Instruction[]);
  }

  slotOf(field: Section): Instruction[] {
    const words = [...new Set(field.parse(slot).split(/\s+/))];
    const chosen = words
      .filter((word) => !word.includes("="))
      .flatMap((word) => {
        const found = this.named.get(word);
        if (!found)
          throw field.error(`No instruction or group is called ${quote(word)}.`, "Correct it.");
        return found;
      });
    if (chosen.length === 0) throw field.error("This names no instruction.", "Name one.");
    return words
      .filter((word) => word.includes("="))
      .reduce((codes, setting) => codes.map((code) => fixed(code, setting, field)), chosen);
  }

  templateOf(entry: Section, modules: ReadonlySet<string>): Template {
    const read = (key: string): Slot[] =>
      entry
        .at(key)
        .items.flatMap((item) =>
          Object.hasOwn(this.recipes, item.parse(slot))
            ? this.recipes[item.parse(slot) as "load"]
            : [this.slotOf(item)],
        );
    const names = entry.parse(templateSchema).modules;
    const stray = names.findIndex((module) => !modules.has(module));
    if (stray >= 0)
      throw entry
        .at("modules", stray)
        .error(
          `The top module has no instance ${quote(names[stray])}.`,
          `It has ${[...modules].join(", ")}.`,
        );
    const justify = read("justify");
    return {
      modules: names,
      slots: [...justify, this.slotOf(entry.at("test")), ...read("observe")],
      test: justify.length,
    };
  }

  private define(entry: Section, title: string, members: Instruction[]): void {
    if (this.named.has(title))
      throw entry.error(`The name ${quote(title)} is taken.`, "Choose another.");
    this.named.set(title, [...new Set(members)]);
  }
}

function instructionOf(
  title: string,
  entry: Section,
  bits: number,
  letters: ReadonlyMap<string, string>,
): Instruction {
  const marks = [...entry.parse(text("the instruction's bits")).replace(/[\s_]/g, "")].reverse();
  if (marks.length !== bits || marks.some((mark) => !"01-".includes(mark) && !letters.has(mark)))
    throw entry.error(
      `Cannot read the code of ${title}.`,
      `Write ${bits} marks, highest first: 0, 1, - or a letter from fields.`,
    );
  const where = (wanted: string): number[] =>
    marks.flatMap((mark, i) => (wanted.includes(mark) ? i : []));
  const wordOf = (places: number[]): number =>
    places.reduce((word, place) => word | (1 << place), 0);
  const fields = [...letters].flatMap(([letter, field]) =>
    marks.includes(letter) ? [[field, where(letter)] as const] : [],
  );
  return {
    name: title,
    mask: wordOf(where("01")),
    value: wordOf(where("1")),
    fields: Object.fromEntries(fields),
  };
}

function fixed(code: Instruction, setting: string, field: Section): Instruction {
  const [title, number] = setting.split("=");
  const places = Object.hasOwn(code.fields, title) ? code.fields[title] : [];
  const value = parseInteger(number, 0, 2 ** places.length - 1);
  if (places.length === 0 || value === undefined)
    throw field.error(
      `${code.name} cannot have ${quote(setting)}.`,
      `Its fields are: ${Object.keys(code.fields).join(", ") || "none"}.`,
    );
  const set = (sum: Code, place: number, i: number): Code => ({
    mask: sum.mask | (1 << place),
    value: sum.value | (((value >>> i) & 1) << place),
  });
  return { ...code, ...places.reduce(set, code) };
}

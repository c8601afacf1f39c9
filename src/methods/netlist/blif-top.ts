/** Which of a BLIF file's models is the design. */
import { type Module, newModule } from "./modules.js";
import { NetlistError, type NetlistWarning } from "./netlist.js";

const NAME_THE_TOP = "Name the design with --top, or with the key top in a board file.";

/** BLIF says the first. But where Yosys knows of no top, it may begin with a part of the design. */
export function topModelOf(
  models: readonly Module[],
  named: string | undefined,
): { top: Module; warnings: NetlistWarning[] } {
  if (named !== undefined) return { top: modelCalled(named, models), warnings: [] };
  const first = models.at(0) ?? newModule("", 1);
  const used = new Set(models.flatMap(({ instances }) => instances.map(({ type }) => type)));
  const unused = models.filter(({ name }) => !used.has(name));
  const top = unused.at(0) ?? first;
  const rival = unused.at(1);
  if (!rival) return { top, warnings: [] };

  const problem = `Both "${top.name}" and "${rival.name}" could be the design.`;
  if (top !== first) throw new NetlistError(rival.line, problem, NAME_THE_TOP);
  const message = `${problem} The first is taken. ${NAME_THE_TOP}`;
  return { top, warnings: [{ line: rival.line, message }] };
}

function modelCalled(name: string, models: readonly Module[]): Module {
  const model = models.find((each) => each.name === name);
  if (model) return model;
  const names = models.slice(0, 8).map((each) => `"${each.name}"`);
  throw new NetlistError(1, `There is no model "${name}".`, `The file has ${names.join(", ")}.`);
}

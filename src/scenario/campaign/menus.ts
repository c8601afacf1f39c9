/** The kinds of fault that a campaign draws, by the kind of unit. */
import type { UnitSpec } from "../../units/registry.js";
import { cacheMenu, memoryMenu } from "./array-faults.js";
import type { Menu } from "./draw.js";
import { fabricMenu } from "./fabric-faults.js";
import { fsmMenu, logicMenu, meshMenu, modulesMenu, processorMenu } from "./net-faults.js";

const MENUS: { [Kind in UnitSpec["kind"]]: (spec: Extract<UnitSpec, { kind: Kind }>) => Menu } = {
  memory: memoryMenu,
  cache: cacheMenu,
  logic: logicMenu,
  fsm: fsmMenu,
  fabric: fabricMenu,
  mesh: meshMenu,
  modules: modulesMenu,
  processor: processorMenu,
  ice40: () => ({}),
  design: () => ({}),
};

const made = new WeakMap<UnitSpec, Menu>();

export function menuOf(spec: UnitSpec): Menu {
  const menu = made.get(spec) ?? (MENUS[spec.kind] as (spec: UnitSpec) => Menu)(spec);
  made.set(spec, menu);
  return menu;
}

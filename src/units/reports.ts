/** Every kind's report. */
import { designReport } from "../kinds/design/report.js";
import { cacheReport } from "./cache/report.js";
import { fabricReport } from "./fabric/report.js";
import { fsmReport } from "./fsm/report.js";
import { ice40Report } from "./ice40/report.js";
import { logicReport } from "./logic/report.js";
import { memoryReport } from "./memory/report.js";
import { meshReport } from "./mesh/report.js";
import { modulesReport } from "./modules/report.js";
import { processorReport } from "./processor/report.js";
import type { UnitReport } from "./report.js";

export const REPORTS: ReadonlyMap<string, UnitReport> = new Map<string, UnitReport>([
  ["memory", memoryReport],
  ["logic", logicReport],
  ["fabric", fabricReport],
  ["fsm", fsmReport],
  ["cache", cacheReport],
  ["ice40", ice40Report],
  ["mesh", meshReport],
  ["modules", modulesReport],
  ["processor", processorReport],
  ["design", designReport],
]);

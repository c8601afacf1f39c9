import { analyzeRepair } from "../../methods/memory/repair-analyzer.js";

export { analyzeRepair };
export const ANALYZE_REPAIR = { module: import.meta.url, run: analyzeRepair };

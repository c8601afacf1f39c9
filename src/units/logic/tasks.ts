import { rankFaults } from "../../methods/logic/diagnose.js";
import { goldenSignatures } from "../../methods/logic/signature.js";
import { coverFaults } from "../../methods/logic/tcam.js";
import { planTopUp } from "../../methods/logic/top-up.js";

export { coverFaults, goldenSignatures, planTopUp, rankFaults };
export const GOLDEN_SIGNATURES = {
  module: import.meta.url,
  run: goldenSignatures,
  uncached: true,
} as const;
export const RANK_FAULTS = { module: import.meta.url, run: rankFaults };
export const COVER_FAULTS = { module: import.meta.url, run: coverFaults };
export const PLAN_TOP_UP = { module: import.meta.url, run: planTopUp };

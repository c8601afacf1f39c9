import { duration, flag } from "../config/fields.js";

/** The keys that units of every kind have. */
export const TIMING_KEYS = {
  every: duration(10).default(1000),
  onlyInWindow: flag.default(false),
};

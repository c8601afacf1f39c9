import { locateInCaptures } from "./algorithms/locate-capture.js";
import { locateInShifts } from "./algorithms/locate-shift.js";
import { storedSlicesOf } from "./algorithms/round.js";

export { locateInCaptures, locateInShifts, storedSlicesOf };

const module = import.meta.url;

export const STORED_SLICES = { module, run: storedSlicesOf } as const;
export const LOCATE_IN_CAPTURES = { module, run: locateInCaptures, uncached: true } as const;
export const LOCATE_IN_SHIFTS = { module, run: locateInShifts, uncached: true } as const;

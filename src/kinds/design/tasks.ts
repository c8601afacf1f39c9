import { locateInCaptures } from "./algorithms/locate-capture.js";
import { locateInShifts } from "./algorithms/locate-shift.js";
import { responsesOf } from "./algorithms/round.js";

export { locateInCaptures, locateInShifts, responsesOf };

const module = import.meta.url;

export const RESPONSES = { module, run: responsesOf } as const;
export const LOCATE_IN_CAPTURES = { module, run: locateInCaptures, uncached: true } as const;
export const LOCATE_IN_SHIFTS = { module, run: locateInShifts, uncached: true } as const;

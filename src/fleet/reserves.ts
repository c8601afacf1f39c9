import type { UnitState } from "../messages/state.js";

export interface Reserve {
  name: string;
  /** To stand within a sentence, such as "spare rows". */
  words: string;
  left: number;
  total: number;
}

/** What a unit's repairs use up, without what it never had. */
export function reservesOf({ reserves = {} }: UnitState): Reserve[] {
  return Object.entries(reserves)
    .filter(([, { total }]) => total > 0)
    .map(([name, { left, total }]) => {
      const words = name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
      return { name, words: words.replace("tcam", "TCAM"), left, total };
    });
}

export interface Share {
  count: number;
  of: number;
  share: number;
  /** Wilson's interval. */
  low: number;
  high: number;
}

/** Standard deviations for 95% and 99%. */
export const Z_95 = 1.959964;

export function shareOf(count: number, of: number, z: number = Z_95): Share {
  if (of === 0) return { count, of, share: 0, low: 0, high: 1 };
  const [share, pull] = [count / of, (z * z) / of];
  const spread = Math.sqrt(pull * (share * (1 - share) + pull / 4));
  const [low, high] = [-spread, spread].map((side) => (share + pull / 2 + side) / (1 + pull));
  return { count, of, share, low: count === 0 ? 0 : low, high: count === of ? 1 : high };
}

import type { Section } from "./section.js";

type Entry = [name: string, section: Section];

/**
 * For entries that name each other, in a mapping whose keys a tool may have sorted. They come as
 * repeated passes over the file would find them ready. Those that name each other in a circle come
 * last, where their reader will find a name that it does not know.
 */
export function inOrderOfUse(entries: readonly Entry[], namePattern: RegExp): Entry[] {
  const places = new Map(entries.map(([name], place) => [name, place]));
  const users = entries.map((): number[] => []);
  const waitsFor = entries.map(([, section], user) => {
    const text = [section.value].flat().filter((part) => typeof part === "string");
    const used = new Set(text.join(" ").match(namePattern));
    const usedPlaces = [...used].flatMap((name) => places.get(name) ?? []);
    for (const place of usedPlaces) users[place].push(user);
    return usedPlaces.length;
  });

  const passes = entries.map(() => 0);
  const ready = [...entries.keys()].filter((place) => waitsFor[place] === 0);
  for (const place of ready) {
    for (const user of users[place]) {
      passes[user] = Math.max(passes[user], passes[place] + (user < place ? 1 : 0));
      waitsFor[user]--;
      if (waitsFor[user] === 0) ready.push(user);
    }
  }
  ready.sort((a, b) => passes[a] - passes[b] || a - b);
  const circular = entries.filter((_, place) => waitsFor[place] > 0);
  return [...ready.map((place) => entries[place]), ...circular];
}

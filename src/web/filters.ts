/** MQTT's topic filters. */

export function isFilter(filter: string): boolean {
  const levels = filter.split("/");
  return (
    filter !== "" &&
    levels.every(
      (level, i) =>
        level === "+" || (level === "#" && i === levels.length - 1) || !/[+#]/.test(level),
    )
  );
}

/** Both are given as their levels. */
export function matches(filter: readonly string[], topic: readonly string[]): boolean {
  for (const [i, level] of filter.entries()) {
    if (level === "#") return true;
    if (i === topic.length || (level !== "+" && level !== topic[i])) return false;
  }
  return filter.length === topic.length;
}

/** The system's theme, until the user picks the other. */
import { useLayoutEffect, useState } from "preact/hooks";

type Theme = "light" | "dark";
const KEY = "fieldbist-theme";

export function useTheme(): [Theme, () => void] {
  const [chosen, choose] = useState(stored);
  useLayoutEffect(() => {
    if (chosen) document.documentElement.dataset.theme = chosen;
  }, [chosen]);
  const theme = chosen ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  const toggle = (): void => {
    const other = theme === "dark" ? "light" : "dark";
    choose(other);
    withStorage((storage) => storage.setItem(KEY, other));
  };
  return [theme, toggle];
}

function stored(): Theme | undefined {
  const value = withStorage((storage) => storage.getItem(KEY));
  return value === "light" || value === "dark" ? value : undefined;
}

/** A browser that blocks storage throws at the mere mention of it. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

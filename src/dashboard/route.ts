/** What the page shows is all in its address, so any view can be linked to. */
import { useEffect, useState } from "preact/hooks";
import { type Standing, STANDINGS } from "../fleet/fleet.js";

export interface Filter {
  text: string;
  /** Empty for all, as is `kind`. */
  standings: Standing[];
  kind: string;
}

export type Route =
  { page: "fleet"; filter: Filter } | { page: "board"; host: string; board: string };

export const NO_FILTER: Filter = { text: "", standings: [], kind: "" };

export function boardLink(host: string, board: string): string {
  return addressOf({ page: "board", host, board });
}

export function addressOf(route: Route): string {
  if (route.page === "board")
    return `#/boards/${encodeURIComponent(route.host)}/${encodeURIComponent(route.board)}`;
  const { text, standings, kind } = route.filter;
  const given = Object.entries({ q: text, health: standings.join(), kind }).filter(
    ([, value]) => value,
  );
  return given.length > 0 ? `#/?${String(new URLSearchParams(given))}` : "#/";
}

function routeOf(hash: string): Route {
  const names = /^#\/boards\/([^/]+)\/([^/]+)$/.exec(hash)?.slice(1).map(decoded);
  if (names) return { page: "board", host: names[0], board: names[1] };
  const query = new URLSearchParams(hash.replace(/^[^?]*/, ""));
  const wanted = query.get("health")?.split(",") ?? [];
  const standings = STANDINGS.filter((standing) => wanted.includes(standing));
  return {
    page: "fleet",
    filter: { text: query.get("q") ?? "", standings, kind: query.get("kind") ?? "" },
  };
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** The function changes the route without adding a step to the browser's history. */
export function useRoute(): [Route, (route: Route) => void] {
  const [route, setRoute] = useState(() => routeOf(location.hash));
  useEffect(() => {
    const follow = (): void => setRoute(routeOf(location.hash));
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  const replace = (next: Route): void => {
    history.replaceState(null, "", addressOf(next));
    setRoute(next);
  };
  return [route, replace];
}

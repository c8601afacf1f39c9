/** What `doctor` says of one thing. Only a `problem` changes its exit status. */
export type Area = "host" | "ports" | "groups" | "tools" | "broker" | "clock" | "disk";

export interface Finding {
  area: Area;
  /** `unknown` is for what could not be checked, or not without harm. */
  status: "ok" | "warning" | "problem" | "unknown";
  message: string;
  /** All but `ok` have one. */
  remedy?: string;
}

export function ok(area: Area, message: string): Finding {
  return { area, status: "ok", message };
}

export function warning(area: Area, message: string, remedy: string): Finding {
  return { area, status: "warning", message, remedy };
}

export function problem(area: Area, message: string, remedy: string): Finding {
  return { area, status: "problem", message, remedy };
}

export function unknown(area: Area, message: string, remedy: string): Finding {
  return { area, status: "unknown", message, remedy };
}

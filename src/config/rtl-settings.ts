/** What a design needs beside its first file. */
export interface RtlSettings {
  /** Further Verilog files, which are read after the first, in this order. */
  sources: string[];
  top?: string;
  includes: string[];
  defines: Record<string, string>;
  parameters: Record<string, string>;
  /** The library of a netlist of Liberty cells. */
  liberty?: string;
}

export const VERILOG_NAME = /^[A-Za-z_][\w$]*$/;

export const NO_RTL_SETTINGS: RtlSettings = {
  sources: [],
  includes: [],
  defines: {},
  parameters: {},
};

/** Folders for includes do not count: a file that includes another goes to Yosys in any case. */
export function needsYosys(settings: RtlSettings): boolean {
  const { sources, top, defines, parameters, liberty } = settings;
  const lists = [sources, Object.keys(defines), Object.keys(parameters)];
  return top !== undefined || liberty !== undefined || lists.some((list) => list.length > 0);
}

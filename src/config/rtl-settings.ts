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

declare module "logic-solver" {
  export interface Solver {
    getVarNum(name: string): number;
    require(formula: unknown): void;
    solve(): { getTrueVars(): string[] } | null;
  }
  const Logic: { Solver: new () => Solver; or(literals: readonly number[]): unknown };
  export default Logic;
}

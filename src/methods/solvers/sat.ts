/** The one door to a SAT solver. Variables count from 1, and a negative literal is a negated one. */

export interface Formula {
  variables: number;
  clauses: (readonly number[])[];
}

/**
 * Gives the variables that are true in a model, or undefined if there is none. MiniSat takes no
 * limit here, so a caller that cannot wait must run it in a worker.
 */
export async function solve({ variables, clauses }: Formula): Promise<Set<number> | undefined> {
  // It takes a third of a second to load, and most circuits never need it.
  const { default: Logic } = await import("logic-solver");
  const solver = new Logic.Solver();
  const numbers = Array.from({ length: variables + 1 }, (_, i) => solver.getVarNum(`v${i}`));
  for (const clause of clauses)
    solver.require(
      Logic.or(clause.map((literal) => Math.sign(literal) * numbers[Math.abs(literal)])),
    );
  const model = solver.solve()?.getTrueVars();
  return model && new Set(model.map((name) => Number(name.slice(1))));
}

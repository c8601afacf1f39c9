/** The entry point of a worker thread. */

export interface WorkerJob {
  module: string;
  name: string;
  args: unknown[];
}

export default async function runJob({ module, name, args }: WorkerJob): Promise<unknown> {
  const exports = (await import(module)) as Record<string, (...args: unknown[]) => unknown>;
  return exports[name](...args);
}

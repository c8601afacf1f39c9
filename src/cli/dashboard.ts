/** Starts the dashboard's server for a command, on the best port that it can have. */
import { HTTP_PORT, type HttpSpec } from "../config/http-section.js";
import { startWebServer, type WebOptions, type WebServer } from "../web/server.js";
import { packagePath } from "./process.js";

export type DashboardOptions = Pick<WebOptions, "source" | "title" | "guarded" | "inject" | "log">;

/** Reads the secrets now. `remedy` says how to choose another port. */
export function prepareDashboard(
  { port: chosen, address, names, access }: HttpSpec,
  remedy: string,
): (options: DashboardOptions, port?: number) => Promise<WebServer> {
  const settings = { address, names, ...access(), assets: packagePath("dist/dashboard") };
  return (options, port = chosen ?? HTTP_PORT) =>
    startWebServer({ ...settings, ...options, port }).catch((cause: NodeJS.ErrnoException) => {
      throw new Error(
        `The dashboard cannot have port ${port} of ${address} (${cause.code}). ${remedy}`,
        {
          cause,
        },
      );
    });
}

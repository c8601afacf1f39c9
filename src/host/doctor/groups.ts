/** Whether this user may open a device, and if not, whether a group or only a new login is lacking. */
import { constants, statSync } from "node:fs";
import { userInfo } from "node:os";
import { accessRemedy, groupName, isForbidden } from "../../../hal/access/device-access.js";
import { type Finding, ok, problem, unknown } from "./finding.js";
import { accessError, attempt, outputOf } from "./system.js";

const GROUP_READS_AND_WRITES = 0o060;

export function userName(): string {
  return attempt(() => userInfo().username) ?? String(process.getuid?.());
}

export async function checkAccess(path: string): Promise<Finding> {
  const { gid, mode } = statSync(path);
  const group = groupName(gid);
  const user = userName();
  if (process.getuid?.() === 0 && !accessError(path, constants.W_OK)) {
    const message = `${path} has the group ${group}. Root needs none, but the service's user may.`;
    return unknown(
      "groups",
      message,
      "Run doctor as that user: sudo -u fieldbist fieldbist doctor.",
    );
  }
  if (!isForbidden(path)) return ok("groups", `${user} may open ${path}, of the group ${group}.`);

  const forbidden = `${user} may not open ${path}, of the group ${group}.`;
  const groupWouldDo = gid !== 0 && (mode & GROUP_READS_AND_WRITES) === GROUP_READS_AND_WRITES;
  if (!groupWouldDo || process.getgroups?.().includes(gid))
    return problem("groups", forbidden, accessRemedy(path));
  // With a name, `id` asks the system's database, and not this process.
  const groupsOnRecord = (await outputOf("id", "-G", user))?.split(" ") ?? [];
  if (groupsOnRecord.includes(String(gid))) {
    const remedy =
      "The user is in that group, but this login is older. Log in again, or restart the service.";
    return problem("groups", forbidden, remedy);
  }
  const remedy = `Run sudo usermod -aG ${group} ${user}, and then log in again or restart the service.`;
  return problem("groups", forbidden, remedy);
}

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** The system's Chromium, or the one that FIELDBIST_CHROMIUM names. It resolves no name. */
export function launchChromium() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.FIELDBIST_CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath)
    throw new Error("Chromium is not installed. Run scripts/install-system-packages.sh.");
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ];
  return chromium.launch({ executablePath, args });
}

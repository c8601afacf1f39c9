/** Reads the journal as the host would at its start, but mends nothing and leaves no file behind. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { journalPath } from "../../journal/opening.js";
import { isCorrupt } from "../../journal/sqlite-file.js";
import { JournalError, Store } from "../../journal/store.js";
import { type Finding, ok, problem, warning } from "./finding.js";
import { attempt } from "./system.js";

export interface JournalReport {
  findings: Finding[];
  lastEventTime?: string;
}

export function checkJournal(folder: string): JournalReport {
  const report = openJournal(journalPath(folder));
  const setAside = attempt(() => readdirSync(folder))?.find((name) => /\.damaged-\d+$/.test(name));
  if (setAside !== undefined) {
    const message = `An earlier journal was damaged, and was set aside as ${setAside}.`;
    report.findings.push(
      warning("disk", message, "Check the disk and its power, and remove that file."),
    );
  }
  return report;
}

function openJournal(path: string): JournalReport {
  if (!existsSync(path) || statSync(path).size === 0)
    return { findings: [ok("disk", "No journal is to be seen there yet.")] };
  let store: Store | undefined;
  try {
    // Without a write-ahead log it is closed, and a reader would create one under its own user.
    store = Store.read(path, { immutable: !existsSync(`${path}-wal`) });
    store.verify();
    const { lastTime } = store.load().counters;
    return {
      findings: [ok("disk", "The journal opens, and is whole.")],
      lastEventTime: lastTime || undefined,
    };
  } catch (error) {
    return { findings: [explain(path, error as Error)] };
  } finally {
    store?.close();
  }
}

function explain(path: string, error: Error): Finding {
  if (error instanceof JournalError)
    return problem("disk", "The journal cannot be used.", error.message);
  if (error instanceof SyntaxError || isCorrupt(error)) {
    const remedy =
      "Check the disk. At its next start the host sets the file aside, and takes its repairs from the spare copy.";
    return problem("disk", `${path} is damaged (${error.message}).`, remedy);
  }
  const remedy = "Run doctor as the service's user, and check who owns the file.";
  return problem("disk", `${path} does not open (${error.message}).`, remedy);
}

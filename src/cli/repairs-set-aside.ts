import type { PreparedBoard } from "../controller/pipeline.js";
import type { UnitRecord } from "../controller/records.js";
import type { Journal } from "../journal/journal.js";

/** A record holds only for the hardware that it was made for. Its repair must not vanish unsaid. */
export function repairsSetAside({ file, units }: PreparedBoard, journal: Journal): string[] {
  const records = journal.recordsOf(file.id);
  const warnings: string[] = [];
  for (const [name, { hardware }] of units) {
    const ofUnit = records.filter(({ unit }) => unit === name);
    if (ofUnit.some((record) => record.hardware === hardware)) continue;
    const earlier = ofUnit.findLast(({ value }) => hasFault(value));
    if (!earlier) continue;
    warnings.push(
      `${file.id}/${name}: The journal's repair or fault is for "${earlier.hardware}", and the files now read as "${hardware}". ` +
        "It is kept, but not put back. If the hardware is the same, describe it as before; for a BLIF file with several models, name the top.",
    );
  }
  return warnings;
}

function hasFault({ repair, open }: UnitRecord): boolean {
  return repair !== undefined || open !== undefined;
}

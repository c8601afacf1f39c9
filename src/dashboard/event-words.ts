/** Events and repairs in words. What has no sentence here is shown field by field. */
import { describeDesignSuspects, describeFields, detailsOf } from "../fleet/describe.js";
import { describeDesignRepair } from "../fleet/design-words.js";
import type { Standing } from "../fleet/fleet.js";
import type { BoardEvent, EventType } from "../messages/events.js";
import { fsmReport } from "../units/fsm/report.js";
import { memoryReport } from "../units/memory/report.js";
import { percent } from "./wording.js";

type Fields = Record<string, unknown>;

const EVENTS: Record<EventType, [title: string, tone: Standing]> = {
  "board.online": ["Online", "healthy"],
  "board.offline": ["Offline", "stale"],
  "check.error": ["No verdict", "unknown"],
  "fault.detected": ["Fault detected", "failed"],
  "tamper.detected": ["Tampering detected", "failed"],
  "diagnosis.passed": ["Diagnosis found nothing", "healthy"],
  "fault.transient": ["Transient fault", "degraded"],
  "fault.diagnosed": ["Fault located", "failed"],
  "repair.proposed": ["Repair proposed", "degraded"],
  "repair.applied": ["Repair applied", "repaired"],
  "repair.verified": ["Repair verified", "healthy"],
  "repair.failed": ["Repair failed", "failed"],
  "unit.quarantined": ["Unit quarantined", "failed"],
  "reserve.low": ["Spares are low", "degraded"],
  "fault.recurring": ["Transients recur", "degraded"],
  "board.recovery": ["Restarted", "degraded"],
  "board.quarantined": ["Board quarantined", "failed"],
  "image.loading": ["Loading an image", "repaired"],
  "sensor.limit": ["Sensor beyond its limit", "degraded"],
  "sensor.normal": ["Sensor back to normal", "healthy"],
  "sensor.unreadable": ["Sensor cannot be read", "degraded"],
  "sensor.readable": ["Sensor can be read again", "healthy"],
  "power.cut": ["Power cut", "failed"],
  "rails.offline": ["Rails lost", "degraded"],
  "rails.online": ["Rails back", "healthy"],
};

const CHECKS = new Map<unknown, string>([
  ["march", "by the March test"],
  ["full-test", "by the full March test"],
  ["accesses", "by the cache's test accesses"],
  ["recurrence", "by data that keeps being lost"],
  ["check-bits", "by the memory's check bits"],
  ["signature", "by a wrong signature"],
  ["at-speed", "by a pair of patterns at speed"],
  ["sequence", "by the test sequence"],
  ["tcam", "by reading the TCAM back"],
  ["tester", "by the roving tester"],
  ["self-test", "by the configuration's self-test"],
  ["self-test image", "by a self-test image"],
  ["diagnosis", "by a deep diagnosis"],
  ["trust", "by the trust check"],
  ["patterns", "by stored patterns"],
  ["workload", "by a workload on the whole array"],
  ["program", "by a test program"],
  ["readback", "by reading the configuration back"],
  ["buffer", "by the test of the scan buffer"],
  ["shift", "by shifting a pattern through the scan chains"],
  ["capture", "by a scan pattern"],
  ["reset", "by a reset pulse"],
  ["checksum", "by a ROM's checksum"],
  ["compare", "by the design's own comparators"],
  ["state sum", "by the sum of the design's state"],
  ["engine", "by a check of the test engine"],
]);

const REPAIRS = new Map<unknown, (repair: Fields) => string>([
  [
    "spares",
    ({ rows, columns }) =>
      `replace ${[...each("row", rows), ...each("column", columns)].join(", ")}`,
  ],
  [
    "tcam",
    ({ entries, alarmRate }) =>
      `send ${percent(Number(plain(alarmRate)))} of operands to the twin, by ${plain(entries)} TCAM entries`,
  ],
  ["twin", ({ because }) => `send all work to the twin, because ${plain(because)}`],
  ["retire-twin", () => "retire the twin"],
  ["retire", ({ blocks }) => `retire the block at ${placesOf(blocks)}`],
  [
    "keep",
    ({ blocks }) => `keep the block at ${placesOf(blocks)}, whose fault the design cannot excite`,
  ],
  [
    "avoid",
    ({ defects }) => `lay the design out round ${placesOf(defects) || "what failed its self-test"}`,
  ],
  ["diagnose", () => "stop the design for a deep diagnosis"],
  ["rebuild", ({ cells }) => `load a bitstream that avoids ${placesOf(cells)}`],
  ["rewrite", () => "write the whole configuration again"],
  ["disable", ({ ways, lines }) => `disable ${each("way", ways).join(", ") || placesOf(lines)}`],
  [
    "reroute",
    ({ size, longInterconnects }) =>
      `route the mesh as ${placesOf([size])}, with ${plain(longInterconnects)} long links`,
  ],
  ["switch", ({ moves }) => `switch ${placesOf(moves) || "nothing, and retire what failed"}`],
  ["slow-down", ({ megahertz }) => `lower the clock to ${plain(megahertz)} MHz`],
  ["image", ({ image }) => `load image ${plain(image)}`],
]);

const MAX_DETAIL_LENGTH = 300;
const PLACES_SHOWN = 2;

export function wordsFor(event: BoardEvent): { title: string; tone: Standing; details: string } {
  const { type, exact } = event;
  const [title, tone] = Object.hasOwn(EVENTS, type)
    ? EVENTS[type as EventType]
    : [type, "unknown" as const];
  const leadsOnly = type === "fault.diagnosed" && exact === false;
  const details = detailsIn(event).slice(0, MAX_DETAIL_LENGTH);
  return { title: leadsOnly ? "Fault not pinned down" : title, tone, details };
}

export function describeRepair(repair: Fields): string {
  return (
    describeDesignRepair(repair) ?? REPAIRS.get(repair.action)?.(repair) ?? describeFields(repair)
  );
}

function detailsIn(event: BoardEvent): string {
  const { type, check, suspects, message, dataLost, bootCount } = event;
  const fields = {
    ...detailsOf(event),
    sensors: undefined,
    proposal: undefined,
    waitsFor: undefined,
  };
  if (type === "board.online") return describeFields({ boot: bootCount, image: event.image });
  const parts = type.startsWith("repair.")
    ? [describeRepair({ ...fields, message: undefined }), message && plain(message)]
    : [
        CHECKS.get(check),
        causesIn(event) ?? describeDesignSuspects(suspects) ?? placesOf(suspects),
        event.slow === true && "it fails only at speed",
        check && wrongTransition(event),
        event.hung === true && "the core hung",
        dataLost && !message && "data was lost",
        event.harmless === true && "proved harmless",
      ];
  const words = parts.filter(Boolean).join("; ");
  if (!words) return describeFields(fields);
  // Such as that a design's state may be lost.
  return check && message ? `${words}. ${plain(message)}` : words;
}

/** A memory's diagnosis, which says more than its failing cells do. */
function causesIn({ causes }: Fields): string | undefined {
  const { data } = memoryReport.evidence.causes.safeParse(causes);
  const told = data?.map(
    ({ class: kind, ...place }) =>
      `${kind} fault: ${describeFields({ ...place, primitives: undefined })}`,
  );
  return told?.length ? someOf(told) : undefined;
}

function wrongTransition({ transition }: Fields): string | undefined {
  const { data } = fsmReport.evidence.transition.safeParse(transition);
  if (!data) return undefined;
  const [got, wanted] = [data.observed, data.expected].map((x) => `${x.next} with ${x.outputs}`);
  return `on ${data.inputs}, state ${data.state} went to ${got}, not to ${wanted}`;
}

function placesOf(sites: unknown): string {
  return Array.isArray(sites) ? someOf(sites, (site) => plain(site).replace(/^\{|\}$/g, "")) : "";
}

function someOf<Item>(items: readonly Item[], textOf: (item: Item) => string = String): string {
  const more = items.length - PLACES_SHOWN;
  return [
    ...items.slice(0, PLACES_SHOWN).map(textOf),
    ...(more > 0 ? [`and ${more} more`] : []),
  ].join("; ");
}

function each(noun: string, values: unknown): string[] {
  return Array.isArray(values) ? values.map((value) => `${noun} ${plain(value)}`) : [];
}

/** Any value at all, as text. */
function plain(value: unknown): string {
  return describeFields({ message: value });
}

/** One pass of a board as OCP Test and Validation output 2.0: a run, with a step for each unit. */
import { describeDetails, describeFields, detailsOf } from "../fleet/describe.js";
import { reservesOf } from "../fleet/reserves.js";
import { type BoardEvent, isGoodNews } from "../messages/events.js";
import type { UnitState } from "../messages/state.js";

export type Verdict = "pass" | "fail" | "error";

export interface OcpRun {
  version: string;
  commandLine: string;
  file: string;
  board: string;
  units: ReadonlyMap<string, { kind: string }>;
}

const RUN_ENDS = {
  pass: { status: "COMPLETE", result: "PASS" },
  fail: { status: "COMPLETE", result: "FAIL" },
  error: { status: "ERROR", result: "NOT_APPLICABLE" },
} as const;

export class OcpWriter {
  private sequenceNumber = 0;
  private readonly diagnoses = new Map<string, BoardEvent>();

  constructor(
    private readonly writeLine: (line: string) => void,
    private readonly timestamp: () => string,
  ) {}

  /** The units share the link and take turns on it, so all their steps are open together. */
  start({ version, commandLine, file, board, units }: OcpRun): void {
    const hardwareInfos = [...units].map(([name, { kind }]) => ({
      hardwareInfoId: name,
      name,
      partType: kind,
    }));
    this.write({ schemaVersion: { major: 2, minor: 0 } });
    this.ofRun({
      testRunStart: {
        name: "fieldbist",
        version,
        commandLine,
        parameters: { boardFile: file },
        dutInfo: { dutInfoId: board, name: board, hardwareInfos },
      },
    });
    for (const [name, { kind }] of units)
      this.ofStep(name, { testStepStart: { name: `${kind}-self-test` } });
  }

  event(event: BoardEvent): void {
    const { unit, type, code } = event;
    const details = describeDetails(event);
    const artifact =
      typeof code === "string"
        ? { error: { symptom: symptomOf(code), message: details } }
        : {
            log: {
              severity: isGoodNews(event) ? "INFO" : "WARNING",
              message: `${type} ${details}`,
            },
          };
    if (unit === undefined) return this.ofRun(artifact);
    this.ofStep(unit, artifact);
    if (type !== "fault.diagnosed") return;
    this.diagnoses.set(unit, event);
    this.ofStep(unit, { extension: { name: "fieldbist-diagnosis", content: detailsOf(event) } });
  }

  endUnit(name: string, unit: UnitState, verdict: Verdict): void {
    const hardwareInfoId = name;
    const diagnosed = this.diagnoses.get(name);
    if (verdict !== "error") {
      for (const { words, left } of reservesOf(unit)) {
        const measured = `${words.toLowerCase().replaceAll(" ", "-")}-left`;
        this.ofStep(name, { measurement: { name: measured, value: left, hardwareInfoId } });
      }
    }
    const diagnosis = {
      verdict: `${unit.kind}-${verdict === "error" ? "untested" : unit.health}`,
      type: { pass: "PASS", fail: "FAIL", error: "UNKNOWN" }[verdict],
      message:
        diagnosed && `Suspects: ${describeFields({ suspects: diagnosed.suspects }) || "none"}`,
      hardwareInfoId,
    };
    this.ofStep(name, { diagnosis });
    this.ofStep(name, { testStepEnd: { status: RUN_ENDS[verdict].status } });
  }

  end(verdict: Verdict): void {
    this.ofRun({ testRunEnd: RUN_ENDS[verdict] });
  }

  private ofRun(artifact: object): void {
    this.write({ testRunArtifact: artifact });
  }

  private ofStep(testStepId: string, artifact: object): void {
    this.write({ testStepArtifact: { testStepId, ...artifact } });
  }

  private write(artifact: object): void {
    const sequenceNumber = this.sequenceNumber++;
    this.writeLine(JSON.stringify({ ...artifact, sequenceNumber, timestamp: this.timestamp() }));
  }
}

function symptomOf(code: string): string {
  return code.toLowerCase().replaceAll("_", "-");
}

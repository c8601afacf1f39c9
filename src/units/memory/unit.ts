/** The loop for an SRAM: March test in slices, repair analysis, spares. */
import { badReply } from "../../../hal/link/session.js";
import type { Bit } from "../../methods/memory/failure-map.js";
import type { Probe } from "../../methods/memory/rota.js";
import { covers, type Lines } from "../../methods/repair/lines.js";
import {
  type Confirmation,
  type Diagnosis,
  PASSED,
  type Plan,
  type Services,
  type Status,
  type Unit,
  type UnitPort,
  type Verdict,
} from "../unit.js";
import type { StateOf } from "../report.js";
import type { memoryReport } from "./report.js";
import { Classifier } from "./classify.js";
import { coverageOf, type TestPlan } from "./coverage.js";
import { FailingBits, repeatedIn } from "./failing-bits.js";
import { FullTest } from "./full-test.js";
import { inspectMemory } from "./inspect.js";
import { MarchTester, type WordError } from "./march-tester.js";
import { Recurrence } from "./recurrence.js";
import {
  appendSpares,
  bitsOf,
  cellOf,
  hasSpares,
  mergeSpares,
  NO_SPARES,
  sameSpares,
  sparesLeft,
} from "./spares.js";
import type { MemorySpec } from "./spec.js";
import { ANALYZE_REPAIR } from "./tasks.js";

export interface MemoryFinding {
  /** Runs that showed the fault, or may. */
  probes: Probe[];
  bits: Bit[];
  /** Errors that the check bits found, until they are confirmed. */
  wordErrors?: WordError[];
  /** What found it, if not a slice. */
  by?: "full-test" | "recurrence";
  /** A line of the address, which no spare replaces. */
  addressLine?: number;
  /** After diagnosis: the fewest lines that cover every failing cell, if the spares suffice. */
  cover?: Lines;
}

const SLICES_PER_STEP = 16;
const REPEATS = 2;
const MAX_SUSPECTS = 256;
const MAX_PROBES_KEPT = 16;

export class MemoryUnit implements Unit<MemoryFinding, Lines> {
  readonly pace = "pass";
  readonly hardware: string;
  private port!: UnitPort;
  private tester!: MarchTester;
  private readonly full: FullTest;
  private readonly recurrence = new Recurrence();
  private spares = NO_SPARES;
  /** Asked for after every step, and seldom changed. */
  private shown: Status<StateOf<typeof memoryReport>> | undefined;
  private coverage: StateOf<typeof memoryReport>["coverage"];
  private passes = 0;
  /** What is left of the current pass, last first. */
  private remaining: Probe[] = [];

  constructor(
    private readonly spec: MemorySpec,
    private readonly test: TestPlan,
    private readonly services: Services,
  ) {
    const { rows, wordsPerRow, wordBits, spareRows, spareColumns, spareType } = spec.shape;
    this.hardware = `memory ${rows}x${wordsPerRow}x${wordBits}+${spareRows}+${spareColumns}${spareType === "C" ? "" : spareType}`;
    this.full = new FullTest(spec, test.test, services);
  }

  status(): Status {
    if (this.shown?.details.replaced !== this.spares || this.shown.details.fullTest)
      this.shown = this.describe();
    return this.shown;
  }

  private describe(): Status<StateOf<typeof memoryReport>> {
    const { rows, wordsPerRow, wordBits, spareRows, spareColumns } = this.spec.shape;
    const left = sparesLeft(this.spec.shape, this.spares);
    return {
      condition: sameSpares(this.spares, NO_SPARES) ? "healthy" : "repaired",
      details: {
        shape: { rows, wordsPerRow, wordBits },
        replaced: this.spares,
        sparesLeft: left,
        coverage: this.coverage,
        fullTest:
          this.spec.fullTest.length > 0
            ? { running: this.full.running, passed: this.full.passed }
            : undefined,
      },
      reserves: {
        spareRows: { left: left.rows, total: spareRows },
        spareColumns: { left: left.columns, total: spareColumns },
      },
    };
  }

  inspect({ info }: UnitPort): Promise<void> {
    inspectMemory(this.spec, info);
    return Promise.resolve();
  }

  async attach(port: UnitPort, recorded: Lines | undefined): Promise<Lines | undefined> {
    this.port = port;
    this.tester = new MarchTester(port, this.spec.shape, this.test.test);
    this.full.attach(port, this.tester);
    [this.coverage, this.shown] = [coverageOf(this.test, this.tester.rota), undefined];
    if (hasSpares(this.spec.shape)) await this.apply(recorded ?? NO_SPARES);
    return sameSpares(this.spares, NO_SPARES) ? undefined : this.spares;
  }

  beginPass(): void {
    this.remaining = [];
  }

  async check({ inWindow }: { inWindow: boolean }): Promise<Verdict<MemoryFinding>> {
    const full = await this.full.step(inWindow);
    if (full === "busy") return { kind: "pass", complete: false };
    if (full) return this.verdictOfFull(full);
    if (this.remaining.length === 0)
      this.remaining = this.tester.rota.pass(this.passes++).reverse();
    for (let slice = 0; slice < SLICES_PER_STEP && this.remaining.length > 0; slice++) {
      const probe = this.remaining[this.remaining.length - 1];
      const bits = await this.tester.run(probe);
      const wordErrors = this.tester.takeWordErrors();
      if (bits.length > 0 || wordErrors.length > 0) {
        const nearErrors = wordErrors.map(({ address }) => this.tester.around(address));
        const probes = [...(bits.length > 0 ? [probe] : []), ...nearErrors];
        return { kind: "fail", finding: { probes, bits, wordErrors } };
      }
      this.remaining.pop();
    }
    return { kind: "pass", complete: this.remaining.length === 0 };
  }

  /** A cell is faulty if it fails the test twice, or keeps losing data between tests. */
  async confirm({
    probes,
    bits,
    wordErrors = [],
    by,
  }: MemoryFinding): Promise<Confirmation<MemoryFinding>> {
    const runs = [bits];
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const whole = by === "full-test" ? await this.full.again() : undefined;
      if (whole) runs.push(whole);
      else for (const probe of probes) runs.push(await this.tester.run(probe));
      if (whole && repeatedIn(runs).length > 0) break;
    }
    const repeated = repeatedIn(runs);
    if (repeated.length > 0) {
      return {
        kind: "permanent",
        finding: { probes, bits: repeated, by },
        details: { check: by ?? "march" },
      };
    }
    const once = distinct([...runs.flat(), ...wordErrors]);
    const weak = this.recurrence.note(once, this.services.now());
    if (weak.length === 0) {
      const dataLost = once.some(({ bit }) => bit === undefined);
      const check = by ?? (bits.length > 0 ? "march" : "check-bits");
      const suspects = once.slice(0, MAX_SUSPECTS);
      return { kind: "transient", details: { check, suspects, dataLost } };
    }
    const finding = {
      probes,
      bits: weak.flatMap((error) => bitsOf(this.spec.shape, error)),
      by: "recurrence" as const,
    };
    return { kind: "permanent", finding, details: { check: "recurrence" } };
  }

  /** The analyzer needs every failing cell: one of a dead column must not be given a spare row. */
  async diagnose(finding: MemoryFinding): Promise<Diagnosis<MemoryFinding>> {
    const { shape } = this.spec;
    const [probes, found] = [[...finding.probes], new FailingBits(finding.bits)];
    let testedWords = 0;
    for (const probe of this.sweepsFor(finding)) {
      if (found.isFull) break;
      testedWords = Math.max(testedWords, ...probe.ranges.map(({ first, words }) => first + words));
      const first = await this.tester.run(probe);
      if (first.length === 0) continue;
      found.add(repeatedIn([first, await this.tester.run(probe)]));
      if (probes.length < MAX_PROBES_KEPT) probes.push(probe);
    }
    const bits = found.sorted();
    const cells = bits.map((bit) => cellOf(shape, bit));
    const { compute } = this.services;
    const causes = await new Classifier(this.tester, shape, compute).causesOf(
      { bits, probes, leaky: finding.by !== undefined },
      Math.ceil((testedWords || bits[bits.length - 1].address + 1) / shape.wordsPerRow),
    );
    const addressLine = causes.at(0)?.line;
    const budget = {
      ...sparesLeft(shape, this.spares),
      taken: this.spares.columns,
      spareType: shape.spareType,
      wordBits: shape.wordBits,
    };
    const cover =
      addressLine === undefined ? await compute(ANALYZE_REPAIR, cells, budget) : undefined;
    const listed = bits.slice(0, MAX_SUSPECTS);
    return {
      finding: { probes, bits: listed, by: finding.by, addressLine, cover },
      suspects: listed.map((bit, i) => ({ ...bit, ...cells[i] })),
      details: { failingCells: bits.length, causes },
    };
  }

  plan({ cover, addressLine }: MemoryFinding): Promise<Plan<Lines>> {
    const left = sparesLeft(this.spec.shape, this.spares);
    const reason =
      addressLine !== undefined
        ? `Address line ${addressLine} is dead, and no spare replaces that.`
        : `The spares that are left (rows: ${left.rows}, columns: ${left.columns}) cannot cover the failing cells.`;
    return Promise.resolve(
      cover
        ? {
            kind: "repair",
            repair: appendSpares(this.spares, cover),
            details: { action: "spares", ...cover },
          }
        : { kind: "unrepairable", reason },
    );
  }

  async apply(wanted: Lines): Promise<void> {
    const onBoard = await this.readSpares();
    const merged = mergeSpares(this.spec.shape, onBoard, wanted);
    if (!sameSpares(merged, onBoard)) {
      await this.port.request("setSpares", merged);
      if (!sameSpares(await this.readSpares(), merged))
        throw badReply("it did not keep the spares it was given");
    }
    this.spares = merged;
  }

  async verify(finding: MemoryFinding): Promise<Verdict<MemoryFinding>> {
    const { shape } = this.spec;
    const { probes, by, cover = NO_SPARES } = finding;
    try {
      for (const probe of [...probes, ...this.sweepsFor(finding)]) {
        const bits = await this.tester.run(probe);
        if (bits.length > 0) return { kind: "fail", finding: { probes: [probe], bits } };
      }
      const whole = by === "full-test" ? await this.full.again() : undefined;
      if (whole?.length === 0) await this.full.finish();
      return this.verdictOfFull(whole ?? []);
    } finally {
      // The log still tells of the cells that were replaced.
      this.tester.dropWordErrors((error) =>
        bitsOf(shape, error).some((bit) => covers(cover, cellOf(shape, bit), shape)),
      );
    }
  }

  /** The probes are for when the application has the memory again. */
  private verdictOfFull(bits: Bit[]): Verdict<MemoryFinding> {
    if (bits.length === 0) return PASSED;
    return {
      kind: "fail",
      finding: { probes: [this.tester.around(bits[0].address)], bits, by: "full-test" },
    };
  }

  /** The whole memory on the solid background, and with the data that showed the fault. */
  private sweepsFor({ probes }: MemoryFinding): Probe[] {
    return [...new Set([0, probes.at(0)?.background ?? 0])].flatMap((background) =>
      this.tester.rota.sweep(background),
    );
  }

  private async readSpares(): Promise<Lines> {
    const { rows, columns } = await this.port.request("readSpares", {});
    const left = sparesLeft(this.spec.shape, { rows, columns });
    if (left.rows < 0 || left.columns < 0) throw badReply("it uses more spares than it has");
    return { rows, columns };
  }
}

function distinct<T extends WordError>(errors: readonly T[]): T[] {
  return [...new Map(errors.map((error) => [`${error.address}/${error.bit}`, error])).values()];
}

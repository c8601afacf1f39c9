/** The loop for an SRAM: March test in slices, repair analysis, spares. */
import { Capability } from "../../../firmware-protocol/codec/messages.js";
import { badReply } from "../../../hal/link/session.js";
import { covers, type Lines } from "../../methods/memory/repair-analyzer.js";
import { notSupported, requireCapabilities, requireSame } from "../mismatch.js";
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
import { type Bit, MarchTester, type Probe, type WordError } from "./march-tester.js";
import { Recurrence } from "./recurrence.js";
import {
  appendSpares,
  bitsOf,
  cellOf,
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
  private readonly recurrence = new Recurrence();
  private spares = NO_SPARES;
  /** Asked for after every step, and changed only by a repair. */
  private shown: Status<StateOf<typeof memoryReport>> | undefined;
  private passes = 0;
  /** What is left of the current pass, last first. */
  private remaining: Probe[] = [];

  constructor(
    private readonly spec: MemorySpec,
    private readonly services: Services,
  ) {
    const { rows, wordsPerRow, wordBits, spareRows, spareColumns } = spec.shape;
    this.hardware = `memory ${rows}x${wordsPerRow}x${wordBits}+${spareRows}+${spareColumns}`;
  }

  status(): Status {
    if (this.shown?.details.replaced !== this.spares) this.shown = this.describe();
    return this.shown;
  }

  private describe(): Status<StateOf<typeof memoryReport>> {
    const { rows, wordsPerRow, wordBits, spareRows, spareColumns } = this.spec.shape;
    const left = sparesLeft(this.spec.shape, this.spares);
    return {
      condition: sameSpares(this.spares, NO_SPARES) ? "healthy" : "repaired",
      details: { shape: { rows, wordsPerRow, wordBits }, replaced: this.spares, sparesLeft: left },
      reserves: {
        spareRows: { left: left.rows, total: spareRows },
        spareColumns: { left: left.columns, total: spareColumns },
      },
    };
  }

  inspect({ info }: UnitPort): Promise<void> {
    const { section, shape } = this.spec;
    if (!info.memory || info.memory.maxSliceWords < 2)
      throw notSupported(section, "it cannot test two words at once");
    requireSame(section, shape, info.memory);
    requireCapabilities(section, info, [
      Capability.MARCH,
      ...(this.hasSpares ? [Capability.SPARES] : []),
    ]);
    return Promise.resolve();
  }

  async attach(port: UnitPort, recorded: Lines | undefined): Promise<Lines | undefined> {
    this.port = port;
    this.tester = new MarchTester(port, this.spec.shape);
    if (this.hasSpares) await this.apply(recorded ?? NO_SPARES);
    return sameSpares(this.spares, NO_SPARES) ? undefined : this.spares;
  }

  beginPass(): void {
    this.remaining = [];
  }

  async check(): Promise<Verdict<MemoryFinding>> {
    if (this.remaining.length === 0) this.remaining = this.tester.pass(this.passes++).reverse();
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
  }: MemoryFinding): Promise<Confirmation<MemoryFinding>> {
    const runs = [bits];
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const probe of probes) runs.push(await this.tester.run(probe));
    }
    const repeated = repeatedIn(runs);
    if (repeated.length > 0) {
      return {
        kind: "permanent",
        finding: { probes, bits: repeated },
        details: { check: "march" },
      };
    }
    const once = distinct([...runs.flat(), ...wordErrors]);
    const weak = this.recurrence.note(once, this.services.now());
    if (weak.length === 0) {
      const dataLost = once.some(({ bit }) => bit === undefined);
      return { kind: "transient", details: { suspects: once.slice(0, MAX_SUSPECTS), dataLost } };
    }
    const finding = { probes, bits: weak.flatMap((error) => bitsOf(this.spec.shape, error)) };
    return { kind: "permanent", finding, details: { check: "recurrence" } };
  }

  /** The analyzer needs every failing cell: one of a dead column must not be given a spare row. */
  async diagnose(finding: MemoryFinding): Promise<Diagnosis<MemoryFinding>> {
    const { shape } = this.spec;
    const [probes, found] = [[...finding.probes], [finding.bits]];
    for (const probe of this.tester.pass(0)) {
      const first = await this.tester.run(probe);
      if (first.length === 0) continue;
      found.push(repeatedIn([first, await this.tester.run(probe)]));
      if (probes.length < MAX_PROBES_KEPT) probes.push(probe);
    }
    const bits = distinct(found.flat()).sort((a, b) => a.address - b.address || a.bit - b.bit);
    const cells = bits.map((bit) => cellOf(shape, bit));
    const cover = await this.services.compute(
      ANALYZE_REPAIR,
      cells,
      sparesLeft(shape, this.spares),
    );
    const listed = bits.slice(0, MAX_SUSPECTS);
    return {
      finding: { probes, bits: listed, cover },
      suspects: listed.map((bit, i) => ({ ...bit, ...cells[i] })),
      details: { failingCells: bits.length },
    };
  }

  plan({ cover }: MemoryFinding): Promise<Plan<Lines>> {
    const left = sparesLeft(this.spec.shape, this.spares);
    const reason = `The spares that are left (rows: ${left.rows}, columns: ${left.columns}) cannot cover the failing cells.`;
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

  async verify({ probes, cover = NO_SPARES }: MemoryFinding): Promise<Verdict<MemoryFinding>> {
    const { shape } = this.spec;
    try {
      for (const probe of [...probes, ...this.tester.pass(0)]) {
        const bits = await this.tester.run(probe);
        if (bits.length > 0) return { kind: "fail", finding: { probes: [probe], bits } };
      }
      return PASSED;
    } finally {
      // The log still tells of the cells that were replaced.
      this.tester.dropWordErrors((error) =>
        bitsOf(shape, error).some((bit) => covers(cover, cellOf(shape, bit))),
      );
    }
  }

  private get hasSpares(): boolean {
    return this.spec.shape.spareRows + this.spec.shape.spareColumns > 0;
  }

  private async readSpares(): Promise<Lines> {
    const { rows, columns } = await this.port.request("readSpares", {});
    const left = sparesLeft(this.spec.shape, { rows, columns });
    if (left.rows < 0 || left.columns < 0) throw badReply("it uses more spares than it has");
    return { rows, columns };
  }
}

function keyOf({ address, bit }: WordError): string {
  return `${address}/${bit}`;
}

function distinct<T extends WordError>(errors: readonly T[]): T[] {
  return [...new Map(errors.map((error) => [keyOf(error), error])).values()];
}

function repeatedIn(runs: readonly Bit[][]): Bit[] {
  const seen = new Set<string>();
  return distinct(runs.flat().filter((bit) => seen.has(keyOf(bit)) || !seen.add(keyOf(bit))));
}

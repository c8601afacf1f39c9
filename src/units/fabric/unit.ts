/** The loop for a fabric: the roving tester, retired blocks, and a design that moves round both. */
import { FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";
import { isCellBit } from "../../methods/fabric/image.js";
import { capacity, type Stop } from "../../methods/fabric/roving.js";
import { TESTER_COLUMNS } from "../../methods/fabric/tester.js";
import {
  type Confirmation,
  type Details,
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
import type { fabricReport } from "./report.js";
import { FabricDevice } from "./device.js";
import { inspectFabric } from "./inspect.js";
import { designName } from "./label.js";
import { passed, RovingTester } from "./roving-tester.js";
import type { FabricSpec } from "./spec.js";
import { planFor } from "./tasks.js";

export interface FabricFinding {
  /** Where the tester stays until the fault is dealt with. */
  position: number;
  /** Tiles of the BISTers that failed. */
  tiles?: number[];
  /** Configuration bits that read back wrong. */
  bits?: number[];
  /** After diagnosis: tiles whose blocks are faulty beyond doubt. */
  faulty?: number[];
}

export interface FabricRepair {
  /** Tiles, in rising order. */
  retired: number[];
}

const MAX_SUSPECTS = 256;

export class FabricUnit implements Unit<FabricFinding, FabricRepair> {
  readonly pace = "step";
  readonly hardware: string;
  private readonly layout: FabricLayout;
  private readonly design: string;
  private device!: FabricDevice;
  private retired: number[] = [];
  private position = 0;
  /** The design moves onto the tester's blocks only after they have passed. */
  private cleared = false;
  private stopsPassed = 0;

  constructor(
    private readonly spec: FabricSpec,
    private stops: Stop[],
    private readonly services: Services,
  ) {
    const { rows, columns, tracks } = spec.shape;
    this.hardware = `fabric ${rows}x${columns}x${tracks}`;
    this.layout = new FabricLayout(spec.shape);
    this.design = designName(spec);
  }

  status(): Status<StateOf<typeof fabricReport>> {
    const { retired, spec } = this;
    const cellsLeft = (lost: number[]): number =>
      capacity(spec.shape, lost) - spec.design.cells.length;
    return {
      condition: retired.length === 0 ? "healthy" : "repaired",
      details: {
        testerColumn: this.position,
        testerWidth: TESTER_COLUMNS,
        occupancy: this.stops[this.position].occupancy,
        retired: this.blocksOf(retired),
        cellsLeft: cellsLeft(retired),
      },
      reserves: { spareCells: { left: cellsLeft(retired), total: cellsLeft([]) } },
    };
  }

  async inspect(port: UnitPort): Promise<void> {
    await inspectFabric(this.spec, this.layout, port);
  }

  async attach(
    port: UnitPort,
    recorded?: FabricRepair,
    open?: FabricFinding,
  ): Promise<FabricRepair | undefined> {
    const label = await inspectFabric(this.spec, this.layout, port);
    const retired = union(recorded?.retired ?? [], label?.retired ?? []);
    const stops = await this.stopsAround(retired);
    const position = open?.position ?? label?.position ?? 0;
    this.device = new FabricDevice(port, this.layout, label);
    await this.device.survey(
      label ? stops[position].image : new Uint8Array(this.layout.imageBytes),
    );
    await this.moveTo(position, stops, retired);
    return retired.length === 0 ? undefined : { retired };
  }

  beginPass(): void {
    this.stopsPassed = 0;
  }

  async check(): Promise<Verdict<FabricFinding>> {
    const { position } = this;
    if (this.cleared) {
      // Only frames that differ are sent, so the move relies on the others being as written.
      const bits = await this.device.drift();
      if (bits.length > 0) return { kind: "fail", finding: { position, bits } };
      await this.moveTo((position + 1) % this.stops.length);
    }
    const verdict = await this.testHere(position);
    if (verdict.kind === "fail") return verdict;
    this.stopsPassed = (this.stopsPassed + 1) % this.stops.length;
    return { kind: "pass", complete: this.stopsPassed === 0 };
  }

  async confirm(finding: FabricFinding): Promise<Confirmation<FabricFinding>> {
    const upset = await this.device.drift();
    if (upset.length > 0) await this.device.rewrite(upset);
    const bits = await this.device.drift();
    if (bits.length > 0) {
      // If the move put the design on a stuck bit, it was better off where it came from.
      if (this.position !== finding.position) await this.moveTo(finding.position);
      return {
        kind: "permanent",
        finding: { position: this.position, bits },
        details: { check: "readback" },
      };
    }
    if (finding.bits)
      return {
        kind: "transient",
        details: { check: "readback", suspects: this.sitesOf(finding.bits) },
      };
    const verdict = await this.testHere(this.position);
    if (
      verdict.kind === "fail" &&
      verdict.finding.tiles?.some((tile) => finding.tiles?.includes(tile))
    ) {
      return { kind: "permanent", finding: verdict.finding, details: { check: "tester" } };
    }
    const suspects = upset.length > 0 ? this.sitesOf(upset) : this.blocksOf(finding.tiles ?? []);
    return { kind: "transient", details: { check: "tester", suspects } };
  }

  async diagnose(finding: FabricFinding): Promise<Diagnosis<FabricFinding>> {
    const { layout } = this;
    const { bits, tiles = [] } = finding;
    if (bits) {
      const inCells = bits.every((bit) => isCellBit(layout, bit));
      const faulty = inCells ? union(bits.map((bit) => layout.locate(bit).tile)) : [];
      return {
        finding: { ...finding, faulty },
        suspects: this.sitesOf(bits),
        details: { exact: true },
      };
    }
    const syndromes = await this.tester.testAll();
    const trusted = union(...syndromes.filter(passed).map(({ bister }) => bister));
    const faulty = await this.tester.convict(
      syndromes.filter((each) => !passed(each)),
      trusted,
    );
    const exact = faulty.length > 0;
    return {
      finding: { ...finding, faulty },
      suspects: this.blocksOf(exact ? faulty : tiles),
      details: { exact },
    };
  }

  async plan({ faulty = [], bits }: FabricFinding): Promise<Plan<FabricRepair>> {
    if (faulty.length === 0) {
      const reason = bits
        ? "A switch's configuration bit is stuck, and only blocks can be retired."
        : "The tester fails, but no block fails on other wires: a wire or a switch is the likely cause.";
      return { kind: "unrepairable", reason };
    }
    const retired = union(this.retired, faulty);
    const plan = await planFor(this.spec, retired, this.services.compute);
    if ("obstacle" in plan)
      return { kind: "unrepairable", reason: `Without the faulty blocks, ${plan.obstacle}.` };
    return {
      kind: "repair",
      repair: { retired },
      details: { action: "retire", blocks: this.blocksOf(faulty) },
    };
  }

  async apply(repair: FabricRepair): Promise<void> {
    const retired = union(this.retired, repair.retired);
    await this.moveTo(this.position, await this.stopsAround(retired), retired);
  }

  verify(): Promise<Verdict<FabricFinding>> {
    return this.testHere(this.position);
  }

  private get tester(): RovingTester {
    return new RovingTester(
      this.device,
      this.layout,
      this.stops[this.position],
      this.services.compute,
    );
  }

  private async stopsAround(retired: number[]): Promise<Stop[]> {
    if (retired.join() === this.retired.join()) return this.stops;
    const plan = await planFor(this.spec, retired, this.services.compute);
    if ("stops" in plan) return plan.stops;
    throw this.spec.section
      .at("design")
      .error(
        `Beside this board's retired blocks, ${plan.obstacle}.`,
        "Use a smaller design, or replace the board.",
      );
  }

  private async moveTo(
    position: number,
    stops = this.stops,
    retired = this.retired,
  ): Promise<void> {
    const { image, latchCells } = stops[position];
    this.cleared = false;
    await this.device.commit(image, { design: this.design, position, retired, latchCells });
    [this.position, this.stops, this.retired] = [position, stops, retired];
  }

  /** Reads the configuration back, then tests the tester's blocks. It came here from `previous`. */
  private async testHere(previous: number): Promise<Verdict<FabricFinding>> {
    this.cleared = false;
    const bits = await this.device.drift();
    if (bits.length > 0) return { kind: "fail", finding: { position: previous, bits } };
    const { position } = this;
    const failing = (await this.tester.testAll()).filter((syndrome) => !passed(syndrome));
    if (failing.length > 0) {
      const tiles = union(...failing.map(({ bister }) => bister));
      return { kind: "fail", finding: { position, tiles } };
    }
    // A cell that is stuck in the test domain passes every phase, and shows only when blanked.
    await this.device.unloadTester(this.stops[position].image, position);
    const stuck = await this.device.drift();
    this.cleared = stuck.length === 0;
    return this.cleared ? PASSED : { kind: "fail", finding: { position, bits: stuck } };
  }

  private blocksOf(tiles: readonly number[]): { row: number; column: number }[] {
    return tiles.map((tile) => ({ ...this.layout.blockOf(tile) }));
  }

  private sitesOf(bits: readonly number[]): Details[] {
    return bits.slice(0, MAX_SUSPECTS).map((bit) => {
      const { tile, offset } = this.layout.locate(bit);
      return { ...this.layout.blockOf(tile), configBit: offset };
    });
  }
}

function union(...lists: (readonly number[])[]): number[] {
  return [...new Set(lists.flat())].sort((a, b) => a - b);
}

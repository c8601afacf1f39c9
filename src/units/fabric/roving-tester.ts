/** Runs BISTers at one stop of the tester, and works out which blocks are at fault. */
import type { FabricLayout } from "../../../firmware-protocol/codec/fabric-layout.js";
import { badReply } from "../../../hal/link/session.js";
import {
  type Bister,
  BISTER_BLOCKS,
  configurePhase,
  faultyBlock,
  finalCount,
  PHASES,
  rolesIn,
} from "../../methods/fabric/bister.js";
import { closeSwitches } from "../../methods/fabric/image.js";
import type { Stop } from "../../methods/fabric/roving.js";
import type { Round } from "../../methods/fabric/tester.js";
import type { Compute } from "../unit.js";
import type { FabricDevice } from "./device.js";
import { PLAN_CROSS_CHECK } from "./tasks.js";

export interface Syndrome {
  bister: Bister;
  /** For each session, whether the ORA saw a mismatch. */
  failed: boolean[];
  /** For each session, whether the TPG ended on a wrong count, and so may have left patterns out. */
  miscounted: boolean[];
}

export function passed({ failed, miscounted }: Syndrome): boolean {
  return ![...failed, ...miscounted].includes(true);
}

export class RovingTester {
  constructor(
    private readonly device: FabricDevice,
    private readonly layout: FabricLayout,
    private readonly stop: Stop,
    private readonly compute: Compute,
  ) {}

  /** Tests every block of the tester's columns. */
  async testAll(): Promise<Syndrome[]> {
    const syndromes: Syndrome[] = [];
    for (const round of this.stop.rounds) syndromes.push(...(await this.run(round)));
    // An ORA that was never clocked reports no mismatch either.
    if (
      syndromes.every(
        ({ failed, miscounted }) => !failed.includes(true) && !miscounted.includes(false),
      )
    ) {
      throw badReply(
        "no pattern generator counted, so its test clock or its readback does not work",
      );
    }
    return syndromes;
  }

  /**
   * The blocks of failing BISTers that are faulty beyond doubt. BISTer-1's table holds for one
   * faulty block on sound wires, so each suspect is tested again with other blocks and wires.
   */
  async convict(failing: readonly Syndrome[], trusted: readonly number[]): Promise<number[]> {
    const verdicts = new Map<number, boolean>();
    for (const { bister, failed } of failing) {
      const named = faultyBlock(bister, failed);
      for (const suspect of named === undefined ? bister : [named, ...bister]) {
        if (!verdicts.has(suspect)) {
          verdicts.set(
            suspect,
            await this.failsAlone(suspect, this.company(suspect, trusted) ?? bister),
          );
        }
        if (suspect === named && verdicts.get(suspect)) break;
      }
    }
    return [...verdicts].filter(([, faulty]) => faulty).map(([tile]) => tile);
  }

  /** The suspect and the nearest blocks that passed, if there are enough. */
  private company(suspect: number, trusted: readonly number[]): Bister | undefined {
    const others = trusted
      .filter((tile) => tile !== suspect)
      .sort((a, b) => Math.abs(a - suspect) - Math.abs(b - suspect));
    return others.length < BISTER_BLOCKS - 1
      ? undefined
      : [suspect, ...others.slice(0, BISTER_BLOCKS - 1)];
  }

  private async failsAlone(suspect: number, bister: Bister): Promise<boolean> {
    const { rows, columns, tracks } = this.layout;
    const { position, designWires } = this.stop;
    const rounds = await this.compute(
      PLAN_CROSS_CHECK,
      { rows, columns, tracks },
      { position, designWires },
      bister,
    );
    for (const round of rounds ?? []) {
      const [{ failed }] = await this.run(round);
      if (faultyBlock(bister, failed) !== suspect) return false;
    }
    return rounds !== undefined;
  }

  private async run({ bisters, sessions }: Round): Promise<Syndrome[]> {
    const syndromes = bisters.map((bister) => ({
      bister,
      failed: sessions.map(() => false),
      miscounted: sessions.map(() => false),
    }));
    for (const [session, switches] of sessions.entries()) {
      // The design's own wires cross these columns, so each session starts from its image.
      const image = this.stop.image.slice();
      closeSwitches(image, switches);
      const roles = bisters.map((bister) => rolesIn(bister, session));
      for (const phase of PHASES) {
        for (const each of roles) configurePhase(this.layout, image, each, phase);
        const flipFlopsOf = await this.device.runTester(image, this.stop.position, phase.cycles);
        roles.forEach(({ tpg, ora }, i) => {
          syndromes[i].failed[session] ||= flipFlopsOf(ora) !== 0;
          syndromes[i].miscounted[session] ||= flipFlopsOf(tpg) !== finalCount(phase);
        });
      }
    }
    return syndromes;
  }
}

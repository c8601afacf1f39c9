import { Path } from "../../../firmware-protocol/codec/messages.js";
import { GateNetwork, type SimNetlist } from "../gate-network.js";
import { type Random, randomWord, type Workload } from "../unit.js";
import type { Datapath } from "./datapath.js";

/** Random operands, 32 at a time, each checked against a copy that no fault can reach. */
export class LogicWorkload implements Workload {
  operations = 0;
  wrong = 0;
  /** Operands that the twin computed. */
  reissued = 0;
  /** As in the cores, they stand outside both copies: only the application's operands pass through them. */
  readonly flipFlops: GateNetwork;
  private readonly reference: GateNetwork;

  constructor(
    private readonly datapath: Datapath,
    netlist: SimNetlist,
    private readonly random: Random,
  ) {
    this.reference = new GateNetwork(netlist);
    const state = netlist.latches.map(({ output }) => ({ net: output }));
    this.flipFlops = new GateNetwork({ inputs: state, outputs: state, latches: [], gates: [] });
  }

  run(steps: number): void {
    const { datapath, reference } = this;
    for (let step = 0; step < steps; step += 4) {
      for (let i = 0; i < datapath.operands.length; i++)
        datapath.operands[i] = randomWord(this.random);
      reference.inputs.set(datapath.operands);
      reference.evaluate();
      this.passThroughFlipFlops();
      this.reissued += ones(datapath.compute(Path.PATH_STEERED, false));
      this.wrong += ones(
        datapath.results.reduce((bad, word, i) => bad | (word ^ reference.outputs[i]), 0),
      );
      this.operations += 32;
    }
  }

  restart(): void {
    // One operation leaves nothing behind for the next.
  }

  private passThroughFlipFlops(): void {
    const { datapath, flipFlops } = this;
    const state = datapath.operands.subarray(datapath.operands.length - flipFlops.inputs.length);
    flipFlops.inputs.set(state);
    // No test comes this way, so an upset has to strike the application.
    flipFlops.evaluate(true);
    state.set(flipFlops.outputs);
  }
}

function ones(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

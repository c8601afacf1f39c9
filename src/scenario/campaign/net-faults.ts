/** The faults of units that are made of netlists. */
import type { NetFault } from "../../../hal/sim/gate-network.js";
import { CLOCKS_KHZ } from "../../../hal/sim/processor/unit.js";
import { faultNumber } from "../../methods/faults/graph.js";
import { compileCircuit } from "../../methods/netlist/circuit.js";
import type { Netlist } from "../../methods/netlist/netlist.js";
import { type Random, randomBelow } from "../../methods/random.js";
import { classifyPaths } from "../../methods/sbst/classify.js";
import { type PathFault, pathFaults, pathNamer, USUAL_PATHS } from "../../methods/sbst/paths.js";
import { testability } from "../../methods/sbst/stuck-at-programs.js";
import { NO_LIMIT } from "../../methods/solvers/limit.js";
import type { FsmSpec } from "../../units/fsm/spec.js";
import type { LogicSpec } from "../../units/logic/spec.js";
import type { MeshSpec } from "../../units/mesh/spec.js";
import type { ModulesSpec } from "../../units/modules/spec.js";
import { planLabels } from "../../units/modules/tasks.js";
import type { ProcessorSpec } from "../../units/processor/spec.js";
import { type Draw, type Fields, type Menu, oneFrom, placeIn, suspects } from "./draw.js";
import { provedRedundant, provedUnreachable } from "./proofs.js";

type Prover = (netlist: Netlist, fault: Exclude<NetFault, { kind: "upset" }>) => string | undefined;

/** `at` says which copy has it. With `part`, a diagnosis names only that copy. */
function stuckNet(
  random: Random,
  netlist: Netlist,
  prove: Prover,
  at: Fields = {},
  part?: Fields,
  nets = compileCircuit(netlist).names,
): Draw {
  const site = { net: oneFrom(random, nets), value: randomBelow(random, 2) };
  const fault = { kind: "stuck-at", ...site } as const;
  return {
    fault: { ...fault, ...at },
    named: suspects({ ...at, ...(part ?? site) }),
    proof: () => prove(netlist, fault),
  };
}

function slowNet(
  random: Random,
  netlist: Netlist,
  prove: Prover,
  at: Fields = {},
  part?: Fields,
  nets = compileCircuit(netlist).names,
): Draw {
  const [net, from] = [oneFrom(random, nets), randomBelow(random, 2)];
  const site = { net, edge: from ? "fall" : "rise" };
  return {
    fault: { kind: "slow", ...site, ...at },
    named: suspects({ ...at, ...(part ?? { net }) }),
    proof: () => prove(netlist, { kind: "slow", net, from }),
  };
}

const upset = (
  random: Random,
  netlist: Netlist,
  at: Fields = {},
  nets = compileCircuit(netlist).names,
): Draw => ({
  fault: { kind: "upset", net: oneFrom(random, nets), ...at },
  named: [],
  transient: true,
});

export function logicMenu({ netlist: known, simulatedAs, twin }: LogicSpec): Menu {
  const netlist = (known ?? simulatedAs) as Netlist;
  const copyOf = (random: Random): Fields => ({
    copy: twin && random() < 0.5 ? "twin" : "primary",
  });
  const part = known ? undefined : {};
  // No check reaches the flip-flops. With a row of their own, their misses cannot hide among the gates.
  const flipFlops = new Set(netlist.latches.map(({ output }) => output));
  const nets = compileCircuit(netlist).names.filter((net) => !flipFlops.has(net));
  const menu: Menu = {
    "stuck net": (random) => stuckNet(random, netlist, provedRedundant, copyOf(random), part, nets),
    "slow net": (random) => slowNet(random, netlist, provedRedundant, copyOf(random), part, nets),
    upset: (random) => upset(random, netlist, copyOf(random), nets),
  };
  if (flipFlops.size === 0) return menu;
  const stuckFlipFlop: Menu[string] = (random) =>
    stuckNet(random, netlist, provedRedundant, {}, part, [...flipFlops]);
  const ownRow = { "stuck flip-flop": stuckFlipFlop };
  return nets.length > 0 ? { ...menu, ...ownRow } : ownRow;
}

export function fsmMenu({ machine: { netlist } }: FsmSpec): Menu {
  return {
    "stuck net": (random) => stuckNet(random, netlist, provedUnreachable),
    "slow net": (random) => slowNet(random, netlist, provedUnreachable),
    upset: (random) => upset(random, netlist),
  };
}

export function meshMenu({ shape: { rows, columns }, element }: MeshSpec): Menu {
  const grid = { row: rows, column: columns };
  return {
    "stuck net": (random) => stuckNet(random, element, provedRedundant, placeIn(random, grid), {}),
    link(random): Draw {
      const at = placeIn(random, grid);
      const fault = {
        kind: "link",
        ...at,
        from: oneFrom(random, ["north", "west"]),
        ...placeIn(random, { bit: element.inputs.length / 2, value: 2 }),
      };
      return { fault, named: suspects(at) };
    },
    upset: (random) => upset(random, element, placeIn(random, grid)),
    "switch upset"(random): Draw {
      const at = placeIn(random, grid);
      return {
        fault: { kind: "switch-upset", ...at, bit: randomBelow(random, 2) },
        named: suspects(at),
        transient: true,
      };
    },
  };
}

export function modulesMenu({ wiring, functions, labels }: ModulesSpec): Menu {
  const [{ units, spares }, loaded] = [wiring, planLabels(wiring, labels)];
  // A wire between two functions never carries work.
  const wires = spares.flatMap((wired, spare) =>
    wired.filter((module) => labels[module] === loaded[spare]).map((module) => ({ spare, module })),
  );
  const netlistOf = (module: number): Netlist => functions[labels[module]].netlist;
  const [anyModule, anySpare] = [units, spares.length].map(
    (count) => (random: Random) => randomBelow(random, count),
  );
  return {
    "stuck module"(random): Draw {
      const module = anyModule(random);
      return stuckNet(random, netlistOf(module), provedRedundant, { module }, { part: "module" });
    },
    "stuck spare"(random): Draw {
      const spare = anySpare(random);
      // Every function has the ports, so a fault of one is there whatever the spare holds.
      const [{ inputs, outputs }] = functions.map(({ netlist }) => netlist);
      const shared = [...inputs, ...outputs].filter(({ net }) =>
        functions.every(({ netlist }) => compileCircuit(netlist).names.includes(net)),
      );
      const { net } = oneFrom(random, shared.length > 0 ? shared : outputs);
      return {
        fault: { kind: "stuck-at", spare, net, value: randomBelow(random, 2) },
        named: suspects({ spare }),
      };
    },
    wire(random): Draw {
      const at = oneFrom(random, wires);
      return {
        fault: {
          kind: "wire",
          ...at,
          ...placeIn(random, { output: netlistOf(0).outputs.length, value: 2 }),
        },
        named: suspects({ ...at, part: "wire" }),
      };
    },
    selector(random): Draw {
      const module = anyModule(random);
      return {
        fault: { kind: "selector", module },
        named: suspects({ module, part: "selector" }),
        proof: () =>
          "Every setting that the board accepts selects the same function, until the module fails.",
      };
    },
    upset(random): Draw {
      const module = anyModule(random);
      return upset(random, netlistOf(module), { module });
    },
    unload(random): Draw {
      const spare = anySpare(random);
      return { fault: { kind: "unload", spare }, named: suspects({ spare }), transient: true };
    },
  };
}

export function processorMenu({ core }: ProcessorSpec): Menu {
  const [{ netlist, circuit, graph }, nameOf, shows] = [core, pathNamer(core), testability(core)];
  let paths: PathFault[] | undefined;
  const provedIdle: Prover = (_, fault) => {
    const number =
      fault.kind === "stuck-at" &&
      faultNumber(graph, { net: circuit.names.indexOf(fault.net), value: fault.value as 0 | 1 });
    return number === false || shows(number, NO_LIMIT)(core.instructions)
      ? undefined
      : "SAT finds no legal state that shows it, while the held inputs rest.";
  };
  return {
    "stuck net": (random) => stuckNet(random, netlist, provedIdle),
    "slow path"(random): Draw {
      const fault: PathFault = {
        ...oneFrom(random, (paths ??= pathFaults(core, USUAL_PATHS).faults)),
        alone: true,
      };
      const { path, to, edge } = nameOf(fault);
      return {
        fault: {
          kind: "slow-path",
          path,
          to,
          edge,
          aboveMHz: oneFrom(random, CLOCKS_KHZ.slice(1)) / 1000,
        },
        named: suspects({ path: String(path), to, edge }),
        proof: () =>
          ["candidate", "aborted"].includes(classifyPaths(core, [fault], NO_LIMIT)[0].class)
            ? undefined
            : "SAT finds no program in which it is late and shows.",
      };
    },
    upset: (random) => upset(random, netlist),
  };
}

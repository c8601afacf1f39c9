// A fabric unit on a simulated board, with no controller round it. Tests give the source's root, and benchmarks the build's.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function deepRigs(root) {
  const modules = {};
  for (const path of [
    "firmware-protocol/codec/messages",
    "hal/link/session",
    "src/config/section",
    "src/controller/compute",
    "src/controller/introduce",
    "src/methods/diagnosis/ground",
    "src/methods/random",
    "src/scenario/hardware/fabric",
    "src/scenario/rig",
    "src/scenario/virtual-clock",
    "src/units/fabric/bench",
    "src/units/fabric/kind",
    "src/units/registry",
  ])
    Object.assign(modules, await import(`${root}/${path}.js`));
  const { ANSWERS, decodeReply, decodeRequest, encodeReply, encodeRequest } = modules;
  const [compute, boards] = [modules.inlineCompute(), new Map()];

  function boardOf(unit) {
    const text = JSON.stringify({
      id: "b",
      link: { simulated: true },
      units: { u: { kind: "fabric", ...unit } },
    });
    if (!boards.has(text)) {
      const folder = mkdtempSync(join(tmpdir(), "fieldbist-"));
      writeFileSync(join(folder, "b.yaml"), text);
      boards.set(text, modules.readBoard(join(folder, "b.yaml")));
      rmSync(folder, { recursive: true });
    }
    return boards.get(text);
  }

  /** Every message is encoded and decoded, but takes no time. */
  function directPort(sim, rig) {
    const pass = (reply) => decodeReply(encodeReply(reply));
    return {
      info: pass({ unitInfo: sim.describe() }).unitInfo,
      replyBytes: 900,
      requestBytes: 2 ** 22,
      lineMs: () => 0,
      async request(operation, args) {
        const request = decodeRequest(encodeRequest({ deadlineMs: 200, [operation]: args }));
        const reply = pass(sim.handle(request));
        rig.onReply?.(reply);
        if (rig.busy) sim.workload.run(1);
        return reply[ANSWERS[operation]];
      },
    };
  }

  /** Over a line of 921,600 baud, in virtual time. */
  async function linePort(hardware, spec, rig) {
    const clock = new modules.VirtualClock();
    const { link } = await hardware.equipment(clock.scheduler);
    const connection = await link.open();
    const write = (bytes) => ((rig.bytes += bytes.length), connection.write(bytes));
    connection.bytes$.subscribe((bytes) => (rig.bytes += bytes.length));
    const session = new modules.Session(
      link,
      { ...connection, bytes$: connection.bytes$, write },
      { scheduler: clock.scheduler, sessionId: 1, patienceMs: 1e4 },
    );
    rig.timed = async (work) => {
      const began = clock.scheduler.now();
      let ended;
      const result = work().finally(() => (ended = clock.scheduler.now()));
      rig.bytes = 0;
      await clock.advance(3_600_000, () => ended !== undefined);
      rig.seconds = (ended - began) / 1000;
      return result;
    };
    await rig.timed(() => session.handshake());
    return modules.portFor(session, { name: "u", spec });
  }

  /** With no design, any shape will do, and there is no unit. */
  function hardwareFor(unit, seed) {
    if (unit.design) {
      const board = boardOf(unit);
      const whole = new modules.Rig(board, seed);
      return { whole, spec: board.units.get("u"), ...whole.hardwareOf("", "u") };
    }
    const nothing = { inputs: [], outputs: [], gates: [], latches: [], cells: [] };
    const spec = {
      shape: { tracks: 16, ...unit },
      netlist: nothing,
      design: nothing,
      pads: nothing,
      defects: [],
      reuse: true,
    };
    return { spec, ...modules.fabricModel(spec, modules.seededRandom(seed, "board")) };
  }

  /** `faults` are as a scenario writes them. */
  return async function deepRig(unit, faults = [], { seed = 1, line = false, silicon } = {}) {
    const { whole, spec, unit: sim, readFault } = hardwareFor(unit, seed);
    if (silicon) sim.silicon = { ...sim.silicon, ...silicon };
    const [random, known] = [
      modules.seededRandom(seed),
      { shape: spec.shape, defects: spec.defects },
    ];
    const services = { compute, random, now: () => 0 };
    const rig = {
      sim,
      spec,
      known,
      random,
      layout: sim.layout,
      tell: () => undefined,
      timed: (work) => work(),
    };
    rig.port = line ? await linePort(whole, spec, rig) : directPort(sim, rig);
    rig.inject = (fault) =>
      readFault(modules.Section.of("fault", JSON.stringify({ at: "0s", unit: "u", ...fault })))();
    // So that it serves as a method's context.
    Object.assign(rig, {
      ground: new modules.Ground(known),
      bench: new modules.Bench(rig.port, rig.layout, services),
      rover: { port: rig.port },
    });
    if (whole) {
      rig.unit = await modules.createFabric(spec, services);
      await rig.timed(() => rig.unit.attach(rig.port));
      rig.rover = rig.unit.rover;
    }
    faults.forEach(rig.inject);
    rig.inquire = (method, rest) => rig.timed(() => rig.unit.inquire({ method, ...rest }));
    return rig;
  };
}

/** The defects that a report names beyond doubt. */
export const located = ({ suspects }) =>
  suspects.filter(({ sure }) => sure).map(({ defect }) => defect);

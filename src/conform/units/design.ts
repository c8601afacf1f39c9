/** The rules of a design that `protect` wrote. The expected responses come from the board file's netlist. */
import { isLockstep } from "../../eda/scan/scan-design.js";
import { ensure, ensureEqual, type Rule, skipUnless } from "../rule.js";
import { type DesignBench, type DesignContext, onBench } from "./design-bench.js";
import { ARGUMENTS_RULE, PRIVACY_RULE, RETRY_RULE } from "./design-requests.js";

/** How long the copies are left to run side by side before their comparators are asked. */
const COMPARE_MS = 100;
// Clearing a flag would hide it from the controller, so no rule does.
const FLAG_STAYS = "The flag stays until the FPGA is loaded again, or a controller clears it.";

async function ensureAgreement({ scanner }: DesignBench, when: string): Promise<void> {
  const { diverged } = await scanner.read();
  ensure(!diverged, `The design's comparators have seen a difference ${when}. ${FLAG_STAYS}`);
}

/** As in the controller, a copy serves only after it has passed a whole round. */
async function changeServer(bench: DesignBench, { spec, probe }: DesignContext): Promise<void> {
  const { scanner } = bench;
  await bench.ensurePass(bench.round(spec.atSpeed));
  await ensureAgreement(bench, `while copy ${scanner.flags.server} served`);
  const wanted = 1 - scanner.flags.server;
  const { server } = await scanner.control({ serve: 1 + wanted });
  ensureEqual("After a change was asked for, server", server, wanted);
  await probe.wire.pause(COMPARE_MS);
  await ensureAgreement(bench, `since copy ${wanted} began to serve`);
}

export const DESIGN_RULES: Rule<DesignContext>[] = [
  onBench({
    id: "design.describe",
    text: "its engine answers, with the digest, the chains and the way of pausing that its netlist has",
    essential: true,
    check({ scanner }, { spec: { design }, port }) {
      const info = port.info.design;
      ensure(info, "It does not describe its chains.");
      ensureEqual("chains", info.chains, design.chains);
      ensureEqual("length", info.length, design.length);
      ensureEqual("idle", String(info.idle), String(design.waitsForIdle));
      ensureEqual("lockstep", String(info.lockstep), String(isLockstep(design)));
      const { paused, waiting } = scanner.flags;
      ensure(
        !paused || waiting,
        "The design is paused, and no slice is under way. Check that the build keeps the initial values of registers.",
      );
    },
  }),
  // The design's state passes through the buffer and the chains, so no slice follows a failure of either.
  onBench({
    id: "design.buffer",
    text: "every bit of the buffer holds both levels",
    essential: true,
    check: (bench) => bench.ensurePass(bench.stepsOf("buffer")),
  }),
  ARGUMENTS_RULE,
  onBench({
    id: "design.flush",
    text: "a pattern that is shifted through the chains comes back as it was",
    essential: true,
    check(bench) {
      bench.needsSlices();
      return bench.ensurePass(bench.stepsOf("shift"));
    },
  }),
  onBench({
    id: "design.capture",
    text: "with time to settle, each stored pattern gives the netlist's response",
    check(bench) {
      bench.needsSlices();
      const steps = bench.stepsOf("capture");
      skipUnless(steps.length > 0, "It has no stored patterns.");
      return bench.ensurePass(steps);
    },
  }),
  onBench({
    id: "design.at-speed",
    text: "each stored pattern gives the netlist's response within one clock",
    check(bench, { spec }) {
      skipUnless(spec.atSpeed, "Its board file has atSpeed: false.");
      bench.needsSlices();
      const steps = bench.round(true).filter(({ check }) => check === "capture");
      skipUnless(steps.length > 0, "It has no stored patterns.");
      return bench.ensurePass(steps);
    },
  }),
  onBench({
    id: "design.reset",
    text: "the reset pulse reaches every flip-flop with an asynchronous reset, and no other",
    check(bench) {
      const steps = bench.stepsOf("reset");
      skipUnless(steps.length > 0, "It has no asynchronous reset.");
      bench.needsSlices();
      return bench.ensurePass(steps);
    },
  }),
  onBench({
    id: "design.memory",
    text: "each RAM passes its March test, and each ROM has its checksum",
    check(bench) {
      const steps = bench.stepsOf("march", "checksum");
      skipUnless(steps.length > 0, "It has no memory with a test.");
      bench.needsSlices();
      return bench.ensurePass(steps);
    },
  }),
  PRIVACY_RULE,
  RETRY_RULE,
  // After all the other slices, since the flags tell of those too.
  onBench({
    id: "design.state",
    text: "the design gets its state back from each slice with the same sum, and its comparators see no difference",
    async check(bench, { spec }) {
      skipUnless(!isLockstep(spec.design), "In lockstep, the copy that serves is never shifted.");
      bench.needsSlices();
      await bench.ensurePass(bench.stepsOf("shift"));
      ensure(
        !(await bench.scanner.read()).stateLost,
        `The state has come back from a slice with another sum, so the design may have lost it. Check that the build meets timing. ${FLAG_STAYS}`,
      );
      await ensureAgreement(bench, "in its outputs or its engine");
    },
  }),
  onBench({
    id: "design.lockstep",
    text: "each copy passes a round and then serves on request, and the two stay equal",
    async check(bench, context) {
      skipUnless(isLockstep(context.spec.design), "It has one copy.");
      await changeServer(bench, context);
      await changeServer(bench, context);
    },
  }),
];

// The rules of a design, on what protect writes. Each is broken once, in the Verilog or on the link.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "@jest/globals";
import { mergeMap } from "rxjs";
import { encodeFrame, FrameParser } from "../../firmware-protocol/codec/framing.js";
import {
  decodeReply,
  decodeRequest,
  encodeReply,
  encodeRequest,
  RefusalReason,
  type Reply,
  type Request,
} from "../../firmware-protocol/codec/messages.js";
import { bridgeLink } from "../../hal/agents/bridge/link.js";
import type { Link } from "../../hal/link/link.js";
import { serialLink } from "../../hal/link/serial.js";
import { checkConformance, type Finding } from "../../src/conform/conformance.js";
import { systemClock } from "../../src/controller/clock.js";
import { inlineCompute } from "../../src/controller/compute.js";
import { prepareBoard } from "../../src/controller/pipeline.js";
import { seededRandom } from "../../src/methods/random.js";
import { readBoard } from "../../src/units/registry.js";
import { make, PROTOCOL, run } from "../support/board-side.js";
import { fileWith, folderWith, root } from "../support/files.js";
import { MAIN, start } from "../support/processes.js";

/** Each `@name` stands for the signal of that name in two_recorders.v. */
const DEFECTS: [file: string, sound: string, defective: string][] = [
  ["single_fb_scan_buffer.v", "<= write_data;", "<= write_data | @stuck_buffer;"],
  [
    "single_fb_scan_engine.v",
    "active ? scan_out[32*i+:WIDTH]",
    "active ? (scan_out[32*i+:WIDTH] | @stuck_chain) ^ (@spoilt_state && !returning && row == 1)",
  ],
  ["single_fb_scan_engine.v", "words[i] = 1'b0;", "words[i] = @leak && @sample[i%8];"],
  [
    "single_fb_scan_sequencer.v",
    "|| next_capture;",
    "|| (next_capture && !@no_capture && !(@slow && mode == AT_SPEED));",
  ],
  ["single_fb_scan_sequencer.v", "mode == RESET", "mode == RESET && !@no_reset"],
  ["single_fb_memory0.v", "<= fb_write0_data[7:0]", "<= fb_write0_data[7:0] | @stuck_ram"],
  ["double_fb_scan_engine.v", "&& switches)", "&& switches && !@no_change)"],
  ["double_fb_scan_sequencer.v", "(next_releasing || releasing || settling)", "!@no_follow && $&"],
];

const built = folderWith();

beforeAll(async () => {
  const source = readFileSync(join(root, "test/rtl/recorder.v"), "utf8");
  const protect = (top: string, ...flags: string[]): Promise<unknown> => {
    const file = fileWith(`${top}.v`, source.replaceAll("recorder", top));
    return run(process.execPath, [MAIN, "protect", file, "--top", top, "--out", built(), ...flags]);
  };
  await protect("single");
  await protect("double", "--lockstep");
  for (const [file, sound, defective] of DEFECTS) {
    const verilog = readFileSync(built(file), "utf8");
    expect(verilog).toContain(sound);
    writeFileSync(built(file), verilog.replace(sound, defective.replaceAll("@", "two_recorders.")));
  }
  cpSync(join(root, "test/rtl/two_recorders.v"), built("two_recorders.v"));
  // The build takes longer than the runs, so it is not optimised.
  const settings = ["TOP=two_recorders", "SOURCES=*.v", "OPT_FAST=-O0", "OPT_GLOBAL=-O0"];
  await make(built, join(PROTOCOL, "rtl/Makefile"), ...settings, "bench");
});

interface Tampering {
  onRequest?: (request: Request) => void;
  onReply?: (reply: Reply) => void;
}

function tampered(link: Link, { onRequest, onReply }: Tampering): Link {
  const open: Link["open"] = async () => {
    const connection = await link.open();
    const requests = new FrameParser();
    const replies = new FrameParser();
    const passUp = (message: Uint8Array): Uint8Array => {
      const reply = decodeReply(message) as Reply;
      onReply?.(reply);
      return encodeFrame(encodeReply(reply));
    };
    return {
      bytes$: connection.bytes$.pipe(mergeMap((bytes) => replies.push(bytes).map(passUp))),
      write(bytes) {
        for (const message of requests.push(bytes)) {
          const request = decodeRequest(message) as Request;
          onRequest?.(request);
          connection.write(encodeFrame(encodeRequest(request)));
        }
      },
      close: () => connection.close(),
    };
  };
  return { ...link, open };
}

interface Trial extends Tampering {
  switches?: string[];
  keys?: object;
  only?: string;
  disturb?: boolean;
}

/** Gives the design's findings with each outcome, as `rule: detail`. */
async function conform(trial: Trial): Promise<Record<Finding["outcome"], string[]>> {
  const { switches = [], only = "design", disturb = true } = trial;
  const folder = folderWith();
  for (const name of switches) writeFileSync(folder(name), "");
  const bench = start(built("build/two_recorders-bench"), [folder("port")], { cwd: folder() });
  await bench.prints(/bridge answers/);

  const top = switches.includes("lockstep") ? "double" : "single";
  const unit = { kind: "design", netlist: built(`${top}_protected.json`), ...trial.keys };
  const file = readBoard(
    fileWith("board.yaml", { id: "b", link: { bridge: folder("port") }, units: { d: unit } }),
  );
  const { scheduler } = systemClock;
  const random = seededRandom(1, "conform");
  const environment = { clock: systemClock, compute: inlineCompute(), random };
  const { units } = await prepareBoard(file, environment);
  const board = { id: "b", units: [{ name: "d", kind: "design" }] };
  const link = bridgeLink(serialLink(folder("port"), 1_000_000), board, scheduler);

  const findings: Record<Finding["outcome"], string[]> = { pass: [], fail: [], skip: [] };
  await checkConformance(file, units, tampered(link, trial), {
    scheduler,
    random,
    disturb,
    only: [only],
    stopped: () => false,
    observe({ outcome, rule, detail }) {
      if (trial.only || rule.startsWith("design."))
        findings[outcome].push(detail ? `${rule}: ${detail}` : rule);
    },
  });
  return findings;
}

test("a design that pauses keeps every rule", async () => {
  const { pass, fail, skip } = await conform({});
  expect({ fail, skip }).toEqual({ fail: [], skip: ["design.lockstep: It has one copy."] });
  expect(pass).toHaveLength(11);
});

test("without --disturb, a design that pauses gets no slice", async () => {
  const modes = new Set<number>();
  const { pass, fail } = await conform({
    disturb: false,
    onRequest: ({ runSlices }) => runSlices && modes.add(runSlices.mode),
  });
  expect(fail).toEqual([]);
  expect(pass).toEqual(["design.describe", "design.buffer", "design.arguments"]);
  // The second is the unknown mode, which is refused.
  expect([...modes]).toEqual([0, 15]);
});

test("a design in lockstep needs no --disturb, and its first server serves again", async () => {
  const servers: number[] = [];
  const { pass, fail } = await conform({
    switches: ["lockstep"],
    disturb: false,
    onReply({ scanResult }) {
      if (scanResult && scanResult.server !== servers.at(-1)) servers.push(scanResult.server);
    },
  });
  expect(fail).toEqual([]);
  expect(pass).toEqual(expect.arrayContaining(["design.at-speed", "design.lockstep"]));
  expect(servers).toEqual([0, 1, 0]);
});

test.each([
  ["stuck_buffer", "design.buffer", "other words"],
  ["stuck_chain", "design.flush", "changed the pattern"],
  ["no_capture", "design.capture", "differs from the netlist"],
  ["no_capture", "design.at-speed", "differs from the netlist"],
  ["no_reset", "design.reset", "reset pulse"],
  ["stuck_ram", "design.memory", "March test"],
  ["leak", "design.privacy", "the design's state"],
  ["spoilt_state", "design.state", "another sum"],
  ["lockstep no_change", "design.lockstep", "server is 0, not 1"],
  ["lockstep no_follow", "design.lockstep", "seen a difference"],
])("the defect %s breaks %s", async (switches, rule, words) => {
  const { fail } = await conform({ switches: switches.split(" "), only: rule });
  expect(fail).toEqual([expect.stringMatching(`^${rule}: .*${words}`)]);
});

test("a failure only at speed says so, and atSpeed: false ends it", async () => {
  const { fail } = await conform({ switches: ["slow"] });
  expect(fail).toEqual([
    expect.stringMatching(/^design.at-speed: .*only at speed.*timing.*atSpeed: false/),
  ]);
  const relaxed = await conform({ switches: ["slow"], keys: { atSpeed: false }, only: "design" });
  expect(relaxed.fail).toEqual([]);
});

test("after a broken chain, no more slices put the design's state at risk", async () => {
  const { skip } = await conform({ switches: ["stuck_chain"] });
  expect(skip).toHaveLength(8);
  expect(skip.filter((each) => !each.endsWith("It rests on design.flush."))).toEqual([]);
});

/** Gives a repeated request a new id, as if the agent had forgotten its last reply. */
function forgetfulAgent(): Tampering {
  let lastId = 0;
  let repeats = 0;
  return {
    onRequest(request) {
      if (request.hello) repeats = 0;
      else if (request.id === lastId) repeats++;
      lastId = request.id;
      request.id += repeats;
    },
    onReply(reply) {
      if (reply.id > 0) reply.id -= repeats;
    },
  };
}

/** Carries out a write in an unknown mode, and then says that it refused. */
function hastyAgent(): Tampering {
  let isUnknown = false;
  return {
    onRequest({ runSlices }) {
      isUnknown = runSlices?.mode === 15;
      if (runSlices && isUnknown) runSlices.mode = 0;
    },
    onReply(reply) {
      if (!isUnknown) return;
      Object.assign(reply, { scanResult: null, refusal: { reason: RefusalReason.BAD_ARGUMENT } });
    },
  };
}

test.each<[string, string, Tampering]>([
  [
    "unit.file",
    "The board runs netlist",
    { onReply: ({ unitInfo }) => unitInfo?.design && (unitInfo.design.digest = 1) },
  ],
  [
    "design.describe",
    "The board runs netlist",
    { onReply: ({ scanResult }) => scanResult && (scanResult.digest = 1) },
  ],
  [
    "design.describe",
    'idle is "true"',
    { onReply: ({ unitInfo }) => unitInfo?.design && (unitInfo.design.idle = true) },
  ],
  [
    "design.arguments",
    "not BAD_ARGUMENT",
    { onReply: ({ refusal }) => refusal && (refusal.reason = RefusalReason.NOT_SUPPORTED) },
  ],
  ["design.arguments", "changed the buffer", hastyAgent()],
  ["design.retry", "response of one capture", forgetfulAgent()],
])("a wrong agent breaks %s: %s", async (rule, words, tampering) => {
  const { fail } = await conform({ ...tampering, only: rule });
  expect(fail).toEqual([expect.stringMatching(`^${rule}: .*${words}`)]);
});

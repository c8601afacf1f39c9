import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "@jest/globals";
import { FrameParser } from "../../firmware-protocol/codec/framing.js";
import { decodeReply, encodeRequest } from "../../firmware-protocol/codec/messages.js";
import { serialLink } from "../../hal/link/serial.js";
import {
  buildAgent,
  buildBench,
  conform,
  coresOn,
  PROTOCOL,
  run,
  startAgent,
  startBench,
  wrap,
} from "../support/board-side.js";
import { tool } from "../support/debian.js";
import {
  boardWith,
  COUNTER,
  fileWith,
  folderWith,
  hex,
  root,
  unhex,
  vectors,
} from "../support/files.js";
import { fieldbist, start, waitFor } from "../support/processes.js";
import { sized } from "../support/sizes.js";

const NANOPB = process.env.NANOPB ?? "/usr/local/src/nanopb";
const RAM = { kind: "memory", rows: 64, wordsPerRow: 8, wordBits: 16 };

let agent;
beforeAll(async () => (agent = await buildAgent({ args: [] })));

/** A program of the tests' own, on some of the agent's files. */
async function compile(compiler, main, files, flags) {
  const out = folderWith()("program");
  const sources = [
    join(root, "test/c", main),
    ...files.map((file) => join(PROTOCOL, "agent/src", file)),
    agent("build/fieldbist.pb.c"),
    ...["common", "decode", "encode"].map((part) => `${NANOPB}/pb_${part}.c`),
  ];
  const includes = [join(PROTOCOL, "agent/src"), agent("build"), NANOPB].map(
    (folder) => `-I${folder}`,
  );
  await run(tool(compiler), [
    "-std=c99",
    "-Wall",
    "-Wextra",
    "-Werror",
    "-DPB_WITHOUT_64BIT",
    ...flags,
    ...includes,
    ...sources,
    "-o",
    out,
  ]);
  return out;
}

test("the agent frames, unframes, decodes and encodes the vectors to the byte", async () => {
  const program = await compile(
    "gcc",
    "vectors.c",
    ["fb_frame.c", "fb_fields.c", "fb_values.c"],
    ["-DFB_MESSAGE_BYTES=1024"],
  );
  const through = (part, bytes) => hex(execFileSync(program, [part], { input: unhex(bytes) }));
  for (const { name, message = "", frame } of vectors("frames")) {
    expect([name, through("unframe", frame)]).toEqual([name, message]);
    if (message) expect([name, through("frame", message)]).toEqual([name, frame]);
  }
  // It lacks these, and never sends a slice. The conversation shows that it reads one.
  const unused =
    /march_slice|pair|fsm|sequence|hold|spare_type|trial|load|vector|current|timing|cache|access|disabled|mesh|elements|array|switches|crcs|paths|modules|processor|program|_clock|7 clock|working|design|slices|scan/;
  const messages = vectors("messages").filter(
    ({ text }) => !unused.test(text.replace("fieldbist", "")),
  );
  expect(messages.length).toBeGreaterThan(20);
  for (const { type, text, bytes } of messages)
    expect([text, through(type, bytes)]).toEqual([text, bytes]);
});

describe("on cores of odd shapes", () => {
  const shape = (rows, wordsPerRow, wordBits, spareRows, spareColumns) => ({
    unit: { kind: "memory", rows, wordsPerRow, wordBits, spareRows, spareColumns },
    memory: {
      ROWS: rows,
      WORDS_PER_ROW: wordsPerRow,
      WORD_BITS: wordBits,
      SPARE_ROWS: spareRows,
      SPARE_COLUMNS: spareColumns,
    },
  });
  const cores = {
    sram0: shape(4, 2, 8, 1, 1),
    wide: shape(75, 1, 133, 2, 3),
    bare: shape(2, 16, 1, 0, 0),
  };
  let program;
  beforeAll(async () => {
    const path = folderWith();
    const logic = {
      lone: ["--no-twin", "--stored-patterns", "0", "--signature-bits", "31"],
      pair: ["--tcam-entries", "70", "--signature-bits", "64", "--stored-patterns", "7"],
    };
    for (const [name, flags] of Object.entries(logic)) {
      const { unit } = await wrap(path, COUNTER, "--name", name, ...flags);
      cores[name] = { unit: { ...unit, netlist: COUNTER }, wrapped: `${name}_tested` };
    }
    program = await buildBench(path, Object.values(cores));
  });

  test("it holds the vectors' conversation", async () => {
    const { bridge } = await startBench(program);
    const { link } = await startAgent(agent, "--id", "vector", ...coresOn(bridge, "sram0"));
    const connection = await serialLink(link.serial, link.baud).open();
    let heard = Buffer.alloc(0);
    connection.bytes$.subscribe((bytes) => (heard = Buffer.concat([heard, bytes])));
    const framesIn = (bytes) =>
      bytes
        .toString("latin1")
        .match(/\0[^\0]+\0/g)
        ?.map((frame) => Buffer.from(frame, "latin1")) ?? [];
    const expected = [];
    // A frame that must not be answered would shift all the later answers. The last has none after it.
    for (const step of [...vectors("conversation"), vectors("conversation")[0]]) {
      connection.write(unhex(step.send));
      if (step.expect) expected.push(unhex(step.expect));
      await waitFor(() => framesIn(heard).length >= expected.length);
    }
    await connection.close();
    const comparable = (frame) => {
      const { identity, unitInfo, id } = decodeReply(new FrameParser().push(frame)[0]);
      if (identity) return [id, identity.version, identity.board, identity.units];
      return unitInfo
        ? [id, unitInfo.name, unitInfo.kind, { ...unitInfo.memory, maxSliceWords: 0 }]
        : hex(frame);
    };
    expect(framesIn(heard).map(comparable)).toEqual(expected.map(comparable));
  });

  test("the host's own agent conforms on them too", async () => {
    const { bridge } = await startBench(program);
    const units = Object.fromEntries(Object.entries(cores).map(([name, { unit }]) => [name, unit]));
    const { status, problems, passed } = await conform(units, { link: { bridge } }, "--disturb");
    expect([status, problems]).toEqual([0, []]);
    expect(passed).toEqual(
      expect.arrayContaining(["spares.column", "steering.tcam", "logic.top-up"]),
    );
  });

  test.each([
    ["the largest buffers", "-DFB_MESSAGE_BYTES=1024 -DFB_STAGING_BYTES=8000"],
    ["the smallest buffers", "-DFB_STAGING_BYTES=1000"],
  ])("it conforms with %s", async (_, sizes) => {
    const { bridge } = await startBench(program);
    const built = await buildAgent({
      args: [
        `POSIX_SIZES=${sizes}`,
        "CFLAGS=-O1 -fsanitize=address,undefined -fno-sanitize-recover=all",
      ],
    });
    const { link } = await startAgent(
      built,
      "--id",
      "b",
      ...coresOn(bridge, ...Object.keys(cores)),
    );
    const units = Object.fromEntries(Object.entries(cores).map(([name, { unit }]) => [name, unit]));
    const { problems, skipped } = await conform(units, { link }, "--disturb");
    expect(problems).toEqual([]);
    expect(skipped.filter((rule) => !/^memory.(second|hold)$/.test(rule))).toEqual([
      ...["spares.read", "spares.row", "spares.column", "spares.arguments"],
      ...["logic.top-up", "logic.at-speed", "steering.twin", "steering.tcam", "steering.arguments"],
      "logic.at-speed",
    ]);
  });
});

test("it conforms with no staging buffer", async () => {
  const { link } = await startAgent(
    await buildAgent({ args: ["POSIX_SIZES=-DFB_STAGING_BYTES=0"] }),
    "--id",
    "b",
    "--ram",
    "ram0",
  );
  const { status, passed } = await conform({ ram0: RAM }, { link });
  expect([status, passed.filter((rule) => rule.startsWith("staging"))]).toEqual([
    0,
    ["staging.size"],
  ]);
});

test("its software March locates a cell, and one that only a descending element can show", async () => {
  const store = "((volatile uint16_t *)ram->base)[address] = (uint16_t)word;";
  const suspectsWith = async (fault) => {
    const built = await buildAgent({
      changes: [["fb_ram.c", store, `volatile uint16_t *cells = ram->base; ${fault}`]],
    });
    const { link } = await startAgent(built, "--id", "b", "--ram", "ram0");
    const { stdout } = await fieldbist(
      "test",
      fileWith("b.yaml", boardWith({ ram0: RAM }, { link })),
      "--json",
    );
    return JSON.parse(stdout).events.find(({ type }) => type === "fault.diagnosed")?.suspects;
  };
  expect(
    await suspectsWith("cells[address] = (uint16_t)(address == 100 ? word | 8 : word);"),
  ).toMatchObject([{ address: 100, bit: 3 }]);
  // A rise in word 5 sets a bit of word 2, which an ascending element has just set anyway.
  const coupling =
    "if (address == 5 && !(cells[5] & 1) && (word & 1)) { cells[2] |= 1; } cells[address] = (uint16_t)word;";
  expect(await suspectsWith(coupling)).toMatchObject([{ address: 2, bit: 0 }]);
});

test.each([
  [[], 2, /no --id/],
  [["--id", "b", "--ram", "r"], 2, /one of --listen and --serial/],
  [["--id", "b", "--listen", "0", "--core", "a=16"], 2, /A slot cannot be "16"/],
  [
    ["--id", "b", "--listen", "0", "--core", "a=1", "--core", "c=1"],
    2,
    /name or the place of another/,
  ],
  [["--id", "b", "--listen", "0", "--core", "a=1"], 2, /need a --bridge/],
  [["--id", "b", "--serial", "x", "--baud", "12345"], 2, /no usual baud rate/],
  [["--id", "b", "--serial", "no-such-port", "--ram", "r"], 3, /no-such-port cannot be opened/],
])("fieldbist-agent %j exits %d", async (args, status, message) => {
  expect(await start(agent("build/fieldbist-agent"), args).ended).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  });
});

test("it survives fuzzing under the address and undefined-behaviour sanitizers", async () => {
  const files = readdirSync(join(PROTOCOL, "agent/src")).filter(
    (file) => file.endsWith(".c") && file !== "fb_bridge.c",
  );
  const fuzzer = await compile("clang", "fuzz.c", files, [
    "-O1",
    "-g",
    "-fsanitize=fuzzer,address,undefined",
    "-fno-sanitize-recover=all",
  ]);
  const path = folderWith();
  mkdirSync(path("corpus"));
  const run33 = { path: 1, seed: Uint8Array.of(1, 0, 0, 0, 1) };
  const slice = {
    ranges: [{ words: 3 }, { first: 9, words: 2 }],
    program: Uint8Array.of(0x0a, 0x04, 0x0f),
  };
  const fitting = [
    ...[2, 5].map((bytes) => ({ marchSlice: { ...slice, background: new Uint8Array(bytes) } })),
    { runSignature: { ...run33, intervals: 2, patternsPerInterval: 32 } },
    { runPatterns: { ...run33, patterns: new Uint8Array(20) } },
    { setSteering: { mode: 2, entries: new Uint8Array(8) } },
  ];
  const requests = [
    ...vectors("messages").filter(({ type }) => type === "Request"),
    ...fitting.map((request) => ({ bytes: hex(encodeRequest(request)) })),
  ];
  const seeds = [
    ...requests.flatMap(({ bytes }) =>
      [0, 1, 2].map((unit) => [1, bytes.length / 2 + 2, ...unhex(bytes), 0x20, unit]),
    ),
    ...vectors("frames").map(({ frame }) => [0, ...unhex(frame)]),
    [0, ...vectors("conversation").flatMap(({ send }) => [...unhex(send)])],
  ];
  seeds.forEach((seed, i) => writeFileSync(path(`corpus/${i}`), Uint8Array.from(seed)));
  const runs = process.env.FIELDBIST_FUZZ_RUNS ?? sized("20000", "50000");
  const flags = ["-seed=1", `-runs=${runs}`, "-max_len=1500", "corpus"];
  const { stdout, stderr } = await run(fuzzer, flags, { cwd: path() });
  expect(stderr.slice(-200)).toContain(`Done ${runs} runs`);
  // The field numbers of every reply that it has.
  expect(stdout).toBe("13 14 15 16 40 41 56 57 ");
}, 3_600_000);

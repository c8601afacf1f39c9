import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { randomBelow, randomNonzero, seededRandom } from "../../src/methods/random.js";
import {
  exampleFolder,
  makeRtl,
  memoryWithRam,
  PROTOCOL,
  run,
  wrap,
} from "../support/board-side.js";
import { tool } from "../support/debian.js";
import { ADDER, COUNTER, folderWith, range, vectors } from "../support/files.js";
import { BUS, command, set, show, simulate } from "../support/icarus.js";
import { IS_FULL } from "../support/sizes.js";

const valueOf = (pattern) => BigInt(`0b${[...pattern].reverse().join("")}`);

test.each(vectors("signatures"))(
  "a wrapped block gives the vectors' signatures at $bits bits and $ports ports, a pattern a clock",
  async (vector) => {
    const { bits, ports, seed, patternsPerInterval, signatures, topUpPatterns } = vector;
    const lines = range(ports).flatMap((i) => [
      `INPUT(x${i})`,
      `OUTPUT(y${i})`,
      `y${i} = AND(x${i}, x${(i + 3) % ports})`,
    ]);
    const path = folderWith({ "block.bench": lines.join("\n") });
    await wrap(path, path("block.bench"), "--signature-bits", String(bits));
    const design = `block_tested dut (${BUS}, .enable(1'b0), .i_x(${ports}'d0));
    always @(posedge clk) if (dut.core.testing) $display("pattern %h %h", clocks, dut.primary_operand);`;
    const heard = await simulate(path, design, [
      ...[
        set(0x20, 1),
        set(0x21, signatures.length),
        set(0x22, patternsPerInterval),
        set(0x28, seed, bits),
        command(1),
      ],
      ...signatures.map((_, i) => show("signature", 0x100 + i, bits, 0x40)),
      ...topUpPatterns.map((pattern, i) => set(0x8000 + 0x80 * i, valueOf(pattern), ports)),
      ...[
        set(0x20, 2),
        set(0x21, 1),
        set(0x22, topUpPatterns.length),
        command(2),
        show("signature", 0x100, bits, 0x40),
      ],
      show("polynomial", 0x18, 64),
    ]);
    expect(heard("polynomial")).toEqual([[BigInt(vector.polynomial)]]);
    expect(heard("signature").flat()).toEqual([...signatures, vector.topUpSignature].map(BigInt));
    const applied = heard("pattern");
    const [random, stored] = [
      applied.slice(0, -topUpPatterns.length),
      applied.slice(-topUpPatterns.length),
    ];
    expect(random.slice(0, vector.firstPatterns.length).map(([, operand]) => operand)).toEqual(
      vector.firstPatterns.map(valueOf),
    );
    for (const [each, count] of [
      [random, signatures.length * patternsPerInterval],
      [stored, topUpPatterns.length],
    ])
      expect(each.map(([clock]) => Number(clock - each[0][0]))).toEqual(range(count));
  },
);

/** What the specification says a slice does to cells, some of which read as 1 whatever they hold. */
function byTheBook(contents, stuck, addresses, elements, background, ones) {
  const [cells, accesses, masks] = [[...contents], [], addresses.map(() => 0n)];
  const read = (address) => (accesses.push([0, address]), cells[address] | (stuck[address] ?? 0n));
  const write = (address, word) => (accesses.push([1, address, word]), (cells[address] = word));
  const saved = addresses.map(read);
  for (const { descending, operations } of elements) {
    for (const i of descending ? range(addresses.length).reverse() : range(addresses.length)) {
      for (const operation of operations) {
        const word = operation & 1 ? background ^ ones : background;
        if (operation & 2) write(addresses[i], word);
        else masks[i] |= read(addresses[i]) ^ word;
      }
    }
  }
  addresses.forEach((address, i) => write(address, saved[i]));
  return { cells, accesses, masks };
}

test.each([
  [9, 2, 5, 2],
  [16, 4, 40, 16],
  [33, 1, 8, 11],
])(
  "the March engine follows random programs to the letter, at an operation a clock (%d×%d×%d, slices of %d)",
  async (rows, wordsPerRow, bits, sliceWords) => {
    const random = seededRandom(bits, "programs");
    const pick = (limit) => randomBelow(random, limit);
    const [words, ones] = [rows * wordsPerRow, (1n << BigInt(bits)) - 1n];
    const stuck = { 1: 1n, 4: 1n << BigInt(bits - 1), [words - 1]: 6n };
    let cells = range(words).map(() => randomNonzero(random, bits));
    const statements = cells.map((word, i) => `m_ram.words[${i}] = ${bits}'h${word.toString(16)};`);
    const expected = range(60).map((trial) => {
      const a = 1 + pick(trial % 3 === 0 ? 1 : sliceWords);
      const b = pick(sliceWords - a + 1) * pick(2);
      const first = pick(words - a - b + 1);
      const second = first + a + pick(words - first - a - b + 1);
      const addresses = [...range(a).map((i) => first + i), ...range(b).map((i) => second + i)];
      const elements = range(trial === 0 ? 32 : 1 + pick(6)).map(() => ({
        descending: pick(2),
        operations: range(trial === 0 ? 4 : 1 + pick(2) * pick(9)).map(() => pick(4)),
      }));
      const program = elements.flatMap(({ descending, operations }) =>
        operations.map(
          (operation, i) => operation | (descending << 2) | (i === operations.length - 1 ? 8 : 0),
        ),
      );
      const background = randomNonzero(random, bits);
      statements.push(
        ...[first, a, second, b, program.length].map((value, i) => set(0x20 + i, value)),
        set(0x28, background, bits),
        set(
          0x40,
          BigInt(
            `0x${program
              .map((each) => each.toString(16))
              .reverse()
              .join("")}`,
          ),
          4 * program.length,
        ),
        ...[
          command(1),
          show("operations", 0x30),
          show("failed", 0x31),
          ...addresses.map((_, i) => show("mask", 0x800 + i, bits, 0x100)),
        ],
      );
      const outcome = byTheBook(cells, stuck, addresses, elements, background, ones);
      cells = outcome.cells;
      return { ...outcome, operations: program.length * addresses.length };
    });

    const shape = {
      ROWS: rows,
      WORDS_PER_ROW: wordsPerRow,
      WORD_BITS: bits,
      SPARE_ROWS: 0,
      SPARE_COLUMNS: 0,
      SLICE_WORDS: sliceWords,
    };
    const faults = Object.entries(stuck).map(
      ([address, mask]) => `(last == ${address} ? ${bits}'d${mask} : ${bits}'d0)`,
    );
    const design = `reg [31:0] last;
    ${memoryWithRam("m", shape, `${BUS}, .enable(1'b0)`, ["m_stored", ...faults].join(" | "))}
    always @(posedge clk) begin
      last <= m_address;
      if (!rst && m_enable) $display("access %h %h %h %h", clocks, m_write, m_address, m_write ? m_data : 0);
    end`;
    const heard = await simulate(folderWith(), design, statements);
    expect(heard("mask").flat()).toEqual(expected.flatMap(({ masks }) => masks));
    expect(heard("failed").flat().map(Boolean)).toEqual(
      expected.map(({ masks }) => masks.some(Boolean)),
    );
    expect(heard("operations").flat().map(Number)).toEqual(
      expected.map(({ operations }) => operations),
    );
    const accesses = heard("access");
    for (const { accesses: wanted, masks } of expected) {
      const own = accesses.splice(0, wanted.length);
      expect(
        own.map(([, write, address, word]) => [
          Number(write),
          Number(address),
          ...(write ? [word] : []),
        ]),
      ).toEqual(wanted);
      const afterSaving = own.slice(masks.length);
      expect(afterSaving.map(([clock]) => Number(clock - afterSaving[0][0]))).toEqual(
        range(afterSaving.length),
      );
    }
    expect(accesses).toEqual([]);
  },
);

test("spares hide dead lines and a dead spare from a busy application, and carry its data over", async () => {
  const shape = { ROWS: 6, WORDS_PER_ROW: 4, WORD_BITS: 8, SPARE_ROWS: 2, SPARE_COLUMNS: 2 };
  // Each line dies just after it was replaced, so any wrong read is the core's doing.
  const design = `reg row_dead = 0, spare_row_dead = 0, column_dead = 0, spare_column_dead = 0, wants = 0, writes, check = 0;
    reg [4:0] at, last; reg [7:0] word, wanted, shadow [0:23];
    integer i, reads = 0, wrong = 0, seed = 1;
    wire ready; wire [7:0] got;
    wire [9:0] damage = (row_dead && last / 4 == 2) || (spare_row_dead && last / 4 == 6) ? 10'h3ff
      : last % 4 == 1 ? {1'b0, spare_column_dead, 2'b0, column_dead, 5'b0} : 10'h0;
    ${memoryWithRam("m", shape, `${BUS}, .enable(wants), .ready(ready), .write(writes), .address(at), .write_data(word), .read_data(got)`, "m_stored ^ damage")}
    initial for (i = 0; i < 24; i = i + 1) begin shadow[i] = 37 * i; m_ram.words[i] = shadow[i]; end
    always @(posedge clk) begin
      last <= m_address;
      check <= wants && ready && !writes;
      wanted <= shadow[at];
      if (wants && ready && writes) shadow[at] <= word;
      if (check) begin reads = reads + 1; wrong = wrong + (got !== wanted); end
      if (!rst && (ready || !wants)) begin
        {wants, word} <= $random(seed); writes <= {$random(seed)} % 50 == 0; at <= {$random(seed)} % 24;
      end
    end`;
  const march = [
    ...[0, 12, 12, 12, 4].map((value, i) => set(0x20 + i, value)),
    set(0x28, 0x0f),
    set(0x40, 0x9f4a),
    command(1),
    show("failed", 0x31),
  ];
  const column = (5 << 24) | 1;
  const steps = [
    [2, 8, "row"],
    [3, column, "column"],
    [2, 8, "spare_row"],
    [3, column, "spare_column"],
  ];
  const heard = await simulate(folderWith(), design, [
    ...steps.flatMap(([number, line, dying]) => [
      set(0x25, line),
      command(number),
      `${dying}_dead = 1;`,
      "repeat (600) @(negedge clk);",
      ...march,
    ]),
    ...[
      command(2),
      command(3),
      ...[0x32, 0x33, 0x80, 0x81, 0xa0, 0xa1].map((register) => show("spares", register)),
    ],
    '$display("application %h %h", reads, wrong);',
  ]);
  const [[reads, wrong]] = heard("application");
  expect([reads > 1000n, wrong, heard("failed").flat()]).toEqual([true, 0n, [0n, 0n, 0n, 0n]]);
  expect(heard("spares").flat().map(Number)).toEqual([2, 2, 8, 8, column, column]);
});

test("a sequential design keeps counting through tests, a reissue and a move to its twin", async () => {
  const path = folderWith();
  await wrap(path, COUNTER, "--tcam-entries", "1");
  const [, inputs] = /INPUTS\((\d+)\)/.exec(readFileSync(path("counter_tested.v"), "utf8"));
  const design = `wire ready; wire [15:0] count; reg [15:0] steps = 0; integer waited = 0;
    counter_tested dut (${BUS}, .enable(!rst), .ready(ready), .i_enable(1'b1), .i_down(1'b0), .o_q(count));
    always @(posedge clk) if (!rst) begin
      waited <= ready ? 0 : waited + 1;
      if (ready) begin steps <= steps + 1; $display("step %h %h %h", steps, count, waited); end
    end`;
  const testing = [
    set(0x20, 3),
    set(0x21, 1),
    set(0x22, 128),
    set(0x28, 1),
    command(1),
    show("signature", 0x100),
  ];
  // The state's lowest bit follows the design's own inputs. While it is 1, the primary gives rubbish.
  const bit = 1n << BigInt(Number(inputs) - 16);
  const heard = await simulate(path, design, [
    ...testing,
    ...[set(0x10000, bit), set(0x10080, bit), set(0x23, 2), set(0x24, 1), command(3)],
    "@(negedge clk) force dut.primary.n_q0 = 1'b0;",
    ...testing,
    ...[set(0x23, 3), set(0x24, 0), command(3), "force dut.primary_result = 0;"],
    ...testing,
  ]);
  const steps = heard("step");
  expect(steps.length).toBeGreaterThan(384);
  expect(steps.filter(([wanted, count]) => wanted !== count)).toEqual([]);
  // At worst a reissued pattern, and then its own reissue.
  expect(Math.max(...steps.map(([, , waited]) => Number(waited)))).toBe(3);
  expect(new Set(heard("signature").flat()).size).toBe(1);
});

/** The remainder of these bits, by long division as the README defines it. */
function crc16(start, bits) {
  const dividend = (BigInt(`0b${bits}`) << 16n) ^ (BigInt(start) << BigInt(bits.length));
  return range(bits.length).reduce((rest, i) => {
    const shift = BigInt(bits.length - 1 - i);
    return rest >> (shift + 16n) ? rest ^ (0x11021n << shift) : rest;
  }, dividend);
}

test.each([0.98, 1, 1.02])(
  "the bridge keeps its documented frames on a line at %d of its speed",
  async (speed) => {
    const binary = (value, bits) => value.toString(2).padStart(bits, "0");
    const requests = [
      [1, 0x1abcde, 0x8000_00ff],
      [0, 0x000001, 0],
      [1, 0x000002, 7, "damaged"],
      [0, 0x100000, 0],
    ].map(([write, address, data, damaged]) => {
      const bits = write + binary(address, 21) + binary(data, 32);
      const crc = crc16(0xffff, bits);
      const bytes = (bits + binary(damaged ? crc ^ 1n : crc, 16))
        .match(/.{7}/g)
        .map((seven, i) => `8'b${Number(i === 0)}${seven}`);
      return {
        bytes,
        reply: damaged ? [] : binary(address, 32) + binary(crc16(crc, binary(address, 32)), 16),
      };
    });
    // A clock takes two units of time, and the bench's own bus is left idle.
    const design = `assign answer = 0;
    reg rx = 1; wire tx, wrote; wire [20:0] at; wire [31:0] written; reg [7:0] heard; integer i, j;
    fb_uart_bridge #(50) dut (clk, rst, rx, tx, wrote, at, written, {11'd0, at});
    task send(input [7:0] value);
      for (i = 0; i < 10; i = i + 1) begin rx = {1'b1, value, 1'b0} >> i; #${Math.round(100 / speed)}; end
    endtask
    always @(posedge clk) if (wrote) $display("wrote %h %h", at, written);
    always @(negedge tx) begin
      #50 for (j = 0; j < 8; j = j + 1) #100 heard[j] = tx;
      $display("byte %h", heard);
    end`;
    const sent = [requests[1].bytes.slice(0, 4), ...requests.map(({ bytes }) => bytes)].flat();
    const heard = await simulate(folderWith(), design, [
      ...sent.map((byte) => `send(${byte});`),
      "#8000;",
    ]);
    expect(heard("wrote")).toEqual([[0x1abcden, 0x8000_00ffn]]);
    expect(
      heard("byte")
        .map(([byte]) => binary(byte, 8))
        .join(""),
    ).toBe(requests.flatMap(({ reply }) => reply).join(""));
  },
);

const AWKWARD = `.model m
.inputs clk module a[0] a[1] b1 b2 x.y x_y 7 é*/ unread
.outputs module o[0] o[1] wire one zero
.latch wire state re clk 1
.names a[0] a[1] b1 b2 o[0]
1-0- 0
-1-1 0
.names x.y x_y 7 o[1]
101 1
.names é*/ state wire
10 1
01 1
.names one
1
.names zero
.names clk dangling
1 1
.end
`;

test("Yosys proves the Verilog of a netlist with awkward names equal to that netlist", async () => {
  const combinational = AWKWARD.replace(/\.latch.*\n/, "")
    .replace("unread", "unread state")
    .replace(".outputs module", ".outputs");
  const path = folderWith({ "m.blif": combinational });
  await wrap(path, path("m.blif"));
  const [inputs, outputs] = ["inputs", "outputs"].map((list) =>
    new RegExp(`\\.${list} (.*)`).exec(combinational)[1].split(" "),
  );
  const joined = [
    ...inputs.map((net, i) => `.\\${net} (operand[${i}])`),
    ...outputs.map((net, i) => `.\\${net} (result[${i}])`),
  ];
  const gold = `module gold (input [${inputs.length - 1}:0] operand, output [${outputs.length - 1}:0] result); m m (${joined}); endmodule`;
  const ascii = (text) => text.replaceAll("é", "e");
  const other = folderWith({ "m.blif": ascii(combinational), "gold.v": ascii(gold) });
  const script = `read_blif m.blif; read_verilog gold.v ${path("m_block.v")}; setattr -mod -unset keep_hierarchy; hierarchy; miter -equiv -flatten -make_assert gold m_block miter; flatten; sat -verify -prove-asserts miter`;
  expect((await run(tool("yosys"), ["-p", script], { cwd: other() })).stdout).toContain(
    "no model found: SUCCESS",
  );
});

test("Verilator's lint is clean for what wrap writes, and for the cores at their extremes", async () => {
  const path = folderWith({
    "m.blif": AWKWARD,
    "twice.bench": "INPUT(a)\nOUTPUT(y)\nOUTPUT(y)\ny = NOT(a)\n",
  });
  const designs = [
    [path("m.blif")],
    [path("twice.bench"), "--no-twin", "--stored-patterns", "0"],
    [ADDER, "--name", "9.a-b", "--tcam-entries", "0"],
    [COUNTER, "--signature-bits", "64"],
  ];
  for (const [netlist, ...flags] of designs) {
    const { modules } = await wrap(path, netlist, ...flags);
    expect(await makeRtl(path, modules[2], "lint")).toEqual({ stdout: "", stderr: "" });
  }
  const cores = join(PROTOCOL, "rtl/cores");
  const lint = (core, settings) =>
    run(
      tool("verilator"),
      [
        "--lint-only",
        "-Wall",
        "--default-language",
        "1364-2005",
        "-y",
        cores,
        `${core}.v`,
        ...settings.split(" ").map((each) => `-G${each}`),
      ],
      { cwd: cores },
    );
  for (const [core, settings] of [
    ["fb_memory", "ROWS=2 WORDS_PER_ROW=1 WORD_BITS=1 SPARE_ROWS=0 SPARE_COLUMNS=0 SLICE_WORDS=2"],
    ["fb_memory", "ROWS=100 WORD_BITS=256 SPARE_ROWS=32 SPARE_COLUMNS=32 SLICE_WORDS=256"],
    ["fb_logic", "INPUTS=233 OUTPUTS=140 TCAM_ENTRIES=256 PATTERNS=256 INTERVALS=64"],
  ])
    expect((await lint(core, settings)).stderr).toBe("");
  await expect(lint("fb_memory", "WORDS_PER_ROW=3")).rejects.toThrow(/must_be_a_power_of_two/);
});

test("the example lints clean; in full, it builds to an iCE40 bitstream that meets timing with both copies in it", async () => {
  const path = await exampleFolder();
  expect(await makeRtl(path, "example", "lint")).toEqual({ stdout: "", stderr: "" });
  if (!IS_FULL) return;
  await makeRtl(path, "example", "bitstream");
  const json = (name) => JSON.parse(readFileSync(path(`build/${name}.json`), "utf8"));
  const [clock, ...others] = Object.values(json("example-report").fmax);
  expect([clock.constraint, clock.achieved >= 12, others]).toEqual([12, true, []]);
  expect(
    Object.values(json("example").modules.example.cells).filter(({ type }) =>
      /alu0_block/.test(type),
    ),
  ).toHaveLength(2);
  await run(tool("iceunpack"), [path("build/example.bin"), path("unpacked.asc")]);
  expect(readFileSync(path("unpacked.asc"), "utf8")).toMatch(/^\.device 8k$/m);
});

import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { readHostFile } from "../../../src/config/host-file.js";
import { withNetlistFile } from "../../../src/config/netlist-file.js";
import { InputError } from "../../../src/config/input-error.js";
import { readBoard, readUnit } from "../../../src/units/registry.js";
import { ADDER, COUNTER, folderWith } from "../../support/files.js";

const HOST = `host: pi-01
mqtt: { url: "mqtt://127.0.0.1:1883" }
http: { port: 8080 }
state: ./state
boards: [a.yaml]
`;
const BOARD = `id: rack1-a
link: { serial: /dev/ttyUSB0, baud: 921600 }
repair: auto
units:
  sram0: { kind: memory, rows: 64, wordsPerRow: 8, wordBits: 16, spareRows: 2, spareColumns: 2, every: 2s }
  alu0: { kind: logic, netlist: adder32.bench, twin: true, tcamEntries: 32, every: 500ms }
  fpga0: { kind: fabric, rows: 8, columns: 10, design: counter.blif, every: 1s }
`;
const FILES = {
  "host.yaml": HOST,
  "a.yaml": BOARD,
  "adder32.bench": readFileSync(ADDER, "utf8"),
  "counter.blif": readFileSync(COUNTER, "utf8"),
};

const read = (files) => readHostFile(folderWith({ ...FILES, ...files })("host.yaml"), readUnit);

test("paths are relative to their file, and durations become milliseconds", () => {
  const path = folderWith(FILES);
  const { state, broker, boards } = readHostFile(path("host.yaml"), readUnit);
  expect([state, broker]).toMatchObject([
    path("state"),
    { kind: "external", url: "mqtt://127.0.0.1:1883" },
  ]);
  expect(boards).toMatchObject([
    { id: "rack1-a", repair: "auto", link: { path: "/dev/ttyUSB0", baud: 921_600 } },
  ]);
  expect([...boards[0].units.values()].map(({ everyMs }) => everyMs)).toEqual([2000, 500, 1000]);
});

test("what is left out has its default, and names stay as they were typed", () => {
  const board =
    "id: 007\nlink: { tcp: '[::1]:7000' }\nunits:\n  constructor: &m { kind: memory, rows: 0x10, wordsPerRow: 1, wordBits: 8 }\n  b: { <<: *m, every: 1.5d }";
  const { broker, boards } = read({
    "host.yaml": "host: h\nhttp: false\nboards: [a.yaml]",
    "a.yaml": board,
  });
  expect(broker).toMatchObject({ kind: "embedded", address: "127.0.0.1", port: 1883 });
  expect(boards).toMatchObject([
    { id: "007", repair: "approve", link: { host: "::1", port: 7000 } },
  ]);
  expect(boards[0].units.get("constructor")).toMatchObject({
    everyMs: 1000,
    shape: { rows: 16, spareRows: 0 },
  });
  expect(boards[0].units.get("b").everyMs).toBe(129_600_000);
});

test.each([
  ["a byte-order mark", (text) => `\ufeff${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ["a comment in Windows-1252", (text) => Buffer.from(`${text}# 25 °C\n`, "latin1")],
])("files saved with %s read the same", (_, save) => {
  const essence = ({ host, boards }) => [
    host,
    [...boards[0].units.values()].map((unit) => [unit.shape, unit.netlist]),
  ];
  const saved = Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, save(text)]));
  expect(essence(read(saved))).toEqual(essence(read({})));
});

test.each([
  [
    "a.yaml",
    "wordBits",
    "wordbits",
    /a.yaml:5: There is no key "wordbits". The keys here are kind, rows, wordsPerRow, wordBits/,
  ],
  ["a.yaml", "rows: 64, ", "", /a.yaml:5: units.sram0.rows is missing. Write a whole number/],
  ["a.yaml", "rows: 64", "rows: 6.4", /a.yaml:5: units.sram0.rows cannot be "6.4"/],
  ["a.yaml", "every: 2s", "every: 2", /a.yaml:5: .* Write a duration/],
  ["a.yaml", "every: 2s", "every: 0s", /a.yaml:5: .* at least 10ms/],
  ["a.yaml", "kind: logic", "kind: cpu", /a.yaml:6: .* one of memory, logic, fabric/],
  ["a.yaml", "repair: auto", "repair: yes", /a.yaml:3: .* one of auto, approve, off/],
  ["a.yaml", "rack1-a", "rack1/+", /a.yaml:1: id cannot be "rack1\/\+"/],
  ["a.yaml", "sram0:", "__proto__:", /a.yaml:5: Nothing can be called/],
  ["a.yaml", "alu0", "sram0", /a.yaml:6: Map keys must be unique. Rename/],
  ["a.yaml", "  alu0", "\talu0", /a.yaml:6: Tabs .* Indent with spaces/],
  ["a.yaml", "baud: 921600", "simulated: true", /a.yaml:2: A board has exactly one link/],
  ["a.yaml", "baud: 921600", "bridge: /dev/x", /a.yaml:2: A board has exactly one link/],
  ["a.yaml", "baud: 921600", "slots: { alu0: 1 }", /a.yaml:2: Only a bridge has slots/],
  ["a.yaml", "serial:", "slots: { alu: 1 }, bridge:", /a.yaml:2: The board has no unit "alu"/],
  ["a.yaml", "serial:", "slots: { alu0: 16 }, bridge:", /a.yaml:2: .*alu0 cannot be "16".*0 to 15/],
  ["a.yaml", "serial:", "slots: [1], bridge:", /a.yaml:2: link.slots cannot be this list/],
  ["a.yaml", "serial:", "slots: { alu0: 1, sram0: 1 }, bridge:", /a.yaml:2: Two units have slot 1/],
  [
    "a.yaml",
    /serial:(.*)kind: memory.*/s,
    "bridge:$1kind: cache, sets: 4, ways: 1, lineWords: 1, tagBits: 8 }",
    /a.yaml:5: No core serves this kind of unit/,
  ],
  ["a.yaml", "link: { serial:", "images: []\nlink: { bridge:", /a.yaml:2: Behind a bridge, only/],
  ["a.yaml", /link.*\n/, "", /a.yaml:1: link is missing/],
  ["a.yaml", /units:.*/s, "units:", /a.yaml:4: The board has no units/],
  ["a.yaml", /.*/s, "", /a.yaml:1: The file is empty/],
  ["a.yaml", "adder32", "adder", /a.yaml:6: .*adder.bench does not exist/],
  ["a.yaml", "adder32.bench", "host.yaml", /a.yaml:6: The format of .* is unknown/],
  ["a.yaml", "twin: true", "polynomial: 0x11", /a.yaml:6: .* not primitive .* 0xaf/],
  [
    "a.yaml",
    "rows: 8, columns: 10",
    "rows: 2, columns: 4",
    /a.yaml:7: The design is too large: it needs 31 cells, .* has 16/,
  ],
  ["a.yaml", "every: 1s", "pads: { enable: 0 }", /a.yaml:7: units.fpga0.pads.down is missing/],
  ["adder32.bench", "g0 = AND(a0", "g0 = AND(c0", /adder32.bench:100: Nothing drives net "c0"/],
  ["counter.blif", "q1 re clock", "q1 re down", /counter.blif:12: "down" is a second clock/],
  ["host.yaml", "a.yaml", "b.yaml", /host.yaml:5: .*b.yaml does not exist/],
  ["host.yaml", "a.yaml", "a.yaml, a.yaml", /host.yaml:5: .* has the id "rack1-a", and so has/],
  ["host.yaml", "[a.yaml]", "a.yaml", /host.yaml:5: .* Write a list/],
  ["host.yaml", "[a.yaml]", "[]", /host.yaml:5: .* at least one board/],
  ["host.yaml", "mqtt://", "http://user:hunter2@", /host.yaml:2: mqtt.url is no broker's URL/],
  [
    "host.yaml",
    " }\nhttp",
    ", username: u, password: hunter2 }\nhttp",
    /host.yaml:2: A secret does not belong/,
  ],
  ["host.yaml", /\{ url.*/, "mqtt://u:hunter2@h", /host.yaml:2: mqtt is a mapping/],
  ["host.yaml", " }\nhttp", ", ca: ca.pem }\nhttp", /host.yaml:2: .* does not use TLS/],
  [
    "host.yaml",
    /mqtt:.*/,
    "broker: { listen: 0.0.0.0 }",
    /host.yaml:2: Anyone on the network .* Add users/,
  ],
  [
    "host.yaml",
    /mqtt:.*/,
    "broker: { users: { u: { role: viewer } } }",
    /host.yaml:2: .* no way to log in/,
  ],
  ...[
    ["rails: { power: { pin: 1, active: low } }", /belong to no io/],
    ["rails: { io: { gpio: gpiochip0 }, power: { pin: 1 } }", /rails.power.active is missing/],
    ["rails: { io: { gpio: --help } }", /a chip such as/],
    ["rails: { io: { simulated: true } }", /cannot reach a board outside/],
    [
      "rails: { io: { gpio: 0 }, led: { pin: 1 }, reset: { pin: 1, active: low } }",
      /One pin has two uses/,
    ],
    [
      "rails: { io: { gpio: 0 }, sensors: { t: { kind: temperature, analog: 0 } } }",
      /no analog input/,
    ],
    [
      "rails: { sensors: { t: { kind: temperature, file: t, cutAbove: 9 } } }",
      /cannot cut the power/,
    ],
    [
      "rails: { sensors: { v: { kind: voltage, file: v, pauseAbove: 1, pauseBelow: 2 } } }",
      /No reading is within/,
    ],
    ["loader: { command: [flash] }", /would not be given the image/],
    [
      "loader: { tool: iceprog }\nimages: [{ name: a, file: a.bit }, { name: b, file: b.bit }]",
      /a.bit does not exist/,
    ],
    ["maintenance: [{ from: 25:00, to: 3:00 }]", /a time of day/],
    ["timeZone: Mars/Olympus", /a time zone such as/],
    ["maxTestShare: 10", /a share from/],
  ].map(([keys, message]) => [
    "a.yaml",
    "repair: auto",
    keys,
    new RegExp(`a.yaml:[34]: .*${message.source}`),
  ]),
  ["a.yaml", "every: 2s", "onlyInWindow: true", /a.yaml:5: This unit would never be tested/],
  ["host.yaml", "8080", "http", /host.yaml:3: http.port cannot be "http"/],
  ["host.yaml", "[a.yaml]", "*nowhere", /host.yaml.* alias/],
])("%s with %s changed to %j names the place and the remedy", (file, from, to, message) => {
  const attempt = () => read({ [file]: FILES[file].replace(from, to) });
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
  expect(attempt).not.toThrow(/hunter2|\n/);
});

test("a value in a legacy code page is refused, not guessed at", () => {
  const host = Buffer.from(HOST.replace("./state", "./état"), "latin1");
  expect(() => read({ "host.yaml": host })).toThrow(/host.yaml:4: This line is not in UTF-8/);
});

test("a legacy code page does no harm in a Verilog comment", () => {
  const text = "// Ren\u00e9\nmodule m(input a, output y); not (y, a); endmodule";
  const file = folderWith({ "m.v": Buffer.from(text, "latin1") })("m.v");
  expect(withNetlistFile(file, undefined, ({ gates }) => gates.length)).toBe(1);
});

test("boards may share an io, but not a pin of it", () => {
  const board = (id, pin, gpio) =>
    `id: ${id}\nlink: { simulated: true }\nrails: { io: { gpio: ${gpio} }, led: { pin: ${pin} } }\n${/units:\n.*/.exec(BOARD)[0]}`;
  const withPin = (pin) =>
    read({
      "host.yaml": "host: h\nboards: [a.yaml, b.yaml]",
      "a.yaml": board("a", 4, "gpiochip0"),
      "b.yaml": board("b", pin, "/dev/gpiochip0"),
    });
  expect(withPin(5).boards).toHaveLength(2);
  expect(() => withPin(4)).toThrow(/b.yaml has pin 4 of GPIO chip 0, and so has .*a.yaml/);
});

test("a folder or a binary file is refused", () => {
  const path = folderWith({ "x.yaml": Buffer.from([1, 2, 0, 0, 3]) });
  expect(() => readBoard(path())).toThrow(/is a folder/);
  expect(() => readBoard(path("x.yaml"))).toThrow(/not text/);
});

test("a board file in place of a host file is called so, and the other way round", () => {
  expect(() => read({ "host.yaml": BOARD })).toThrow(/host.yaml:1: This is a board file/);
  expect(() => read({ "a.yaml": HOST })).toThrow(/a.yaml:1: This is a host file/);
});

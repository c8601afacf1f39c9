import { expect, test } from "@jest/globals";
import { mosquittoSub, ptyPair, startMosquitto } from "../support/debian.js";
import { closesTheLoop, deploy } from "../support/end-to-end.js";
import { ALU, FPGA, SRAM } from "../support/files.js";
import { fieldbist, waitFor } from "../support/processes.js";

test("an SRAM's stuck cell", () =>
  closesTheLoop(
    { ...SRAM, every: "500ms" },
    { kind: "stuck-at", address: 100, bit: 3, value: 1 },
    { address: 100, bit: 3 },
  ));

test("an adder's stuck net", () =>
  closesTheLoop(ALU, { kind: "stuck-at", net: "p15_12", value: 0 }, { net: "p15_12", value: 0 }));

test("a fabric's stuck LUT bit", () =>
  closesTheLoop(
    { ...FPGA, every: "200ms" },
    { kind: "stuck-at", row: 7, column: 9, cell: 0, lutBit: 7, value: 1 },
    { row: 7, column: 9 },
  ));

test("a port that goes away and comes back is no verdict, and a port in use is named as such", async () => {
  const { pty, path, heard, sees } = await deploy({ sram0: { ...SRAM, every: "100ms" } }, []);
  await sees("state", ({ health }) => health === "healthy");
  expect(await fieldbist("test", path("board.yaml"))).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/is in use/),
  });

  await pty.process.stop();
  await sees("events", ({ code }) => code === "LINK_MISSING");
  await ptyPair(pty.path);
  await waitFor(() => heard("state").at(-1).health === "healthy");
  expect(heard("events").filter(({ unit }) => unit)).toEqual([]);
});

test("after Mosquitto restarts the state is published again, and a killed host leaves its will", async () => {
  const { broker, sees, host } = await deploy({ sram0: { ...SRAM, every: "1d" } }, []);
  await sees("state", ({ health }) => health === "healthy");
  await broker.process.stop();
  const heard = await mosquittoSub(await startMosquitto(broker.port));
  await waitFor(() => heard("status").includes("online"));
  expect(heard("state").at(-1)).toMatchObject({ online: true, health: "healthy" });
  await host.stop("SIGKILL");
  await waitFor(() => heard("status").at(-1) === "offline");
});

import { expect, test } from "@jest/globals";
import { z } from "zod";
import { ALU, boardWith, fileWith, range, SRAM } from "../../support/files.js";
import { simOverTcp, STUCK_AT_START } from "../../support/hosts.js";
import { fieldbist, freePort } from "../../support/processes.js";

// The parts of OCP Test and Validation output 2.0 that are used, as its specification defines them.
const { strictObject: only, string, enum: choice } = z;
const status = choice(["COMPLETE", "ERROR", "SKIP"]);
const shared = {
  log: only({
    severity: choice(["INFO", "DEBUG", "WARNING", "ERROR", "FATAL"]),
    message: string(),
  }),
  error: only({ symptom: string(), message: string().optional() }),
};
const oneMemberOf = (members, beside = {}) =>
  z.union(Object.entries(members).map(([key, member]) => only({ ...beside, [key]: member })));
const hardwareInfo = only({
  hardwareInfoId: string(),
  name: string(),
  partType: string().optional(),
});
const artifact = oneMemberOf(
  {
    schemaVersion: only({ major: z.literal(2), minor: z.literal(0) }),
    testRunArtifact: oneMemberOf({
      ...shared,
      testRunStart: only({
        ...{
          name: string(),
          version: string(),
          commandLine: string(),
          parameters: z.looseObject({}),
        },
        dutInfo: only({
          dutInfoId: string(),
          name: string().optional(),
          hardwareInfos: z.array(hardwareInfo),
        }),
      }),
      testRunEnd: only({ status, result: choice(["PASS", "FAIL", "NOT_APPLICABLE"]) }),
    }),
    testStepArtifact: oneMemberOf(
      {
        ...shared,
        testStepStart: only({ name: string() }),
        testStepEnd: only({ status }),
        measurement: only({
          name: string(),
          value: z.union([string(), z.number(), z.boolean()]),
          hardwareInfoId: string().optional(),
        }),
        diagnosis: only({
          verdict: string(),
          type: choice(["PASS", "FAIL", "UNKNOWN"]),
          message: string().optional(),
          hardwareInfoId: string().optional(),
        }),
        extension: only({ name: string(), content: z.looseObject({}) }),
      },
      { testStepId: string() },
    ),
  },
  { sequenceNumber: z.int(), timestamp: z.iso.datetime() },
);

const UNITS = { sram0: SRAM, alu0: ALU };

/** Checks what holds for every run, and gives what differs. */
async function runOn(link, units = UNITS) {
  const { status, stdout } = await fieldbist(
    "test",
    fileWith("b.yaml", boardWith(units, { link })),
    "--ocp",
  );
  const lines = stdout
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => artifact.parse(JSON.parse(line)));
  expect(lines.map((line) => line.sequenceNumber)).toEqual(range(lines.length));
  expect(lines[0]).toHaveProperty("schemaVersion");
  const { hardwareInfos } = lines[1].testRunArtifact.testRunStart.dutInfo;
  const steps = lines.flatMap((line) => line.testStepArtifact ?? []);
  const diagnoses = hardwareInfos.map(({ hardwareInfoId }) => {
    const own = steps.filter(({ testStepId }) => testStepId === hardwareInfoId);
    expect([own[0], own.at(-1)]).toMatchObject([{ testStepStart: {} }, { testStepEnd: {} }]);
    const { diagnosis } = own.find((each) => each.diagnosis);
    expect(diagnosis.hardwareInfoId).toBe(hardwareInfoId);
    return diagnosis;
  });
  const symptoms = lines.flatMap((line) => line.testRunArtifact?.error?.symptom ?? []);
  return { status, end: lines.at(-1).testRunArtifact.testRunEnd, diagnoses, symptoms, steps };
}

test("a healthy board is a complete run that passes", async () => {
  const { steps, ...run } = await runOn({ simulated: true });
  expect(run).toMatchObject({
    status: 0,
    end: { status: "COMPLETE", result: "PASS" },
    diagnoses: [{ type: "PASS" }, { type: "PASS" }],
  });
  expect(steps.find((step) => step.measurement).measurement).toMatchObject({
    name: "spare-rows-left",
    value: 2,
  });
});

test("a fault fails its own step, and names the cell", async () => {
  const { steps, ...run } = await runOn((await simOverTcp(UNITS, [STUCK_AT_START])).link);
  expect(run).toMatchObject({
    status: 1,
    end: { status: "COMPLETE", result: "FAIL" },
    diagnoses: [
      {
        type: "FAIL",
        verdict: "memory-failed",
        message: expect.stringContaining("address 100, bit 3"),
      },
      { type: "PASS" },
    ],
  });
  expect(steps.find((step) => step.extension).extension.content.suspects).toMatchObject([
    { address: 100, bit: 3 },
  ]);
});

test("a board that is absent, or is not the one described, is an error and no verdict", async () => {
  const error = {
    end: { status: "ERROR", result: "NOT_APPLICABLE" },
    diagnoses: [{ type: "UNKNOWN" }, { type: "UNKNOWN" }],
  };
  expect(await runOn({ tcp: `127.0.0.1:${await freePort()}` })).toMatchObject({
    ...error,
    status: 3,
    symptoms: [expect.stringMatching(/^link-/)],
  });
  const { link } = await simOverTcp(UNITS);
  expect(await runOn(link, { ...UNITS, sram0: { ...SRAM, rows: 32 } })).toMatchObject({
    ...error,
    status: 2,
    symptoms: ["board-mismatch"],
  });
});

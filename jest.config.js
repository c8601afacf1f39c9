const project = (name) => ({
  displayName: name,
  testEnvironment: "<rootDir>/test/support/environment.mjs",
  testMatch: [`<rootDir>/test/${name}/**/*.test.ts`],
  extensionsToTreatAsEsm: [".ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  moduleNameMapper: { "^(\\.{1,2}/.*)\\.js$": "$1" },
  modulePathIgnorePatterns: ["<rootDir>/dist/"],
});

export default {
  projects: ["unit", "thorough", "system", "reference"].map(project),
  // A guard against hangs. No test measures speed.
  testTimeout: 1_200_000,
  maxWorkers: 2,
  testSequencer: "./test/support/sequencer.mjs",
};

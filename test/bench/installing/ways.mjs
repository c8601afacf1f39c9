// The ways to get fieldbist. Each takes a machine and the checkout that its other ways share.
import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "../tools.mjs";
import { REPOSITORY } from "./machine.mjs";
import * as uses from "./uses.mjs";

const GIT_URL = `git+${REPOSITORY}`;
const COMMAND = "node_modules/.bin/fieldbist";

/** Those that meet native code or the build. FIELDBIST_FULL=1 runs all of `npm test`. */
const TESTS = process.env.FIELDBIST_FULL ? [] : ["service/sqlite-file", "service/package"];

function newProject(machine) {
  const project = machine.newFolder();
  writeFileSync(join(project, "package.json"), "{}");
  return project;
}

/** Made once, as a release is. The advice for an unbuilt package packs with each npm. */
function tarballOf(machine, checkout) {
  const tarball = join(folder, "fieldbist-0.1.0.tgz");
  if (!existsSync(tarball)) machine.run(checkout, "npm", ["pack", "--pack-destination", folder]);
  return tarball;
}

/** npm 12 refuses every git URL without this, and says so itself. */
function gitFlags(machine) {
  const version = parseInt(machine.run(machine.home, "npm", ["--version"]));
  return version >= 12 ? ["--allow-git=all"] : [];
}

async function works(machine, modules, command) {
  uses.isComplete(modules);
  uses.readsReleasedJournal(machine, command);
  await uses.demoRepairs(machine, machine.home, command, ["demo"]);
}

function worksIn(machine, project) {
  return works(machine, join(project, "node_modules"), join(project, COMMAND));
}

function worksGlobally(machine, prefix) {
  return works(machine, join(prefix, "lib/node_modules"), join(prefix, "bin/fieldbist"));
}

/** Runs the commands that an unbuilt package prints, and tells whether there were any. */
function followAdvice(machine, project) {
  const { status, stderr } = machine.attempt(project, join(project, COMMAND), ["--version"]);
  if (status === 0) return false;
  const commands = stderr.match(/^ {2}(git|npm) .*/gm);
  assert.ok(commands, stderr);
  for (const command of commands)
    machine.run(project, "sh", ["-c", command.replace("URL", `'${REPOSITORY}'`)]);
  return true;
}

async function fromGit(machine, flags) {
  const project = newProject(machine);
  machine.run(project, "npm", ["install", ...gitFlags(machine), ...flags, GIT_URL]);
  const advised = followAdvice(machine, project);
  await worksIn(machine, project);
  return advised ? "ok, as advised" : "ok";
}

export const WAYS = {
  async clone(machine, checkout) {
    await uses.demoRepairs(machine, checkout, "npm", ["start", "--"]);
    machine.run(checkout, "npm", ["test", "--", ...TESTS]);
  },

  async tarball(machine, checkout) {
    const project = newProject(machine);
    machine.run(project, "npm", ["install", tarballOf(machine, checkout)]);
    await worksIn(machine, project);
    uses.libraryRuns(machine, project);
  },

  async "tarball-no-scripts"(machine, checkout) {
    const prefix = machine.newFolder();
    const flags = ["--global", "--prefix", prefix, "--ignore-scripts"];
    machine.run(prefix, "npm", ["install", ...flags, tarballOf(machine, checkout)]);
    await worksGlobally(machine, prefix);
  },

  git: (machine) => fromGit(machine, []),

  "git-no-scripts": (machine) => fromGit(machine, ["--ignore-scripts"]),

  async "git-global"(machine) {
    const prefix = machine.newFolder();
    const flags = ["--global", "--prefix", prefix, ...gitFlags(machine)];
    const { status, stderr } = machine.attempt(prefix, "npm", ["install", ...flags, GIT_URL]);
    if (status !== 0) {
      const advice = /npm install --global .*URL.*/.exec(stderr);
      assert.ok(advice, stderr);
      const command = advice[0].replace("URL", `'${GIT_URL}'`);
      machine.run(prefix, "sh", ["-c", `${command} --prefix '${prefix}'`]);
    }
    await worksGlobally(machine, prefix);
    return status === 0 ? "ok" : "ok, as advised";
  },

  yosys(machine, checkout) {
    machine.run(checkout, "npm", ["run", "ready"]);
    uses.protectsWithBuiltinYosys(machine, join(checkout, "bin/fieldbist.js"));
  },
};

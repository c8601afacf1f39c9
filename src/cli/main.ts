#!/usr/bin/env node
/** The command line. Each command's code is loaded only when it runs, so `--help` is quick. */
import { Command, CommanderError } from "commander";
import { addFabricCommands } from "./fabric-commands.js";
import { addHardenCommands, addSensitivityCommand } from "./hardening-commands.js";
import { type AddCommand, addLogicCommands } from "./logic-commands.js";
import { addMarchCommands, addRepairCommands } from "./memory-commands.js";
import { addMeshCommand, addSparesCommands } from "./redundancy-commands.js";
import { Exit, explainFailure, packageVersion } from "./process.js";
import { addNetlistOptions, addRtlOptions } from "./rtl-options.js";
import { addSbstCommands } from "./sbst-commands.js";

const program = new Command("fieldbist")
  .description(
    "Finds, locates, repairs and reports faults in deployed SRAM, logic and FPGA fabric.",
  )
  .version(packageVersion())
  .exitOverride()
  .showHelpAfterError("Add --help to see how a command is used.")
  .addHelpText(
    "after",
    "\nExit status: 0 done, 1 a negative verdict, 2 bad input, 3 an equipment error.",
  );

function commandsOf(parent: Command): AddCommand {
  return (usage, description, load) =>
    parent
      .command(usage)
      .description(description)
      .option("--json", "print one JSON value; all else goes to standard error")
      .action(async (...args: unknown[]) => {
        const { default: run } = await load();
        process.exitCode = await run(...(args as Parameters<typeof run>));
      });
}

const command = commandsOf(program);
const family = (name: string, description: string): AddCommand =>
  commandsOf(program.command(name).description(description));

function withDebugging(supervisor: Command): Command {
  return supervisor
    .option(
      "--log-level <level>",
      "error, warn, info, debug, or trace for every frame (default: info)",
    )
    .option("--trace <folder>", "record each board's link there");
}

function withLogin(client: Command): Command {
  return client
    .option(
      "--username <name>",
      "log in to the broker as this user, with FIELDBIST_PASSWORD or --password-file",
    )
    .option("--password-file <path>", "the file that holds the password")
    .option("--ca <path>", "the certificate to trust")
    .option("--cert <path>", "a client certificate")
    .option("--key <path>", "its key");
}

command(
  "demo",
  "supervise a few simulated boards, and watch faults being repaired",
  () => import("./commands/demo.js"),
)
  .option("--duration <time>", "stop after this long, such as 30s (default: at Ctrl-C)")
  .option("--port <port>", "the MQTT broker's port (default: 1883, or a free one)")
  .option("--http-port <port>", "the dashboard's port (default: 8080, or a free one)");
withDebugging(
  command(
    "run <HOST.yaml>",
    "supervise a host's boards until stopped",
    () => import("./commands/run.js"),
  ),
).option("--log <format>", "text, or json for one object a line (default: text)");
command(
  "check <HOST.yaml>",
  "validate a host's files, touching no hardware",
  () => import("./commands/check.js"),
);
command(
  "doctor <HOST.yaml>",
  "check the ports, groups, tools, broker, clock and disk that a host needs",
  () => import("./commands/doctor.js"),
).option("--connect", "also connect to TCP boards on other machines, unless the host is running");
command(
  "rest <HOST.yaml>",
  "put the pins of a host that is not running at rest",
  () => import("./commands/rest.js"),
);
withDebugging(
  command(
    "test <BOARD.yaml>",
    "make one pass of every check, repairing nothing",
    () => import("./commands/test.js"),
  ),
).option("--ocp", "print OCP Test and Validation output; all else goes to standard error");
command("sim <BOARD.yaml>", "be a simulated board, in real time", () => import("./commands/sim.js"))
  .option("--serial <path>", "answer on this serial port")
  .option("--listen <port>", "answer on this TCP port of 127.0.0.1")
  .option("--faults <SCENARIO.yaml>", "inject this scenario's faults")
  .option("--image <name>", "start with this image of the board file loaded")
  .option("--rtl", "run the board's protected Verilog, under Verilator")
  .option("--load <file>", "load the FPGA of a running sim --rtl again, as a loader would");
command(
  "scenario <FILE...>",
  "run scenarios in virtual time",
  () => import("./commands/scenario.js"),
).option("--junit <file>", "also write the results as JUnit XML");

command(
  "history <HOST.yaml>",
  "list the events in a host's journal",
  () => import("./commands/history.js"),
)
  .option("--board <id>", "only this board's")
  .option("--unit <name>", "only this unit's")
  .option("--type <type>", "only this type, or this family, such as repair")
  .option("--since <time>", "from this time, or this long ago")
  .option("--until <time>", "before this time, or this long ago")
  .option("--limit <count>", "only the newest")
  .option("--csv", "print CSV");
withLogin(
  command(
    "command <HOST.yaml> <BOARD> <ACTION>",
    "send a running host test, diagnose, approve, clear, pause, resume, reset or power-cycle",
    () => import("./commands/command.js"),
  )
    .option("--unit <name>", "for this unit alone")
    .option("--proposal <id>", "approve only this proposal")
    .option("--method <name>", "diagnose by this method alone")
    .option("--timeout <time>", "how long to wait for the reply (default: 2m)")
    .option("--url <url>", "another broker than the host file's"),
);
withLogin(
  command(
    "status",
    "list the hosts and boards on a broker, worst first",
    () => import("./commands/status.js"),
  )
    .option("--broker <url>", "the broker (default: mqtt://127.0.0.1:1883)")
    .option("--host <names>", "hosts to ask for by name, with commas between them")
    .option("--timeout <time>", "how long to wait for it (default: 30s)"),
);
withLogin(
  command(
    "fleet",
    "serve the dashboard and metrics for every host on a broker",
    () => import("./commands/fleet.js"),
  )
    .requiredOption("--broker <url>", "the broker")
    .option("--host <names>", "hosts to ask for by name, with commas between them")
    .option("--port <port>", "the port to serve on (default: 8080)")
    .option("--listen <address>", "the address to serve on (default: 127.0.0.1)")
    .option("--http <file>", "a file with the keys of a host file's http, for users and TLS"),
);
const trace = family("trace", "read or replay a link that --trace has recorded");
trace(
  "show <FILE>",
  "list its requests and replies, decoded",
  () => import("./commands/trace-show.js"),
);
trace(
  "replay <FILE> <BOARD.yaml>",
  "run the controller against it, and see whether it does the same",
  () => import("./commands/trace-replay.js"),
);
command("ports", "list serial ports, with their stable names", () => import("./commands/ports.js"));
command(
  "init",
  "write a host file and a board file from what a board reports",
  () => import("./commands/init.js"),
)
  .option("--serial <path>", "the board's serial port")
  .option("--bridge <path>", "or the serial port to the cores' bridge, with no agent")
  .option("--id <name>", "the id to give a board behind a bridge (default: fpga)")
  .option("--baud <rate>", "the port's speed (default: 115200, and 1000000 for a bridge)")
  .option("--tcp <host:port>", "the board's TCP address")
  .option("--host <name>", "the host's name (default: this machine's)")
  .option("--dir <folder>", "where to write (default: here)");

addRtlOptions(
  command(
    "protect <FILE...>",
    "turn a design's Verilog into a module that is tested while it runs, and write its board file",
    () => import("./commands/protect.js"),
  )
    .requiredOption("--top <module>", "the top module")
    .requiredOption("--out <folder>", "where to write")
    .option("--id <id>", "the board's id (default: the top module's name)")
    .option("--clock <net>", "the clock whose logic is tested, if there are several")
    .option("--idle <net>", "a net that is 1 while a pause is harmless")
    .option("--lockstep", "build two copies, for a design that can never pause")
    .option("--family <name>", "generic (the default), or ice40 for a netlist of that part's cells")
    .option("--max-stall <clocks>", "the longest pause, up to 256 (default: 128)"),
);
addNetlistOptions(
  command(
    "wrap <NETLIST>",
    "write Verilog that surrounds a netlist with the self-test cores, and its board file",
    () => import("./commands/wrap.js"),
  ),
)
  .option("--out <folder>", "where to write (default: here)")
  .option("--name <name>", "the unit's name (default: the file's)")
  .option("--id <id>", "the board's id (default: the unit's name)")
  .option("--signature-bits <count>", "the width of the LFSR and the MISR, 16 to 64 (default: 32)")
  .option("--tcam-entries <count>", "up to 256 (default: 8)")
  .option("--stored-patterns <count>", "top-up patterns held at once, up to 256 (default: 32)")
  .option("--no-twin", "build no second copy: faults are then found, but not repaired");
command(
  "conform <BOARD.yaml>",
  "check that a board keeps the wire protocol",
  () => import("./commands/conform.js"),
)
  .option("--disturb", "also check what can disturb a running design, and what spends spares")
  .option("--only <rules>", "only these rules or groups, with commas between them");

command(
  "diagnose <BOARD.yaml>",
  "locate a fabric's faulty blocks, wires and switches, interrupting its design",
  () => import("./commands/diagnose.js"),
)
  .option("--unit <name>", "if the board has several fabrics")
  .option(
    "--method <name>",
    "run this method alone (default: cheapest first, until a fault is located)",
  )
  .option("--all", "go on after a fault is located")
  .option("--svg <file>", "draw the suspects")
  .option("--out <file>", "write a new defect map, with what is located added");

addLogicCommands(command);
command(
  "campaign <BOARD.yaml>",
  "inject random faults into a simulated board, and measure how far its verdicts can be trusted",
  () => import("./commands/campaign.js"),
)
  .option("--runs <count>", "how many faults, one to a run (default: 100)")
  .option("--controls <count>", "further runs with no fault (default: a twentieth as many)")
  .option("--seed <number>", "the same seed gives the same runs (default: 1)")
  .option("--units <names>", "only these, with commas between them")
  .option("--kinds <names>", "only these kinds of fault")
  .option("--rtl", "inject them into the gates of the board's protected Verilog, under Verilator")
  .option("--out <folder>", "for the reports, and a scenario for each miss (default: campaign)");
addSensitivityCommand(command);
addHardenCommands(family("harden", "make a mapped design less sensitive to upsets and transients"));
addMarchCommands(
  family("march", "list, grade, generate and trim March tests, or rewrite one for a cache"),
);
const repair = family(
  "repair",
  "repair a memory or a mesh from its failures, or size a memory's spares",
);
addRepairCommands(repair);
addMeshCommand(repair);
addSparesCommands(family("spares", "design and verify the wiring of spare modules"));
addSbstCommands(
  family("sbst", "write self-test programs for a processor, and harden it against masking"),
);
addFabricCommands(
  family(
    "fabric",
    "place and route a design, plan its self-test, enrol it, or export a defect map",
  ),
);
const ice40 = family(
  "ice40",
  "build self-test images for an iCE40, and bitstreams that avoid its faulty cells",
);
ice40(
  "images <BOARD.yaml>",
  "build the self-tests, the design, and spare images for a host with no toolchain",
  () => import("./commands/ice40-images.js"),
).option("--unit <name>", "if the board has several");
ice40(
  "rebuild <BOARD.yaml>",
  "build the design so that it leaves the board file's faulty cells unused",
  () => import("./commands/ice40-rebuild.js"),
).option("--unit <name>", "if the board has several");

// A reader that has gone, such as `head`, is no reason to stop supervising or to print a trace.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError)
    process.exitCode = error.exitCode === 0 ? Exit.done : Exit.badInput;
  else process.exitCode = explainFailure(error, process.argv.includes("--json"));
}

import { setFlagsFromString } from "node:v8";
import { interval, Subscription } from "rxjs";
import { isBug } from "../../../hal/link/bugs.js";
import { oneOf } from "../../config/fields.js";
import { type HostFile, type LogLevel, readHostFile } from "../../config/host-file.js";
import type { Environment, Update } from "../../controller/pipeline.js";
import type { BoardState } from "../../messages/state.js";
import { readUnit, type UnitSpec } from "../../units/registry.js";
import type { WebServer } from "../../web/server.js";
import { prepareDashboard } from "../dashboard.js";
import { type DebugOptions, logLevelOf, withRecorders } from "../debug-options.js";
import type { Host } from "../host.js";
import { defaultLogLevel, Log } from "../log.js";
import { openHost } from "../open-host.js";
import { optionValue } from "../options.js";
import { Exit, type JsonOption, onInterrupt, Output } from "../process.js";
import { needsRestart, Roster } from "../roster.js";
import { Systemd } from "../systemd.js";
import { withEnvironment } from "../environment.js";

export default function run(
  path: string,
  options: JsonOption & DebugOptions & { log?: string },
): Promise<Exit> {
  // Left alone, V8 sizes its heap by the machine's memory, and the host is not the only tenant.
  setFlagsFromString("--heap-growing-percent=30");
  const format = optionValue("--log", oneOf("text", "json"), options.log) ?? "text";
  const givenLevel = logLevelOf(options);
  const file = readHostFile(path, readUnit);
  const output = new Output(options);
  return withEnvironment(async (environment) => {
    const log = new Log(format, environment.clock, (line) => output.say(line));
    const recorded = withRecorders(environment, { log, command: "run", folder: options.trace });
    const states = await new Service(path, file, recorded, log, givenLevel).run();
    output.result({ host: file.host, boards: Object.fromEntries(states) });
    return Exit.done;
  }, file.state);
}

class Service {
  private readonly roster: Roster;
  private readonly systemd: Systemd;
  private readonly states = new Map<string, BoardState>();
  private readonly mismatches = new Set<string>();
  private anyOnline = false;
  /** Settles when the service should end, with the error if there is one. */
  private readonly ending: Promise<unknown>;
  private end!: (error?: unknown) => void;
  /** Reloads and the stop take turns. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly file: HostFile<UnitSpec>,
    private readonly environment: Environment,
    private readonly log: Log,
    /** From the command line, which overrides the file. */
    private readonly givenLevel: LogLevel | undefined,
  ) {
    this.setLogLevel(file);
    this.roster = new Roster(environment);
    this.systemd = new Systemd((message) => log.warn(message));
    this.ending = new Promise((resolve) => (this.end = resolve));
  }

  async run(): Promise<Map<string, BoardState>> {
    const { file, environment, roster, log } = this;
    const cleanUps: (() => unknown)[] = [() => roster.close()];
    let host: Host | undefined;
    let reloadWanted = false;
    const onHangUp = (): unknown => (host ? this.queueReload(host) : (reloadWanted = true));
    process.on("SIGHUP", onHangUp);
    try {
      const openDashboard = this.prepareDashboard();
      const setup = {
        environment,
        warn: (message: string): void => log.warn(message),
        observe: (update: Update): void => this.observe(update),
      };
      const { host: started, changes, address } = await openHost(file, roster, setup, cleanUps);
      cleanUps.unshift(onInterrupt(() => this.end()));
      log.info(`Host ${file.host} publishes to ${address}.`);
      const dashboard = await openDashboard(started);
      // The page outlasts the host, to show it stopping.
      cleanUps.splice(-1, 0, () => dashboard?.close());
      host = started;
      this.turn = roster.apply(changes, started, (error) => this.endOnBug(error));
      if (reloadWanted) this.queueReload(started);
      await this.serve();
      return this.states;
    } finally {
      host = undefined;
      for (const cleanUp of cleanUps.reverse()) await cleanUp();
    }
  }

  /** A port that the file chose must be had. The usual one may be another program's. */
  private prepareDashboard(): (host: Host) => Promise<WebServer | undefined> {
    const { http, broker, host: title } = this.file;
    const start = http && prepareDashboard(http, "Set http: { port: N }, or http: false.");
    const log = (message: string): void => this.log.info(message);
    return async ({ source }) => {
      try {
        const server = await start?.({ source, title, guarded: broker.guarded, log });
        if (server) log(`Its dashboard is at ${server.url}`);
        return server;
      } catch (error) {
        if (http?.port !== undefined) throw error;
        return void this.log.warn((error as Error).message);
      }
    };
  }

  private async serve(): Promise<void> {
    const { systemd, log } = this;
    const { scheduler } = this.environment.clock;
    const timers = new Subscription();
    timers.add(systemd.keepAlive(scheduler));
    timers.add(interval(10_000, scheduler).subscribe(() => log.summarise()));
    await this.turn;
    void systemd.notify("READY=1", `STATUS=Supervising ${this.roster.size} boards`);
    const error = await this.ending;
    timers.unsubscribe();
    await systemd.notify("STOPPING=1");
    const lastTurn = this.turn;
    this.turn = new Promise(() => undefined);
    await lastTurn;
    if (error) throw error as Error;
  }

  private setLogLevel({ logLevel }: HostFile<UnitSpec>): void {
    this.log.setLevel(this.givenLevel ?? logLevel ?? defaultLogLevel());
  }

  private endOnBug(error: unknown): void {
    this.log.internalError(error);
    this.end(error);
  }

  private queueReload(host: Host): void {
    this.turn = this.turn.then(() => this.reload(host));
  }

  private async reload(host: Host): Promise<void> {
    const { roster, log, systemd } = this;
    void systemd.notify("RELOADING=1");
    try {
      const next = readHostFile(this.path, readUnit);
      const changes = await roster.stage(next.boards);
      await roster.apply(changes, host, (error) => this.endOnBug(error));
      this.setLogLevel(next);
      for (const id of changes.remove) this.states.delete(id);
      const fixed = needsRestart(this.file, next);
      if (fixed.length > 0) log.warn(`A change to ${fixed.join(", ")} takes a restart.`);
      log.info(
        `Reloaded. Boards started: ${changes.start.length}, removed: ${changes.remove.length}.`,
      );
    } catch (error) {
      log.warn(`Not reloaded; the boards run on as they were. ${(error as Error).message}`);
      if (isBug(error)) log.internalError(error);
    }
    void systemd.notify("READY=1", `STATUS=Supervising ${roster.size} boards`);
  }

  /**
   * A board that differs from its file is left alone and tried again, for the others' sake. Only
   * when every board does so from the start, with no sensor to watch or image to roll back, is
   * there nothing to supervise, and the host ends.
   */
  private observe({ board, state, event, mismatch }: Update): void {
    this.states.set(board, state);
    this.anyOnline ||= state.online;
    if (mismatch) this.mismatches.add(board);
    const hopeless =
      mismatch !== undefined && !this.anyOnline && this.mismatches.size === this.file.boards.length;
    if (hopeless && !this.file.boards.some(({ rails, images }) => rails ?? images))
      this.end(mismatch);
    else if (event) this.log.event(event);
  }
}

/** Gets a session with the right board, running the right image. */
import { messageOf } from "../../hal/link/bugs.js";
import { type Link, LinkError } from "../../hal/link/link.js";
import { Session } from "../../hal/link/session.js";
import { TIMEOUTS } from "../../hal/link/timeouts.js";
import type { Loader } from "../../hal/loader/loader.js";
import type { ImageSpec } from "../config/images-section.js";
import { InputError, quote } from "../config/input-error.js";
import { type Random, randomNonzero } from "../methods/random.js";
import type { UnitPort } from "../units/unit.js";
import type { BoardDesk } from "./board-desk.js";
import type { Budgets } from "./budgets.js";
import type { Images } from "./images.js";
import { checkIdentity, inspectUnits } from "./introduce.js";
import { quarantine } from "./recovery.js";
import type { UnitSupervisor } from "./unit-supervisor.js";

export interface ConnectorParts {
  desk: BoardDesk;
  link: Link;
  loader: Loader | undefined;
  units: readonly UnitSupervisor[];
  images: Images;
  budgets: Budgets;
  random: Random;
  /** Whether the host is resetting the board or cycling its power. */
  restarting: () => boolean;
}

/** Each silent handshake doubles the next one's patience, up to this factor. */
const MAX_PATIENCE = 16;

export class Connector {
  /** While true, nothing else may touch the board. */
  loading = false;
  private session: Session | undefined;
  private patience = 1;

  constructor(private readonly parts: ConnectorParts) {}

  hangUp(cause?: LinkError): void {
    void this.session?.close(cause);
  }

  async connect(): Promise<{ session: Session; ports: UnitPort[] }> {
    const { desk, images, units } = this.parts;
    try {
      let session = await this.greetUnlessDark();
      const image = images.due;
      if (image || !session) session = await this.load(image as ImageSpec);
      const ports = await inspectUnits(session, units);
      return { session, ports };
    } catch (error) {
      await this.session?.close();
      const blamesImage =
        (error instanceof InputError && images.running === images.trial()) ||
        (error as LinkError).code === "LOAD_FAILED";
      const onTrial = units.find((unit) => unit.trial !== undefined);
      if (blamesImage && onTrial && !desk.stopped)
        desk.notes$.next(onTrial.failTrial((error as Error).message));
      throw error;
    }
  }

  /** Undefined if the board is silent after a load of ours, which only another load can mend. */
  private async greetUnlessDark(): Promise<Session | undefined> {
    const { desk, images, budgets } = this.parts;
    images.running = undefined;
    try {
      return await this.greet();
    } catch (error) {
      const dark = ["LINK_TIMEOUT", "LINK_MISSING"].includes((error as LinkError).code);
      if (dark && desk.record.image?.unsettled && images.due && budgets.left("load") > 0)
        return undefined;
      throw error;
    }
  }

  private async greet(): Promise<Session> {
    const { desk, link, images, random } = this.parts;
    await this.session?.close();
    this.checkAllowed();
    const session = new Session(link, await link.open(), {
      scheduler: desk.time.scheduler,
      sessionId: Number(randomNonzero(random, 32)),
      // Opening the port may restart the board, so opening it again and again would never do.
      patienceMs: this.patience * desk.file.recovery.bootTime,
    });
    this.session = session;
    this.checkAllowed();
    try {
      await session.handshake();
    } catch (error) {
      if ((error as LinkError).code === "LINK_TIMEOUT")
        this.patience = Math.min(2 * this.patience, MAX_PATIENCE);
      throw error;
    }
    this.patience = 1;
    checkIdentity(session, desk.file);
    images.running = session.identity.image;
    return session;
  }

  private checkAllowed(): void {
    const { stopped, record } = this.parts.desk;
    if (stopped) throw new LinkError("LINK_CLOSED", "The controller has stopped.");
    if (this.parts.restarting())
      throw new LinkError("TAKEN_DOWN", "The host is restarting the board.");
    if (record.powerCut) throw new LinkError("POWER_CUT", record.powerCut);
  }

  private async load(image: ImageSpec): Promise<Session> {
    const { desk, images, budgets, loader } = this.parts;
    // The programmer may need the very chip that carries the link.
    await this.session?.close();
    const onTrial = images.trial() !== undefined;
    // A trial leaves enough in the budget to roll it back.
    if (!loader || budgets.left("load") < (onTrial ? 2 : 1)) {
      const reason = `The board should run image ${quote(image.name)}, but the budget for loads is spent.`;
      if (!onTrial) quarantine(desk, reason);
      throw new LinkError("LOAD_FAILED", reason);
    }
    this.loading = true;
    try {
      await desk.sleep(budgets.coolingMs("load"));
      this.checkAllowed();
      desk.tell({
        record: { ...budgets.spend("load"), ...images.loading() },
        event: { type: "image.loading", image: image.name },
      });
      images.running = undefined;
      const output = await loader
        .load(image)
        .catch((error: unknown) => Promise.reject(new LinkError("LOAD_FAILED", messageOf(error))));
      return await this.awaitReturn(image, output);
    } finally {
      this.loading = false;
    }
  }

  /** A loader can report success and leave the FPGA blank. Only the board's own word counts. */
  private async awaitReturn({ name }: ImageSpec, output: string): Promise<Session> {
    const { desk, images } = this.parts;
    const { scheduler } = desk.time;
    const untilMs = scheduler.now() + (desk.file.images?.returnMs ?? 0);
    const failure = (problem: string): LinkError =>
      new LinkError(
        "LOAD_FAILED",
        `After loading ${quote(name)}, ${problem}${output && ` The loader printed: ${output}`}`,
      );
    for (;;) {
      this.patience = 1;
      const outcome = await this.greet().catch((error: Error) => error);
      this.checkAllowed();
      if (outcome instanceof Session && images.running === name) return outcome;
      if (outcome instanceof Session)
        throw failure(`the board reports the image ${quote(images.running ?? "")}.`);
      if (scheduler.now() >= untilMs) throw failure(`the board never returned. ${outcome.message}`);
      await desk.sleep(TIMEOUTS.reopenFirstMs);
    }
  }
}

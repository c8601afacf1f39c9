/** Announces a host's boards to Home Assistant, and deletes all that is retained for boards that are gone. */
import { NAME } from "../config/fields.js";
import type { Notebook } from "../controller/ledger.js";
import { readPayload } from "../messages/payload.js";
import { type BoardState, hostHealthSchema } from "../messages/state.js";
import { boardTopic, healthTopic, partsOf, statusTopic } from "../messages/topics.js";
import { RETAINED_LEAVES } from "./board-topics.js";
import { type Discovery, type Platforms, platformsIn } from "./home-assistant.js";
import { Leftovers } from "./leftovers.js";
import type { RetainedSender } from "./retained-sender.js";

export class Caretaker {
  private readonly leftovers: Leftovers;
  /** The topics of the boards that the host has now. */
  private readonly current = new Set<string>();
  /** These two last the whole run, for a Home Assistant that was away when they were first sent. */
  private readonly goneDevices = new Set<string>();
  private readonly everAnnounced = new Map<string, Platforms>();

  constructor(
    private readonly host: string,
    private readonly discovery: Discovery | undefined,
    private readonly retained: RetainedSender,
    notebook: Notebook,
  ) {
    this.leftovers = new Leftovers(host, notebook);
  }

  get firstUse(): boolean {
    return this.leftovers.firstUse;
  }

  /**
   * Where the broker itself may show leftovers that the journal does not know of. A broker of
   * MQTT 3.1.1 may refuse by closing the connection, so it is asked only when the journal has no list.
   */
  surveyFilters(version: number): string[] {
    const { host, discovery } = this;
    const { former, firstUse } = this.leftovers;
    const filters = former ? [statusTopic(former.host)] : [];
    if (version < 5 && !firstUse) return filters;
    filters.push(healthTopic(host), boardTopic(host, "+", "state"));
    if (discovery) filters.push(discovery.configFilter);
    return filters;
  }

  keep(board: string): void {
    for (const topic of this.topicsOf(board)) {
      this.current.add(topic);
      this.goneDevices.delete(topic);
      if (topic !== boardTopic(this.host, board, "readings")) this.leftovers.note(topic);
    }
  }

  /** A board that has lost its last sensor has no more use for its readings. */
  setReadings(board: string, hasSensors: boolean): void {
    const topic = boardTopic(this.host, board, "readings");
    if (hasSensors) {
      this.current.add(topic);
      this.leftovers.note(topic);
      return;
    }
    this.current.delete(topic);
    if (this.leftovers.has(topic)) this.delete(topic);
  }

  release(board: string): void {
    for (const topic of this.topicsOf(board)) {
      this.current.delete(topic);
      this.everAnnounced.delete(topic);
      this.leftovers.note(topic);
      this.delete(topic);
    }
  }

  /** For a board that the host once had, and may have still. */
  suspect(board: string): void {
    if (this.current.has(boardTopic(this.host, board, "state"))) return;
    for (const topic of this.topicsOf(board)) this.leftovers.note(topic);
  }

  deleteLeftovers(): void {
    for (const topic of new Set([...this.leftovers.list(), ...this.goneDevices]))
      if (!this.current.has(topic)) this.delete(topic);
  }

  announce(board: string, state: BoardState): void {
    const { discovery, leftovers } = this;
    if (!discovery) return;
    const topic = discovery.topicOf(board);
    const earlier = { ...leftovers.entitiesOn(topic), ...this.everAnnounced.get(topic) };
    const { configs, platforms } = discovery.configsOf(board, state, earlier);
    this.everAnnounced.set(topic, { ...earlier, ...platforms });
    leftovers.note(topic, { ...leftovers.entitiesOn(topic), ...platforms });
    for (const config of configs)
      this.retained.send(topic, config, () => leftovers.note(topic, platforms));
  }

  /** Takes what the broker has retained under the survey's filters. Returns whether it was news. */
  survey(topic: string, payload: string): boolean {
    const { host, leftovers } = this;
    const { former } = leftovers;
    const known = leftovers.size;
    const parts = partsOf(topic);
    if (topic === healthTopic(host)) {
      const boards = readPayload(hostHealthSchema, payload)?.boards ?? [];
      // A name with a wildcard or a separator in it is none of ours, and makes no topic.
      for (const board of boards) if (NAME.test(board)) this.suspect(board);
    } else if (parts?.host === host && parts.board !== undefined) {
      this.suspect(parts.board);
    } else if (former && topic === statusTopic(former.host) && payload === "offline") {
      // While it is online, the old name is another machine's, from which this one was copied.
      for (const each of [...former.topics, healthTopic(former.host), topic]) leftovers.note(each);
    } else if (this.discovery?.owns(topic)) {
      const entities = platformsIn(payload);
      const earlier = leftovers.entitiesOn(topic);
      leftovers.note(topic, { ...earlier, ...entities });
      if (Object.keys(entities).some((key) => !Object.hasOwn(earlier, key))) return true;
    }
    return leftovers.size > known;
  }

  close(): void {
    this.leftovers.flush();
  }

  private delete(topic: string): void {
    if (topic.endsWith("/config")) this.goneDevices.add(topic);
    this.retained.send(topic, "", () => {
      if (!this.current.has(topic)) this.leftovers.strike(topic);
    });
  }

  private topicsOf(board: string): string[] {
    const topics = RETAINED_LEAVES.map((leaf) => boardTopic(this.host, board, leaf));
    return this.discovery ? [...topics, this.discovery.topicOf(board)] : topics;
  }
}

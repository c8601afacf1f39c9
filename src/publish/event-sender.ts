/** Sends the journal's events to a broker, in order, and tells the journal how far it has come. */
import type { MqttClient } from "mqtt";
import type { Outbox } from "../controller/ledger.js";
import { boardTopic } from "../messages/topics.js";

/** Events sent and not yet acknowledged. The rest wait in the journal, so a backlog is no flood. */
const EVENT_WINDOW = 20;

export class EventSender {
  inFlight = 0;
  private sentId: number;

  constructor(
    private readonly client: MqttClient,
    private readonly outbox: Outbox,
  ) {
    this.sentId = outbox.acknowledged;
  }

  /** mqtt.js sends again what was in flight at a disconnection, so each is sent once from here. */
  send(): void {
    const { client, outbox } = this;
    if (!client.connected || client.disconnecting || this.inFlight === EVENT_WINDOW) return;
    for (const { id, event } of outbox.after(this.sentId, EVENT_WINDOW - this.inFlight)) {
      this.sentId = id;
      this.inFlight++;
      const topic = boardTopic(event.host, event.board, "events");
      client.publish(topic, JSON.stringify(event), { qos: 1 }, (error) => {
        this.inFlight--;
        if (error) return void (this.sentId = Math.min(this.sentId, id - 1));
        // A broker acknowledges in order, unless an earlier event failed and waits to go again.
        outbox.acknowledge(Math.min(id, this.sentId));
        this.send();
      });
    }
  }
}

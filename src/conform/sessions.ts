/** The rules that make a retry safe, and that let the protocol grow. */
import { sameBytes } from "../../firmware-protocol/codec/bytes.js";
import { encodeFrame } from "../../firmware-protocol/codec/framing.js";
import { padded } from "./frames.js";
import type { BoardContext } from "./handshake.js";
import { answerIn, type Probe } from "./probe.js";
import { describeReply, ensure, ensureRefusal, type Rule } from "./rule.js";

/** An empty body with the field number 1999. */
const UNKNOWN_BODY = Uint8Array.of(0xfa, 0x7c, 0x00);

/** Gives a function that sends that id again, with any body, and expects the first answer. */
async function answered(probe: Probe): Promise<(what: string, body?: object) => Promise<void>> {
  const first = await probe.exchange(encodeFrame(probe.encode({ describe: {} })));
  const { id } = first.reply;
  return async (what, body = { describe: {} }) => {
    const again = await probe.exchange(encodeFrame(probe.encode({ id, ...body })));
    ensure(
      sameBytes(again.message, first.message),
      `${what} got ${describeReply(again.reply)}, not the same reply again.`,
    );
  };
}

export const SESSION_RULES: Rule<BoardContext>[] = [
  {
    id: "sessions.repeat",
    text: "the last id again gets the last reply again, and is not carried out",
    async check({ probe }) {
      const repeat = await answered(probe);
      await repeat("A retry");
      await repeat("Another body under the same id", { heartbeat: {} });
    },
  },
  {
    id: "sessions.old-id",
    text: "an id below the last is ignored",
    async check({ probe }) {
      const old = encodeFrame(probe.encode({ heartbeat: {} }));
      await probe.request("heartbeat", {});
      await probe.ensureIgnored("An old id", old);
      const hello = encodeFrame(probe.encode({ id: 1, hello: { version: 1 } }));
      await probe.ensureIgnored("A late copy of this session's hello", hello);
    },
  },
  {
    id: "sessions.id-range",
    text: "ids may leap, and have 32 bits",
    async check({ probe }) {
      for (const last of [0xff, 0xffff, 0x7fff_fffe, 0x7fff_ffff, 0xffff_fffe]) {
        probe.id = last;
        await probe.request("heartbeat", {});
      }
    },
  },
  {
    id: "sessions.zero",
    text: "session 0 and id 0 are ignored",
    async check({ probe }) {
      await probe.ensureIgnored(
        "Session 0",
        encodeFrame(probe.encode({ session: 0, hello: { version: 1 } })),
      );
      const stranger = { session: probe.freshSession(), id: 0, hello: { version: 1 } };
      await probe.ensureIgnored("Id 0", encodeFrame(probe.encode(stranger)));
    },
  },
  {
    id: "sessions.stranger",
    text: "another session is refused with NO_SESSION, and nothing is remembered of it",
    async check({ probe }) {
      const repeat = await answered(probe);
      const reply = await probe.send({ session: probe.freshSession(), id: 1000, heartbeat: {} });
      ensureRefusal("A heartbeat in another session", reply, "NO_SESSION");
      await repeat("A retry after it");
      await probe.request("heartbeat", {});
    },
  },
  {
    id: "sessions.takeover",
    text: "a hello in a new session starts the ids again, and ends the old session",
    async check({ probe }) {
      await probe.send({ id: 1000, heartbeat: {} });
      const old = probe.session;
      [probe.session, probe.id] = [probe.freshSession(), 0];
      await probe.request("hello", { version: 1 });
      ensureRefusal(
        "The old session",
        await probe.send({ session: old, id: 1001, heartbeat: {} }),
        "NO_SESSION",
      );
    },
  },
  {
    id: "requests.unknown-body",
    text: "a request with an unknown body, or none, is refused with NOT_SUPPORTED",
    async check({ probe }) {
      for (const body of [UNKNOWN_BODY, new Uint8Array()]) {
        const { reply } = await probe.exchange(
          encodeFrame(Buffer.concat([probe.encode({}), body])),
        );
        ensureRefusal(body.length > 0 ? "An unknown body" : "No body", reply, "NOT_SUPPORTED");
      }
    },
  },
  {
    id: "requests.unknown-field",
    text: "an unknown field is skipped",
    async check({ probe }) {
      const message = padded(probe.encode({ heartbeat: {} }), 32);
      answerIn("heartbeat", (await probe.exchange(encodeFrame(message))).reply);
    },
  },
  {
    id: "requests.no-such-unit",
    text: "a unit that is out of range is refused with BAD_ARGUMENT",
    async check({ probe }) {
      for (const unit of [probe.identity.units, 0x100, 0xffff_ffff])
        ensureRefusal(`Unit ${unit}`, await probe.send({ unit, describe: {} }), "BAD_ARGUMENT");
    },
  },
];

/** Makes sure that a board is the one its file describes, before anything is run on it. */
import { REPLY_OVERHEAD_BYTES } from "../../firmware-protocol/codec/framing.js";
import type { Session } from "../../hal/link/session.js";
import type { BoardFile } from "../config/board-file.js";
import { quote } from "../config/input-error.js";
import { CORRECT_THE_FILE } from "../units/mismatch.js";
import type { UnitPort } from "../units/unit.js";
import type { UnitSupervisor } from "./unit-supervisor.js";

export function checkIdentity(
  { identity: { board } }: Session,
  { id, section }: BoardFile<unknown>,
): void {
  if (board === id) return;
  throw section
    .at("id")
    .error(
      `The file is for ${quote(id)}, but the board says it is ${quote(board)}.`,
      CORRECT_THE_FILE,
    );
}

/** Gives a port for each unit. A board may have further units; they are left alone. */
export async function inspectUnits(
  session: Session,
  units: readonly UnitSupervisor[],
): Promise<UnitPort[]> {
  const ports: UnitPort[] = [];
  for (const supervisor of units) {
    const port = portFor(session, supervisor);
    await supervisor.unit.inspect(port);
    ports.push(port);
  }
  return ports;
}

export function portFor(
  session: Session,
  { name, spec: { kind, section } }: Pick<UnitSupervisor, "name" | "spec">,
): UnitPort {
  const index = session.units.findIndex((info) => info.name === name);
  if (index < 0) {
    const names = session.units.map((info) => quote(info.name)).join(", ") || "none";
    throw section.error(`The board has no unit ${quote(name)}; it has ${names}.`, CORRECT_THE_FILE);
  }
  const info = session.units[index];
  if (info.kind !== kind) {
    throw section
      .at("kind")
      .error(`The board says that this unit is of kind ${quote(info.kind)}.`, CORRECT_THE_FILE);
  }
  const { maxMessageBytes, maxTransferBytes } = session.identity;
  const replyBytes = maxMessageBytes - REPLY_OVERHEAD_BYTES;
  return {
    info,
    replyBytes,
    requestBytes: Math.max(replyBytes, maxTransferBytes),
    lineMs: (bytes) => session.lineMs(bytes),
    request: (operation, args) => session.request(operation, args, index),
  };
}

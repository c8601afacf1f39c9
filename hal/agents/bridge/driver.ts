import type {
  ReplyInit,
  Request,
  UnitInfoInit,
} from "../../../firmware-protocol/codec/messages.js";

/** Carries out the wire protocol's requests on one core. */
export interface Driver {
  describe(): Omit<UnitInfoInit, "name">;
  /** Undefined for a request that this unit does not take. Throws `Refused`. */
  handle(request: Request): Promise<ReplyInit> | undefined;
}

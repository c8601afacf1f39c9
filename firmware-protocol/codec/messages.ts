/** Typed access to the generated protobuf code. */
import { fieldbist as pb } from "./generated/messages.js";

export const PROTOCOL_VERSION = 1;
export const MAX_UNITS = 256;

export import Capability = pb.Capability;
export import Clocking = pb.Clocking;
export import FillMode = pb.FillMode;
export import Path = pb.Path;
export import RefusalReason = pb.Refusal.Reason;
export import SliceMode = pb.SliceMode;
export import SpareType = pb.SpareType;
export import SteeringMode = pb.SteeringMode;

/** Scalars declared `optional`: absent and zero are different things. */
type ExplicitPresence = "failedWords" | "correctedBit" | "configured" | "answered";
type Scalar = Uint8Array | string | number | boolean;
type DecodedField<V> = [V] extends [Scalar]
  ? V
  : V extends (infer Item)[]
    ? ([Item] extends [Scalar] ? Item : Decoded<Item>)[]
    : Decoded<V> | null;

/** A message as the decoder returns it: scalars have their defaults, absent messages are null. */
type Decoded<T> = {
  [K in Exclude<keyof T, "$unknowns">]:
    DecodedField<NonNullable<T[K]>> | (K extends ExplicitPresence ? null : never);
};

export type RequestInit = pb.Request.$Properties;
export type ReplyInit = pb.Reply.$Properties;
export type UnitInfoInit = pb.UnitInfo.$Properties;
export type Request = Decoded<RequestInit>;
export type Reply = Decoded<ReplyInit>;

export type RequestKind = NonNullable<RequestInit["body"]>;
export type ReplyKind = NonNullable<ReplyInit["body"]>;
export type RequestBody<K extends RequestKind> = NonNullable<Request[K]>;
export type ReplyBody<K extends ReplyKind> = NonNullable<Reply[K]>;

export type Identity = ReplyBody<"identity">;
export type UnitInfo = ReplyBody<"unitInfo">;
export type Report = ReplyBody<"report">;

/** The reply that answers each request, unless the board refuses it. */
export const ANSWERS = {
  hello: "identity",
  heartbeat: "done",
  describe: "unitInfo",
  chunk: "done",
  marchSlice: "marchResult",
  readSpares: "spares",
  setSpares: "done",
  setHold: "hold",
  runSignature: "signatureResult",
  runPatterns: "signatureResult",
  runPairs: "pairResult",
  readSteering: "steering",
  setSteering: "done",
  readLabel: "label",
  readChecksums: "checksums",
  readFrames: "frameData",
  writeFrames: "done",
  runBist: "bistResult",
  commit: "done",
  runTrial: "trialResult",
  runSequence: "sequenceResult",
  runAccesses: "accessResult",
  readDisabled: "disabled",
  setDisabled: "done",
  load: "loaded",
  runVectors: "vectorResult",
  readCurrent: "current",
  runChain: "chainResult",
  runElements: "responseCrcs",
  runArray: "arrayResult",
  readSwitches: "switches",
  setSwitches: "done",
  runPaths: "responseCrcs",
  readModules: "modules",
  setModules: "done",
  loadProgram: "done",
  runProgram: "programResult",
  readClock: "clock",
  setClock: "done",
  runSlices: "scanResult",
  readScan: "scanResult",
  controlScan: "scanResult",
} as const satisfies Record<Exclude<RequestKind, "runStaged">, ReplyKind>;

export type Operation = keyof typeof ANSWERS;
export type Arguments<K extends Operation> = NonNullable<RequestInit[K]>;
export type Answer<K extends Operation> = ReplyBody<(typeof ANSWERS)[K]>;

export function encodeRequest(request: RequestInit): Uint8Array {
  return pb.Request.encode(request).finish();
}

export function encodeReply(reply: ReplyInit): Uint8Array {
  return pb.Reply.encode(reply).finish();
}

/** Returns undefined for bytes that are no protobuf message. */
export function decodeRequest(bytes: Uint8Array): Request | undefined {
  try {
    return pb.Request.decode(bytes) as Request;
  } catch {
    return undefined;
  }
}

/** Returns undefined for bytes that are no protobuf message. */
export function decodeReply(bytes: Uint8Array): Reply | undefined {
  try {
    return pb.Reply.decode(bytes) as Reply;
  } catch {
    return undefined;
  }
}

/** The requests and replies of `fb_uart_bridge`, as rtl/README.md defines them. */

export const SLOTS = 16;
export const BRIDGE_REQUEST_BYTES = 10;
export const BRIDGE_REPLY_BYTES = 6;
/** A start bit, eight data bits and a stop bit. */
export const BITS_PER_BYTE = 10;

const REGISTER_BITS = 17;
const ADDRESS_BITS = 21;
const FIRST_BYTE = 0x80;
const POLYNOMIAL = 0x1021;

export interface BridgeRequest {
  bytes: Uint8Array;
  /** The CRC of its reply starts from this. */
  crc: number;
}

export function busAddress(slot: number, register: number): number {
  return (slot << REGISTER_BITS) | register;
}

/** A read ignores its `data`, but the CRC covers it. */
export function encodeBridgeRequest(write: boolean, address: number, data: number): BridgeRequest {
  const head = (Number(write) << ADDRESS_BITS) | address;
  const crc = crc16(crc16(0xffff, head, 1 + ADDRESS_BITS), data, 32);
  // The 70 bits are cut into three parts that each fit an integer and fill whole bytes.
  const bytes = new Uint8Array(BRIDGE_REQUEST_BYTES);
  putSevens(bytes.subarray(0, 4), (head << 6) | (data >>> 26));
  putSevens(bytes.subarray(4, 7), data >>> 5);
  putSevens(bytes.subarray(7), (data << 16) | crc);
  bytes[0] |= FIRST_BYTE;
  return { bytes, crc };
}

/** The data of the reply that begins at `at`; undefined unless it answers the request with this CRC. */
export function decodeBridgeReply(
  bytes: ArrayLike<number>,
  at: number,
  requestCrc: number,
): number | undefined {
  const data = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  const crc = (bytes[at + 4] << 8) | bytes[at + 5];
  return crc16(requestCrc, data, 32) === crc ? data >>> 0 : undefined;
}

/** Fills the bytes with the lowest bits of `value`, seven to a byte, highest first. */
function putSevens(bytes: Uint8Array, value: number): void {
  for (let i = 0; i < bytes.length; i++) bytes[i] = (value >>> (7 * (bytes.length - 1 - i))) & 0x7f;
}

function crc16(start: number, value: number, bits: number): number {
  let crc = start;
  for (let bit = bits - 1; bit >= 0; bit--) {
    const feedback = ((crc >>> 15) ^ (value >>> bit)) & 1;
    crc = ((crc << 1) & 0xffff) ^ (feedback ? POLYNOMIAL : 0);
  }
  return crc;
}

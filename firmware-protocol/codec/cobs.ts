/** Consistent Overhead Byte Stuffing (Cheshire and Baker): removes every zero from a message. */

const FULL_BLOCK = 0xff;

export function maxEncodedLength(length: number): number {
  return length + Math.floor(length / 254) + 1;
}

export function cobsEncode(data: Uint8Array): Uint8Array {
  const out = Buffer.allocUnsafe(maxEncodedLength(data.length));
  let codeAt = 0;
  let end = 1;
  for (let i = 0; i < data.length; i++) {
    if (data[i] !== 0) out[end++] = data[i];
    // A full block that ends the data needs no empty block after it.
    if (data[i] === 0 || (end - codeAt === FULL_BLOCK && i + 1 < data.length)) {
      out[codeAt] = end - codeAt;
      codeAt = end++;
    }
  }
  out[codeAt] = end - codeAt;
  return out.subarray(0, end);
}

/** Returns undefined if a block runs past the end. `encoded` holds no zero. */
export function cobsDecode(encoded: Uint8Array): Uint8Array | undefined {
  const out = Buffer.allocUnsafe(encoded.length);
  let length = 0;
  for (let at = 0; at < encoded.length;) {
    const code = encoded[at++];
    const end = at + code - 1;
    if (end > encoded.length) return undefined;
    while (at < end) out[length++] = encoded[at++];
    if (code !== FULL_BLOCK && at < encoded.length) out[length++] = 0;
  }
  return out.subarray(0, length);
}

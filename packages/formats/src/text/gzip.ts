import { FormatError } from "@recourse/core";
import { Gunzip } from "fflate/browser";
import { grouped, LIMITS } from "../limits.js";

/** Deflate expands at most 1032-fold, so a step of this size overshoots the limit by no more than 17 MB. */
const STEP = 16_384;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Decompresses step by step, so that a small file cannot unfold beyond the limit. */
export function gunzip(file: string, bytes: Uint8Array): Uint8Array {
  const tooLarge = (): FormatError =>
    new FormatError(
      { file },
      `it unpacks to more than the limit of ${grouped(LIMITS.bytes)} bytes. Use a smaller file.`,
    );
  const damaged = (cause?: unknown): FormatError =>
    new FormatError({ file }, "the gzip data is damaged or cut short. Copy or compress the file again.", { cause });
  const chunks: Uint8Array[] = [];
  let size = 0;
  const stream = new Gunzip((chunk) => {
    chunks.push(chunk);
    size += chunk.length;
  });
  for (let start = 0; start < bytes.length; start += STEP) {
    try {
      stream.push(bytes.subarray(start, start + STEP), start + STEP >= bytes.length);
    } catch (cause) {
      throw damaged(cause);
    }
    if (size > LIMITS.bytes) throw tooLarge();
  }
  const unpacked = concatenate(chunks, size);
  if (!matchesTrailer(unpacked, bytes)) throw damaged();
  return unpacked;
}

function concatenate(chunks: readonly Uint8Array[], size: number): Uint8Array {
  const whole = new Uint8Array(size);
  let filled = 0;
  for (const chunk of chunks) {
    whole.set(chunk, filled);
    filled += chunk.length;
  }
  return whole;
}

/** A gzip file ends with the checksum and length of its last member. The library checks neither. */
function matchesTrailer(unpacked: Uint8Array, packed: Uint8Array): boolean {
  if (packed.length < 18) return false;
  const trailer = new DataView(packed.buffer, packed.byteOffset + packed.length - 8, 8);
  const length = trailer.getUint32(4, true);
  return length <= unpacked.length && crc32(unpacked.subarray(unpacked.length - length)) === trailer.getInt32(0, true);
}

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    return remainder;
  });
  let checksum = -1;
  for (let index = 0; index < bytes.length; index++)
    checksum = table[(checksum ^ bytes[index]) & 255] ^ (checksum >>> 8);
  return ~checksum;
}

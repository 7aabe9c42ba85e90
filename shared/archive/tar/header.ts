/** The fields of a tar's header block, as V7, ustar and GNU tar write them. */
import { isUtf8 } from 'node:buffer';
import { createDecoder } from '../../text/decode.js';

export const BLOCK_BYTES = 512;
const [CHECKSUM_START, CHECKSUM_END] = [148, 156];

export interface TarHeader {
  /** One character. */
  type: string;
  name: string;
  target: string;
  mode?: number;
  size: number;
  modifiedSeconds?: number;
}

export const inWholeBlocks = (size: number): number => Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;

/** Old tars bear no mark, so only the checksum tells them. It counts its own field as spaces. */
export function isTarHeader(block: Buffer): boolean {
  if (block.length < BLOCK_BYTES) return false;
  let [total, highBytes] = [0, 0];
  for (let at = 0; at < BLOCK_BYTES; at++) {
    const byte = at >= CHECKSUM_START && at < CHECKSUM_END ? 0x20 : block[at];
    total += byte;
    highBytes += byte >> 7;
  }
  const recorded = readNumber(block, CHECKSUM_START, CHECKSUM_END - CHECKSUM_START);
  // Some old tars add up signed bytes.
  return recorded === total || recorded === total - 256 * highBytes;
}

export function hasTarMark(block: Buffer): boolean {
  return block.toString('latin1', 257, 262) === 'ustar';
}

/** GNU tar keeps other things where ustar has the first part of a long name. */
export function isGnuHeader(block: Buffer): boolean {
  return hasTarMark(block) && block[262] === 0x20;
}

export function readHeader(block: Buffer): TarHeader {
  const name = readText(block.subarray(0, 100));
  const prefix = hasTarMark(block) && !isGnuHeader(block) ? readText(block.subarray(345, 500)) : '';
  return {
    type: block[156] === 0 ? '0' : String.fromCharCode(block[156]),
    name: prefix ? `${prefix}/${name}` : name,
    target: readText(block.subarray(157, 257)),
    mode: readNumber(block, 100, 8),
    // A volume label leaves its size blank.
    size: block.subarray(124, 136).some((byte) => byte & ~0x20) ? (readNumber(block, 124, 12) ?? NaN) : 0,
    modifiedSeconds: readNumber(block, 136, 12),
  };
}

/** Octal, or else base 256 behind a set first bit, for what is too large or negative. */
export function readNumber(block: Buffer, start: number, length: number): number | undefined {
  if (block[start] & 0x80) {
    const first = (block[start] << 25) >> 25;
    return block.subarray(start + 1, start + length).reduce((value, byte) => value * 256 + byte, first);
  }
  const digits = /^\0? *([0-7]+)(?:[ \0]|$)/.exec(block.toString('latin1', start, start + length))?.[1];
  return digits === undefined ? undefined : parseInt(digits, 8);
}

/** A tar does not say how its names are encoded. Read as a code page, those that are not UTF-8 still stay apart. */
export function readText(field: Buffer): string {
  const end = field.indexOf(0);
  const bytes = end < 0 ? field : field.subarray(0, end);
  return isUtf8(bytes) ? bytes.toString() : createDecoder('windows-1252')(bytes, true);
}

/** `what` names the size in the error. */
export function checkedSize(size: number | undefined, what: string): number {
  if (size === undefined || !Number.isSafeInteger(size) || size < 0) throw new Error(`${what} is not a valid number`);
  return size;
}

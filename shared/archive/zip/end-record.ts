/** Finds a zip's directory from the record at its end, whatever comes before the zip or after it. */
import fs from 'node:fs';
import { readAt } from '../file-window.js';
import { BLOCK_BYTES, isTarHeader } from '../tar/header.js';

export const SIGNATURES = {
  member: 0x04034b50,
  directoryEntry: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  end64Locator: 0x07064b50,
  split: 0x08074b50,
} as const;

const [END_BYTES, LOCATOR_BYTES, END64_BYTES, MEMBER_HEADER_BYTES] = [22, 20, 56, 30];
const STEP_BYTES = 64 << 10;
/** Steps of nothing but zeros are not counted. */
const MOST_STEPS = 17;
/** What deflate puts before data that it leaves as it is. */
const STORED_BLOCK_HEADER_BYTES = 5;

export interface DirectoryPlace {
  start: number;
  size: number;
  entryCount: number;
  /** What the recorded offsets lack: the length of a prefix that was put on without adjusting them. */
  shift: number;
  isOneOfSeveralVolumes: boolean;
}

export function hasEndRecord(descriptor: number): boolean {
  return lastDirectory(descriptor) !== undefined;
}

export function findDirectory(descriptor: number): DirectoryPlace | undefined {
  const place = lastDirectory(descriptor);
  return place && !isInnerZip(descriptor, place) ? place : undefined;
}

export function signatureAt(descriptor: number, position: number): number | undefined {
  const bytes = readAt(descriptor, position, 4);
  return bytes.length === 4 ? bytes.readUInt32LE() : undefined;
}

function lastDirectory(descriptor: number): DirectoryPlace | undefined {
  const { size } = fs.fstatSync(descriptor);
  for (let end = size, steps = 0; end > 0 && steps < MOST_STEPS; end -= STEP_BYTES) {
    const start = Math.max(0, end - STEP_BYTES);
    // Three more bytes show a signature that lies across two steps.
    const bytes = readAt(descriptor, start, end - start + 3);
    for (const at of placesOf(SIGNATURES.end, bytes)) {
      const place = readEndRecord(descriptor, start + at, size);
      if (place) return place;
    }
    if (!bytes.equals(Buffer.alloc(bytes.length))) steps++;
  }
  return undefined;
}

/** From the last to the first. */
function* placesOf(signature: number, bytes: Buffer): Generator<number> {
  const needle = Buffer.alloc(4);
  needle.writeUInt32LE(signature);
  for (let at = bytes.length; at > 0 && (at = bytes.lastIndexOf(needle, at - 1)) >= 0;) yield at;
}

/** A comment or padding may hold the signature too, so a record counts only if a directory lies where it says. */
function readEndRecord(descriptor: number, position: number, fileSize: number): DirectoryPlace | undefined {
  const record = readAt(descriptor, position, END_BYTES);
  if (record.length < END_BYTES) return undefined;
  const { end, volume, entryCount, size, offset } = readEnd64(descriptor, position) ?? {
    end: position,
    volume: record.readUInt16LE(4),
    entryCount: record.readUInt16LE(10),
    size: record.readUInt32LE(12),
    offset: record.readUInt32LE(16),
  };
  const holdsDirectory = (start: number): boolean =>
    size === 0
      ? entryCount === 0 && end === 0
      : start + size <= end && signatureAt(descriptor, start) === SIGNATURES.directoryEntry;
  const start = [end - size, offset].find(holdsDirectory);
  if (start !== undefined) return { start, size, entryCount, shift: start - offset, isOneOfSeveralVolumes: volume > 0 };
  // The directory may begin in an earlier volume.
  const endsTheFile = position + END_BYTES + record.readUInt16LE(20) === fileSize;
  return volume > 0 && endsTheFile ? { start: 0, size, entryCount, shift: 0, isOneOfSeveralVolumes: true } : undefined;
}

interface EndFields {
  /** Where the directory should end. */
  end: number;
  volume: number;
  entryCount: number;
  size: number;
  offset: number;
}

function readEnd64(descriptor: number, endPosition: number): EndFields | undefined {
  const locator = readAt(descriptor, endPosition - LOCATOR_BYTES, LOCATOR_BYTES);
  if (locator.length < LOCATOR_BYTES || locator.readUInt32LE() !== SIGNATURES.end64Locator) return undefined;
  // A prefix makes the locator's offset wrong, but the record nearly always lies right before it.
  for (const end of [endPosition - LOCATOR_BYTES - END64_BYTES, readUInt64(locator, 8)]) {
    const record = readAt(descriptor, end, END64_BYTES);
    if (record.length < END64_BYTES || record.readUInt32LE() !== SIGNATURES.end64) continue;
    const [entryCount, size, offset] = [32, 40, 48].map((at) => readUInt64(record, at));
    return { end, volume: record.readUInt32LE(16), entryCount, size, offset };
  }
  return undefined;
}

export function readUInt64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

/** A jar inside a zip that is cut short, or in a script's tar, looks like a zip behind a prefix. But it lies in a member. */
function isInnerZip(descriptor: number, { shift, isOneOfSeveralVolumes }: DirectoryPlace): boolean {
  if (shift <= 0 || isOneOfSeveralVolumes) return false;
  // A prefix may be a whole zip itself.
  if (signatureAt(descriptor, shift - END_BYTES) === SIGNATURES.end) return false;
  const before = readAt(descriptor, Math.max(0, shift - STEP_BYTES), Math.min(shift, STEP_BYTES));
  if (signatureAt(descriptor, 0) === SIGNATURES.member || isTarHeader(before.subarray(-BLOCK_BYTES))) return true;
  return [...placesOf(SIGNATURES.member, before)].some((at) => {
    if (at + MEMBER_HEADER_BYTES > before.length) return false;
    const dataStart = at + MEMBER_HEADER_BYTES + before.readUInt16LE(at + 26) + before.readUInt16LE(at + 28);
    return [0, STORED_BLOCK_HEADER_BYTES].includes(before.length - dataStart);
  });
}

/** Reads the list of members at a zip's end. */
import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import { limitExceeded, LIMITS } from '../../limits.js';
import { unsupportedArchive } from '../compression.js';
import { FileCursor, FileWindow, readAt } from '../file-window.js';
import { detectOtherFormat, detectPackaging } from '../packaging.js';
import { findDirectory, readUInt64, signatureAt, SIGNATURES } from './end-record.js';
import type { ZipMember } from './member.js';

export interface DirectoryEntry {
  member: ZipMember;
  /** With the bits of its type, or 0 if the zip was not made on Unix. */
  unixMode: number;
  modified: Date;
}

const FIXED_BYTES = 46;
const FLAGS = { encrypted: 0x1, utf8: 0x800 };
const EXTRAS = { zip64: 0x0001, windowsTimes: 0x000a, unixTimes: 0x5455, unicodeName: 0x7075 };
const UNIX_HOSTS = [3, 19];
const IS_IN_ZIP64_FIELD = 0xffffffff;
const WINDOWS_EPOCH = Date.UTC(1601, 0, 1);
const UPPER_HALF_OF_CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
  '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

const brokenDirectory = (): Error => new Error('its directory is broken');
const severalVolumes = (label: string): Error => unsupportedArchive(label, 'it is one of several volumes');

export function readDirectory(archive: number, label: string): DirectoryEntry[] {
  const place = findDirectory(archive);
  if (!place) throw withoutDirectory(archive, label);
  if (place.isOneOfSeveralVolumes) throw severalVolumes(label);
  const tooMany = (): Error => limitExceeded(`${label} has more than ${LIMITS.archiveEntries} entries`);
  if (place.entryCount > LIMITS.archiveEntries) throw tooMany();
  const input = new FileCursor(new FileWindow({ descriptor: archive, offset: place.start, size: place.size }));
  const entries: DirectoryEntry[] = [];
  for (let record; (record = nextRecord(input));)
    if (entries.push(toEntry(record, place.shift, archive, label)) > LIMITS.archiveEntries) throw tooMany();
  // Writers without ZIP64 let the count run over.
  if (entries.length !== place.entryCount && entries.length % 0x10000 !== place.entryCount) throw brokenDirectory();
  return entries;
}

function withoutDirectory(archive: number, label: string): Error {
  if (signatureAt(archive, 0) === SIGNATURES.split) return severalVolumes(label);
  const packaging = detectPackaging(readAt(archive, 0, 512));
  const format = packaging ? packaging !== 'zip' && `in the ${packaging} format` : detectOtherFormat(archive);
  if (format) return unsupportedArchive(label, `it is ${format}, and must be a zip`);
  return new Error('it is cut short, or is not a zip');
}

function nextRecord(input: FileCursor): Buffer | undefined {
  const fixed = input.window.bytesAt(input.position, FIXED_BYTES);
  if (fixed.length < FIXED_BYTES || fixed.readUInt32LE() !== SIGNATURES.directoryEntry) return undefined;
  return input.take(FIXED_BYTES + fixed.readUInt16LE(28) + fixed.readUInt16LE(30) + fixed.readUInt16LE(32));
}

function toEntry(record: Buffer, shift: number, archive: number, label: string): DirectoryEntry {
  const flags = record.readUInt16LE(8);
  const nameEnd = FIXED_BYTES + record.readUInt16LE(28);
  const extras = readExtras(record.subarray(nameEnd, nameEnd + record.readUInt16LE(30)));
  let zip64 = extras.get(EXTRAS.zip64);
  const [size, storedSize, offset] = [24, 20, 42].map((at) => {
    const value = record.readUInt32LE(at);
    if (value !== IS_IN_ZIP64_FIELD || !zip64) return value;
    if (zip64.length < 8) throw brokenDirectory();
    const large = readUInt64(zip64, 0);
    zip64 = zip64.subarray(8);
    return large;
  });
  const member: ZipMember = {
    archive,
    label,
    name: readName(record.subarray(FIXED_BYTES, nameEnd), flags, extras)
      .replaceAll('\\', '/')
      // Some tools list the top folder under this name.
      .replace(/^\/$/, './'),
    headerOffset: offset + shift,
    method: record.readUInt16LE(10),
    isEncrypted: (flags & FLAGS.encrypted) !== 0,
    storedSize,
    size,
    checksum: record.readUInt32LE(16),
  };
  const unixMode = UNIX_HOSTS.includes(record[5]) ? record.readUInt16LE(40) : 0;
  return { member, unixMode, modified: readTime(record, extras) };
}

/** Tools that align members leave filling here, so what does not fit is ignored. */
function readExtras(bytes: Buffer): Map<number, Buffer> {
  const extras = new Map<number, Buffer>();
  for (let at = 0, end; at + 4 <= bytes.length; at = end) {
    end = at + 4 + bytes.readUInt16LE(at + 2);
    if (end <= bytes.length) extras.set(bytes.readUInt16LE(at), bytes.subarray(at + 4, end));
  }
  return extras;
}

function readName(bytes: Buffer, flags: number, extras: Map<number, Buffer>): string {
  const unicode = extras.get(EXTRAS.unicodeName);
  // Its checksum shows whether a tool has changed the plain name since.
  if (unicode && unicode.length > 5 && unicode[0] === 1 && unicode.readUInt32LE(1) === crc32(bytes))
    return unicode.toString('utf8', 5);
  // Many tools write UTF-8 names without saying so.
  if (flags & FLAGS.utf8 || isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => UPPER_HALF_OF_CP437[byte.charCodeAt(0) - 0x80]);
}

/** The extra fields hold UTC, and the record's own field local time. */
function readTime(record: Buffer, extras: Map<number, Buffer>): Date {
  const [unix, windows] = [extras.get(EXTRAS.unixTimes), extras.get(EXTRAS.windowsTimes)];
  if (unix && unix.length >= 5 && unix[0] & 1) return new Date(unix.readInt32LE(1) * 1000);
  if (windows && windows.length >= 16 && windows.readUInt16LE(4) === 1)
    return new Date(WINDOWS_EPOCH + Number(windows.readBigUInt64LE(8) / 10_000n));
  const [time, date] = [record.readUInt16LE(12), record.readUInt16LE(14)];
  const day = [1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31] as const;
  return new Date(...day, time >> 11, (time >> 5) & 63, (time & 31) * 2);
}

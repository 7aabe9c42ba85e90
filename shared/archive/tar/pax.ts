/** The records of a pax header, which overrule the fields of the header that follows. */
import { readText } from './header.js';

/** In order, since one form of sparse file repeats its keys. */
export type PaxRecords = [key: string, value: string][];

/** The rest, such as owners and extended attributes, is not unpacked, and may be large and binary. */
const WANTED_KEYS = /^(path|linkpath|size|mtime|GNU\.(sparse|volume)\..*|SUN\.holesdata)$/;

/** Each record is `LENGTH key=value\n`, and only its length tells where it ends. */
export function readPaxRecords(bytes: Buffer): PaxRecords {
  const records: PaxRecords = [];
  for (let start = 0; start < bytes.length && bytes[start] !== 0;) {
    const [lead = '', length] = /^ *(\d+) /.exec(bytes.toString('latin1', start, start + 20)) ?? [];
    const end = start + Number(length);
    const equals = bytes.indexOf('=', start);
    if (bytes[end - 1] !== 0x0a || equals < 0 || equals >= end) throw new Error('an extended header is malformed');
    const key = bytes.toString('latin1', start + lead.length, equals);
    if (WANTED_KEYS.test(key)) records.push([key, readText(bytes.subarray(equals + 1, end - 1))]);
    start = end;
  }
  return records;
}

export function readDecimal(text: string | undefined): number {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : NaN;
}
